import { runOnce } from "../graph/evaluator.ts";
import { type Expr, input } from "../graph/expr.ts";
import { FUNCTIONS, ifEqual, max } from "../graph/functions.ts";
import { type Program, program } from "../graph/program.ts";
import { compileWasm } from "../graph/wasm/compile.ts";
import { WasmEvaluator } from "../graph/wasm/evaluator.ts";
import { requireChoice, requireFinite, requireInteger } from "../require.ts";
import { seedOf } from "../sampler/options.ts";
import { type Key, keyFor, uniformColumns } from "../stats/random.ts";

/** The true x: exponential from 0, or from 0 to 30 with a density that is flat or rises linearly. */
export type XDistribution = "exponential" | "uniform" | "ramp";
const X_DISTRIBUTIONS: readonly XDistribution[] = ["exponential", "uniform", "ramp"];

/** How mock data are made. The defaults are the paper's fiducial point. */
export interface Settings {
  /** The true slope, 5. */
  slope: number;
  /** The true intercept, 1. */
  intercept: number;
  /** The true intrinsic scatter, 2. */
  scatter: number;
  /** The number of points, 1000. */
  points: number;
  /** The mean x error, 1. Each point's is drawn with a spread of a fifth of this. */
  xerr: number;
  /** The mean y error, 2. Each point's is drawn with a spread of a tenth of this. */
  yerr: number;
  /** The distribution of the true x, exponential. */
  xdist: XDistribution;
  /** The scale length of the exponential, 8. */
  scale: number;
}

export const MOST_POINTS = 1e7;

export function settingsOf(given: Partial<Settings>): Settings {
  return {
    slope: requireFinite("slope", given.slope ?? 5),
    intercept: requireFinite("intercept", given.intercept ?? 1),
    scatter: requireFinite("scatter", given.scatter ?? 2, 0),
    points: requireInteger("points", given.points ?? 1000, 1, MOST_POINTS),
    xerr: requireFinite("xerr", given.xerr ?? 1, 0),
    yerr: requireFinite("yerr", given.yerr ?? 2, 0),
    xdist: requireChoice("xdist", given.xdist ?? "exponential", X_DISTRIBUTIONS),
    scale: requireFinite("scale", given.scale ?? 8, 0),
  };
}

/** The scalars that `mockProgram` reads. */
export const scalarsOf = (
  { slope, intercept, scatter, xerr, yerr, xdist, scale }: Settings,
): number[] => [slope, intercept, scatter, xerr, yerr, X_DISTRIBUTIONS.indexOf(xdist), scale];

/** A mock depends on the seed, its settings and its number, and not on the study that holds it. */
export const mockKey = (seed: number, settings: Settings, index: number): Key =>
  keyFor(seed, `mock ${settings.points} ${scalarsOf(settings)}`, index);

/** Two standard normals from two uniform numbers, by Box–Muller. */
export function normalPair(u: Expr, v: Expr): [Expr, Expr] {
  const radius = max(0, u.log().mul(-2)).sqrt();
  const angle = v.mul(2 * Math.PI);
  return [radius.mul(FUNCTIONS.cos(angle)), radius.mul(FUNCTIONS.sin(angle))];
}

/** The paper's recipe (§3), from uniform numbers to x, y, xerr and yerr. */
export function mockProgram(): Program {
  const scalars = Array.from({ length: 7 }, () => input("scalar"));
  const columns = Array.from({ length: 5 }, () => input("column"));
  const [slope, intercept, scatter, meanXerr, meanYerr, xdist, scale] = scalars;
  const [u] = columns;
  const [barX, barY] = normalPair(columns[1], columns[2]);
  const [noiseX, noiseY] = normalPair(columns[3], columns[4]);

  const trueX = ifEqual(xdist, 0, u.log().neg().mul(scale), ifEqual(xdist, 1, u, u.sqrt()).mul(30));
  const xerr = max(0, barX.div(5).add(1)).mul(meanXerr);
  const yerr = max(0, barY.div(10).add(1)).mul(meanYerr);
  const x = trueX.add(xerr.mul(noiseX));
  const y = slope.mul(trueX).add(intercept).add(
    yerr.square().add(scatter.square()).sqrt().mul(noiseY),
  );
  return program({ scalars, columns, columnOutputs: [x, y, xerr, yerr] });
}

/** The options of {@link mock}. */
export interface MockOptions extends Partial<Settings> {
  /** The default is 1. */
  seed?: number;
  /** Which of a study's mocks with these settings and this seed, counted from 0. */
  index?: number;
}

/** One mock data set about a straight line: the same one that `simulate` fits. */
export function mock(options: MockOptions = {}): Record<"x" | "y" | "xerr" | "yerr", Float64Array> {
  const settings = settingsOf(options);
  const key = mockKey(
    seedOf(options),
    settings,
    requireInteger("index", options.index ?? 0, 0, 2 ** 32 - 1),
  );
  const recipe = mockProgram();
  const columns = uniformColumns(key, recipe.columns.length, settings.points);
  const inputs = { count: settings.points, columns, scalars: scalarsOf(settings) };
  const [x, y, xerr, yerr] = runOnce(new WasmEvaluator(compileWasm(recipe, "f64")), inputs).columns;
  return { x, y, xerr, yerr };
}
