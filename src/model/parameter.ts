/** What a model's parameters are. Code knows them by their roles; only users go by their names. */
import type { Distribution } from "./distributions.ts";
import type { Groups } from "./groups.ts";

export type Axis = "x" | "y";

/** An open end is infinite. */
export type Interval = readonly [number, number];

const REAL: Interval = [-Infinity, Infinity];
const POSITIVE: Interval = [0, Infinity];
const SHARE: Interval = [0, 1];

export type Role =
  /** One of the formula's own. */
  | "curve"
  /** The width of the intrinsic scatter. */
  | "scatter"
  /** One that only the formula for that width has; and one that multiplies the whole of it. */
  | "scatterTerm"
  | "scatterFactor"
  /** The degrees of freedom of Student scatter. */
  | "nu"
  /** The standard deviation of a pooled parameter between groups. */
  | "spread"
  /** The slope of a variable's mean against an exact variable, and its spread between groups. */
  | "trend"
  | "meanSpread"
  /** Of one Gaussian of true x. */
  | "mean"
  | "width"
  | "correlation"
  | "weight"
  /** Of one spline of a flexible density of true x. Its mean and width then follow from these. */
  | "splineWeight"
  /** Of the outliers, and of their true y. */
  | "outlierShare"
  | "outlierMean"
  | "outlierWidth";

/** The values that have a meaning in each role, and the axis whose unit they share. */
export const ROLES: Record<Role, { support: Interval; axis?: Axis }> = {
  curve: { support: REAL },
  scatter: { support: POSITIVE, axis: "y" },
  scatterTerm: { support: REAL },
  scatterFactor: { support: POSITIVE },
  nu: { support: [1, Infinity] },
  spread: { support: POSITIVE },
  trend: { support: REAL },
  meanSpread: { support: POSITIVE, axis: "x" },
  correlation: { support: [-1, 1] },
  mean: { support: REAL, axis: "x" },
  width: { support: POSITIVE, axis: "x" },
  weight: { support: SHARE },
  splineWeight: { support: SHARE },
  outlierShare: { support: SHARE },
  outlierMean: { support: REAL, axis: "y" },
  outlierWidth: { support: POSITIVE, axis: "y" },
};

export interface Prior {
  /** Where it is not 0. This lies within the parameter's support. */
  range: Interval;
  /** Absent where it is flat. */
  distribution?: Distribution;
  /**
   * Default ends for those that `range` leaves open, in standard deviations of the observed values
   * on the parameter's axis: from their mean for a place, and from 0 for a length.
   */
  relative?: Interval;
  /** Whether results list the range: the user set it, or a default came from the user's table. */
  listed: boolean;
}

export interface Parameter {
  name: string;
  role: Role;
  support: Interval;
  prior: Prior;
  /** Whether it belongs to one of several components, which are numbered only after the fit. */
  exchangeable: boolean;
  /** For the population of true x: the place of its variable, and of a second where it has two. */
  variable?: number;
  against?: number;
  /** Whether it is free in each group, and so has no one value. */
  each?: boolean;
  /** The value at which it is held. */
  fixed?: number;
  /** Where a search starts. */
  init?: number;
}

interface Parameterised {
  parameters: readonly Parameter[];
}

export const withRole = ({ parameters }: Parameterised, ...roles: Role[]): Parameter[] =>
  parameters.filter(({ role }) => roles.includes(role));

/** Those of one variable, for each Gaussian in turn. */
export const ofVariable = (model: Parameterised, role: Role, variable = 0): Parameter[] =>
  withRole(model, role).filter((one) => (one.variable ?? 0) === variable);

/** A formula for the scatter takes the place of `sig`, which then multiplies it by 1. */
const UNIT_SCATTER: Parameter = {
  name: "sig",
  role: "scatter",
  support: POSITIVE,
  prior: { range: POSITIVE, listed: false },
  exchangeable: false,
  fixed: 1,
};

export const scatterOf = (model: Parameterised): Parameter =>
  withRole(model, "scatter")[0] ?? UNIT_SCATTER;

/** The free ones that only the formula for the scatter has. */
export const scatterTerms = (model: Parameterised): Parameter[] =>
  withRole(model, "scatterTerm", "scatterFactor").filter(isFree);

export const isFree = ({ fixed }: Parameter): boolean => fixed === undefined;

/** Those that are free and have one value for all the rows. */
export const freeParameters = ({ parameters }: Parameterised): Parameter[] =>
  parameters.filter((one) => isFree(one) && !one.each);

export const namesOf = (parameters: readonly Parameter[]): string[] =>
  parameters.map(({ name }) => name);

/** Whether the likelihood is a density in x as well as in y. */
export const modelsX = (model: Parameterised): boolean => withRole(model, "mean").length > 0;

/** Whether it describes the relation itself, which is what users quote and studies judge. */
export const isOfRelation = ({ role }: Parameter): boolean =>
  ["curve", "scatter", "scatterTerm", "scatterFactor", "nu", "spread"].includes(role);

/** Whether users are told of it. The splines' weights are kept only to draw their density. */
export const isShown = ({ role }: Parameter): boolean => role !== "splineWeight";

/** The entries of those parameters. Nor are users told of each group's shift in the mean of x. */
export const shownOf = <T>(
  { parameters, groups }: Parameterised & { groups?: Groups },
  entries: Record<string, T>,
): Record<string, T> => {
  const shifts = groups?.effects.flatMap(({ parameter, names }) => parameter ? [] : names) ?? [];
  const hidden = new Set([...namesOf(parameters.filter((one) => !isShown(one))), ...shifts]);
  return Object.fromEntries(Object.entries(entries).filter(([name]) => !hidden.has(name)));
};

export const isOfOutliers = ({ role }: Parameter): boolean =>
  role === "outlierShare" || role === "outlierMean" || role === "outlierWidth";

/** Whether its prior has a finite integral. */
export const isProper = ({ prior }: Parameter): boolean =>
  Boolean(prior.distribution ?? prior.relative) || prior.range.every(Number.isFinite);

/** Whether it is free to grow without end. */
export const isOpen = (parameter: Parameter): boolean => isFree(parameter) && !isProper(parameter);

export const hasDistributions = (model: Parameterised): boolean =>
  freeParameters(model).some(({ prior }) => prior.distribution);

/** The least value that it may take. */
export const leastOf = ({ fixed, prior }: Parameter): number => fixed ?? prior.range[0];

/** Where its prior has most of its mass: within `widths` of the centre, and within the range. */
export function plausibleRange(
  { prior: { range, distribution } }: Parameter,
  widths = 2,
): Interval {
  if (!distribution) return range;
  const centre = Math.max(range[0], Math.min(range[1], distribution.centre));
  const reach = widths * distribution.width;
  return [Math.max(range[0], centre - reach), Math.min(range[1], centre + reach)];
}

/** Values by name. */
export type Named = Record<string, number>;

/** Each parameter's value: the one at which it is held, or else that in `values`. */
export const valuesFor = (parameters: readonly Parameter[], values: Named): number[] =>
  parameters.map(({ name, fixed }) => fixed ?? values[name]);

export const byName = (parameters: readonly Parameter[], values: ArrayLike<number>): Named =>
  Object.fromEntries(parameters.map(({ name }, k) => [name, values[k]]));
