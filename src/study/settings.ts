import { InputError } from "../errors.ts";
import { SCATTER_DIRECTIONS, type ScatterDirection } from "../model/model.ts";
import { namedValues } from "../model/named.ts";
import { requireChoice, requireFinite, requireFlag, requireInteger } from "../require.ts";

/**
 * The true x: `exponential` from 0; `uniform` or a rising `ramp` from 0 to 30; `bimodal`, with
 * 40% from Normal(8, 2²) and 60% from Normal(22, 3²); or `normal`, about 0 with width `scale`.
 */
export type XDistribution = "exponential" | "uniform" | "ramp" | "bimodal" | "normal";
export const X_DISTRIBUTIONS: readonly XDistribution[] = [
  "exponential",
  "uniform",
  "ramp",
  "bimodal",
  "normal",
];

/**
 * The true x of mocks that copy a table: its `observed` x; the `fitted` true x of each point; the
 * fitted `gaussian`; or uniform over the central 68% (`narrow`) or the whole (`wide`) of its x.
 */
export type TableX = "observed" | "fitted" | "gaussian" | "narrow" | "wide";
export const TABLE_X: readonly TableX[] = ["observed", "fitted", "gaussian", "narrow", "wide"];

/** How mock data are made. The defaults are the paper's fiducial point. */
export interface Settings {
  /** The true slope, 5. Absent with a `model`. */
  slope?: number;
  /** The true intercept, 1. Absent with a `model`. */
  intercept?: number;
  /** The true values of the parameters of a `model` or a `scatterModel`, of `nu`, and of spreads. */
  truth?: Record<string, number>;
  /** The true intrinsic scatter, 2. Absent where a formula gives it, or each group has its own. */
  scatter?: number;
  /** The number of points, 1000. */
  points: number;
  /** The mean x error, 1. Each point's is drawn with a spread of a fifth of this. */
  xerr: number;
  /** The mean y error, 2. Each point's is drawn with a spread of a tenth of this. */
  yerr: number;
  /** The distribution of the true x, exponential. */
  xdist: XDistribution | TableX;
  /** The scale length of the exponential or the width of the normal, 8. */
  scale: number;
  /** Added to every true x, 0. */
  xshift: number;
  /** The correlation of each point's x and y errors, 0. */
  rho: number;
  /** The expected share of the points that are kept whose y is an upper limit at one threshold, 0. */
  limits: number;
  /** The same for upper limits on x. This and the settings below are absent where they are off. */
  xlimits?: number;
  /** The expected share of objects that are lost because their y falls below a threshold. */
  selection?: number;
  /** The expected share of points whose true y is Gaussian, with the mean y and twice its sd. */
  outliers?: number;
  /** (upper − lower)/(upper + lower) for the x error bars, whose mean is `xerr`. */
  xskew?: number;
  /** The same for y. */
  yskew?: number;
  /** The direction of the scatter. */
  scatterDirection?: ScatterDirection;
  /** Whether the x were set: the stated x are then drawn, and the true x scatter about them. */
  xSet?: boolean;
}

/** The true values that a relation needs. */
export interface Truths {
  /** The formula of its curve. */
  text: string;
  /** Those that `truth` gives. */
  names: string[];
  /** The lowest values of those that have one. */
  least: Record<string, number>;
  /** Whether `scatter` gives one more. */
  hasOneScatter: boolean;
}

/** The paper's fiducial line. */
export const LINE = { slope: 5, intercept: 1 };

/** A setting that is one number or one word. */
export type SettingName = Exclude<keyof Settings, "truth">;

/** The settings that are absent where they are off, with the value that they then have. */
export const OFF = {
  xlimits: 0,
  selection: 0,
  outliers: 0,
  xskew: 0,
  yskew: 0,
  scatterDirection: "y",
  xSet: false,
} as const;
const EFFECTS = Object.keys(OFF) as (keyof typeof OFF)[];

/** Whether a setting does nothing, and so need not be shown. */
export const isIdle = (settings: Settings, name: string): boolean =>
  name === "scale"
    ? !["exponential", "normal"].includes(settings.xdist)
    : EXTRAS.includes(name) && !settings[name as SettingName];

/** In the order that results use. */
export const SETTINGS: readonly SettingName[] = [
  "slope",
  "intercept",
  "scatter",
  "points",
  "xerr",
  "yerr",
  "xdist",
  "scale",
  "xshift",
  "rho",
  "limits",
  ...EFFECTS,
];

/** Settings beyond the paper. Each is off at 0, and then no part of a mock's key. */
export const EXTRAS: readonly string[] = ["xshift", "rho", "limits", ...EFFECTS];

const MOST_POINTS = 1e7;
/** The fourth power of a setting must stay finite in f64. */
const LARGEST = 1e60;
const MOST_LIMITS = 0.95;
/** Each point of a selected mock is the first to pass of a fixed number of candidates. */
const SELECTED = { mostLost: 0.5, mostPoints: 1e5 };

