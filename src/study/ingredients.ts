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
  readonly uniforms: Expr[] = [];
  private readonly named = new Map<string, Expr>();

  /** Those with a `name` are made once. */
  scalar(read: (scenario: Scenario) => number, name?: string): Expr {
    const symbol = this.named.get(name!) ?? input("scalar");
    if (name) this.named.set(name, symbol);
    this.scalars.set(symbol, read);
    return symbol;
  }

  column(values: readonly number[]): Expr {
    const symbol = input("column");
    this.columns.set(symbol, Float64Array.from(values));
    return symbol;
  }

  uniform(place: number): Expr {
    while (this.uniforms.length <= place) this.uniforms.push(input("column"));
    return this.uniforms[place];
  }

  /** Two standard normals from this place and the next, by Box–Muller. */
  normals(place: number): [Expr, Expr] {
    const radius = max(0, this.uniform(place).log().mul(-2)).sqrt();
    const angle = this.uniform(place + 1).mul(2 * Math.PI);
    return [radius.mul(FUNCTIONS.cos(angle)), radius.mul(FUNCTIONS.sin(angle))];
  }
}
