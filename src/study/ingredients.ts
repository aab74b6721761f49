import { type Expr, input } from "../graph/expr.ts";
import { FUNCTIONS, max } from "../graph/functions.ts";
import type { Settings } from "./settings.ts";

/** Settings with what follows from them for the population as a whole. */
export interface Scenario extends Settings {
  /** The y below which an object is lost. */
  selectionThreshold: number;
  /** The y below which it is a limit. */
  threshold: number;
  /** The x below which it is a limit. */
  xThreshold: number;
  /** The mean and width of the outliers' true y. */
  background: [number, number];
}

/** The inputs of a recipe, made as they are asked for. */
export class Ingredients {
  readonly scalars = new Map<Expr, (scenario: Scenario) => number>();
  readonly columns = new Map<Expr, Float64Array>();
  readonly groupNormals: Expr[] = [];
  readonly uniforms: Expr[] = [];
  private readonly named = new Map<string, Expr>();

  /** Those with a `name` are made once. */
  scalar(read: (scenario: Scenario) => number, name?: string): Expr {
    return this.once("scalar", name, (symbol) => this.scalars.set(symbol, read));
  }

  column(values: ArrayLike<number>, name?: string): Expr {
    return this.once(
      "column",
      name,
      (symbol) => this.columns.set(symbol, Float64Array.from(values)),
    );
  }

  /** A standard normal that the rows of a group share. Only the host can draw it. */
  groupNormal(name: string): Expr {
    return this.once("column", `normal ${name}`, (symbol) => this.groupNormals.push(symbol));
  }

  uniform(place: number): Expr {
    while (this.uniforms.length <= place) this.uniforms.push(input("column"));
    return this.uniforms[place];
  }

  /** Those at this place and the next. */
  pair(place: number): [Expr, Expr] {
    return [this.uniform(place), this.uniform(place + 1)];
  }

  /** Two standard normals from this place and the next, by Box–Muller. */
  normals(place: number): [Expr, Expr] {
    const [u, v] = this.pair(place);
    const radius = max(0, u.log().mul(-2)).sqrt();
    const angle = v.mul(2 * Math.PI);
    return [radius.mul(FUNCTIONS.cos(angle)), radius.mul(FUNCTIONS.sin(angle))];
  }

  private once(
    kind: "scalar" | "column",
    name: string | undefined,
    keep: (symbol: Expr) => void,
  ): Expr {
    const key = `${kind} ${name ?? ""}`;
    if (this.named.has(key)) return this.named.get(key)!;
    const symbol = input(kind);
    if (name) this.named.set(key, symbol);
    keep(symbol);
    return symbol;
  }
}