function within(what: string, value: number, least: number, most = LARGEST): number {
  if (requireFinite(what, value, least === 0 ? 0 : -Infinity) >= least && value <= most) {
    // −0 would be a second name for the same mock.
    return value + 0;
  }
  throw new InputError(`${what} must be from ${least} to ${most} (found ${value})`);
}

/** Checks settings and fills in the defaults. `curve` is absent for the plain line. */
export function settingsOf(
  given: Partial<Settings>,
  curve?: Truths,
  xdists: readonly Settings["xdist"][] = X_DISTRIBUTIONS,
): Settings {
  if (given.scale === 0) throw new InputError("scale must be above 0, or every true x is the same");
  const settings = {
    ...curve ? { truth: truthOf(given, curve) } : lineOf(given),
    ...scatterOf(given, curve),
    points: requireInteger("points", given.points ?? 1000, 1, MOST_POINTS),
    xerr: within("xerr", given.xerr ?? 1, 0),
    yerr: within("yerr", given.yerr ?? 2, 0),
    xdist: requireChoice("xdist", given.xdist ?? "exponential", xdists),
    scale: within("scale", given.scale ?? 8, 0),
    xshift: within("xshift", given.xshift ?? 0, -LARGEST),
    rho: within("rho", given.rho ?? 0, -1, 1),
    limits: within("limits", given.limits ?? 0, 0, MOST_LIMITS),
    ...effectsIn(given),
  };
  if (settings.selection) {
    requireInteger("points, with selection,", settings.points, 1, SELECTED.mostPoints);
  }
  if (curve && settings.scatterDirection) {
    throw new InputError(
      "mocks with perpendicular scatter need slope and intercept, not a model, " +
        "named variables, groups, weights or another form of scatter",
    );
  }
  if (settings.xSet && (settings.xlimits || settings.scatterDirection)) {
    throw new InputError("mocks whose x were set have no limits on x, and their scatter is in y");
  }
  return settings;
}

function effectsIn(given: Partial<Settings>): Pick<Settings, keyof typeof OFF> {
  const direction = given.scatterDirection ?? "y";
  const effects = {
    xlimits: within("xlimits", given.xlimits ?? 0, 0, MOST_LIMITS),
    selection: within("selection", given.selection ?? 0, 0, SELECTED.mostLost),
    outliers: within("outliers", given.outliers ?? 0, 0, 0.5),
    xskew: within("xskew", given.xskew ?? 0, -1, 1),
    yskew: within("yskew", given.yskew ?? 0, -1, 1),
    scatterDirection: requireChoice("scatter direction", direction, SCATTER_DIRECTIONS),
    xSet: requireFlag("xSet", given.xSet ?? false),
  };
  return Object.fromEntries(
    EFFECTS.filter((name) => effects[name] !== OFF[name]).map((name) => [name, effects[name]]),
  );
}

function scatterOf({ scatter }: Partial<Settings>, curve?: Truths): Pick<Settings, "scatter"> {
  if (curve?.hasOneScatter ?? true) return { scatter: within("scatter", scatter ?? 2, 0) };
  if (scatter === undefined) return {};
  throw new InputError(
    "scatter cannot be set where a formula gives it, or each group has its own: give a " +
      "formula's parameters with truth",
  );
}

function lineOf(given: Partial<Settings>): Pick<Settings, "slope" | "intercept"> {
  if (given.truth) {
    throw new InputError("truth needs a model; for the straight line give slope and intercept");
  }
  return {
    slope: within("slope", given.slope ?? LINE.slope, -LARGEST),
    intercept: within("intercept", given.intercept ?? LINE.intercept, -LARGEST),
  };
}

function truthOf(given: Partial<Settings>, { text, names, least }: Truths): Record<string, number> {
  if (given.slope !== undefined || given.intercept !== undefined) {
    throw new InputError(
      `slope and intercept are for the straight line; give the true values of "${text}" with truth`,
    );
  }
  const values = namedValues("truth", given.truth, names);
  const missing = names.filter((name) => !values.has(name));
  if (missing.length > 0) {
    throw new InputError(
      `mocks of "${text}" need a true value for ${missing.join(", ")}: give truth, as in ${
        missing.map((name) => `${name}=1`).join(",")
      }`,
    );
  }
  for (const [name, lowest] of Object.entries(least)) {
    within(`truth: ${name}`, values.get(name)!, lowest);
  }
  return Object.fromEntries(names.map((name) => [name, values.get(name)! + 0]));
}

/** The true value of each parameter of the relation. */
export const trueValues = (settings: Settings): Record<string, number> => ({
  ...settings.truth ?? { A: settings.slope!, B: settings.intercept! },
  ...settings.scatter !== undefined && { sig: settings.scatter },
});
