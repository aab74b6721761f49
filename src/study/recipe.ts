/**
 * How a mock is made, as a program that either backend runs. A new feature is a setting, an entry
 * in `featuresOf`, and a step of `recipeFor` that takes uniform numbers from places of its own.
 */
import { type Expr, input, lift } from "../graph/expr.ts";
import { FUNCTIONS, ifLess, max } from "../graph/functions.ts";
import { type Program, program } from "../graph/program.ts";
import type { ModelFunction } from "../model/curve.ts";
import type { ColumnName } from "../model/data.ts";
import { type Key, keyFor } from "../stats/random.ts";
import { EXTRAS, type Settings, trueCurve, trueValues, X_DISTRIBUTIONS } from "./settings.ts";

/** What mocks take from a user's table. */
export interface Template {
  /** The observed x. */
  x: number[];
  /** The most probable true x, given the fit. */
  fitted: number[];
  /** The x errors. */
  xerr: number[];
  /** The y errors. */
  yerr: number[];
  /** The correlations, if any is not 0. */
  rho?: number[];
  /** The mean and width of the fitted Gaussian of true x. */
  gaussian: [number, number];
  /** The central 68% of the observed x. */
  narrow: [number, number];
  /** The whole range of the observed x. */
  wide: [number, number];
}

/** What all the mocks of a study share. */
export interface Source {
  /** The curve, unless it is the straight line. */
  model?: string | ModelFunction;
  /** The table that the mocks copy, if there is one. */
  like?: Template;
}

/** Settings with the value of y below which a point is a limit. */
export type Scenario = Settings & { threshold: number };

export interface Recipe {
  generate: Program;
  /** The names of the columns that `generate` gives. Any other is 0. */
  outputs: ColumnName[];
  /** The columns that it reads before the random ones. */
  columns: Float64Array[];
  scalars(scenario: Scenario): number[];
}

/** Settings with equal features share a recipe. */
export const featuresOf = ({ xdist, rho, limits }: Settings): string =>
  `${xdist} ${rho !== 0} ${limits > 0}`;

/** Each use's place among a point's uniform numbers. To move one would change every mock. */
const PLACE = { trueX: 0, errorBars: 1, noise: 3, component: 5 } as const;

/** A mock depends on the seed, its settings and its number, and not on the study that holds it. */
export function mockKeys(seed: number, settings: Settings): (index: number) => Key {
  const { slope, intercept, truth, points, scatter, xerr, yerr, xdist, scale } = settings;
  const place = X_DISTRIBUTIONS.findIndex((name) => name === xdist);
  const curve = truth ? Object.values(truth) : [slope, intercept];
  const extras = Object.entries(settings).filter(([name, value]) => value && EXTRAS.includes(name))
    .map(([name, value]) => ` ${name}=${value}`).sort();
  const label = `mock ${points} ${[
    ...curve,
    scatter,
    xerr,
    yerr,
    place < 0 ? xdist : place,
    scale,
  ]}`;
  const [a, b, c] = keyFor(seed, label + extras.join(""));
  return (index) => [a, b, c, index];
}

/** The inputs of a recipe, made as they are asked for. */
class Ingredients {
  readonly scalars = new Map<Expr, (scenario: Scenario) => number>();
  readonly columns = new Map<Expr, Float64Array>();
  readonly uniforms: Expr[] = [];

  scalar(read: (scenario: Scenario) => number): Expr {
    const symbol = input("scalar");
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

/** The paper's recipe (§3 and §4), for all settings with the features of `example`. */
export function recipeFor({ model, like }: Source, example: Settings): Recipe {
  const take = new Ingredients();
  const trueX = like
    ? tableX(take, example, like)
    : drawnX(take, example).add(take.scalar((s) => s.xshift));
  const truths = new Map<string, Expr>();
  const curve = trueCurve(model);
  for (const name of curve.names) truths.set(name, take.scalar((s) => trueValues(s)[name]));
  const trueY = curve.at(trueX, (name) => truths.get(name)!);

  const { xerr, yerr, rho } = like ? tableErrors(take, like) : drawnErrors(take, example);
  const [noiseX, noiseY] = take.normals(PLACE.noise);
  const ownVariance = yerr.square().mul(lift(1).sub(rho.square()))
    .add(take.scalar((s) => s.scatter).square());
  const made: Partial<Record<ColumnName, Expr>> = {
    x: trueX.add(xerr.mul(noiseX)),
    y: trueY.add(rho.mul(yerr).mul(noiseX)).add(ownVariance.sqrt().mul(noiseY)),
    xerr,
    yerr,
  };
  if (!rho.is(0)) made.rho = rho;
  if (example.limits > 0) {
    const threshold = take.scalar((s) => s.threshold);
    made.limit = ifLess(made.y!, threshold, 1, 0);
    made.y = max(made.y!, threshold);
  }
  return {
    generate: program({
      scalars: [...take.scalars.keys()],
      columns: [...take.columns.keys(), ...take.uniforms],
      columnOutputs: Object.values(made),
    }),
    outputs: Object.keys(made) as ColumnName[],
    columns: [...take.columns.values()],
    scalars: (scenario) => Array.from(take.scalars.values(), (read) => read(scenario)),
  };
}

function drawnX(take: Ingredients, { xdist }: Settings): Expr {
  const u = take.uniform(PLACE.trueX);
  if (xdist === "exponential") return u.log().neg().mul(take.scalar((s) => s.scale));
  if (xdist !== "bimodal") return (xdist === "ramp" ? u.sqrt() : u).mul(30);
  const [z] = take.normals(PLACE.component);
  return ifLess(u, 0.4, z.mul(2).add(8), z.mul(3).add(22));
}

function tableX(take: Ingredients, { xdist }: Settings, like: Template): Expr {
  if (xdist === "observed") return take.column(like.x);
  if (xdist === "fitted") return take.column(like.fitted);
  if (xdist === "gaussian") {
    return take.normals(PLACE.component)[0].mul(like.gaussian[1]).add(like.gaussian[0]);
  }
  const [low, high] = xdist === "narrow" ? like.narrow : like.wide;
  return take.uniform(PLACE.trueX).mul(high - low).add(low);
}

type Errors = Record<"xerr" | "yerr" | "rho", Expr>;

function drawnErrors(take: Ingredients, { rho }: Settings): Errors {
  const [barX, barY] = take.normals(PLACE.errorBars);
  return {
    xerr: max(0, barX.div(5).add(1)).mul(take.scalar((s) => s.xerr)),
    yerr: max(0, barY.div(10).add(1)).mul(take.scalar((s) => s.yerr)),
    rho: rho === 0 ? lift(0) : take.scalar((s) => s.rho),
  };
}

const tableErrors = (take: Ingredients, { xerr, yerr, rho }: Template): Errors => ({
  xerr: take.column(xerr),
  yerr: take.column(yerr),
  rho: rho ? take.column(rho) : lift(0),
});
