// Closed-form estimates and biases for a straight line (Bartlett & Desmond 2023, appendix A).
import { InputError } from "../errors.ts";
import { refuseNearMisses } from "../keys.ts";
import { DATA_KEYS } from "../model/keys.ts";
import { dot } from "../stats/linalg.ts";
import { standardise } from "../stats/standardise.ts";
import { POPULATION_KEYS } from "./keys.ts";
import { leastSquares, MAXIMA, type Moments, trueXVariance } from "./line_maximum.ts";

/** The likelihoods whose maximum has a closed form. */
export type ClosedFormMethod = "mnr" | "unif" | "prof";

/** Points that share one x error bar and one y error bar. */
export interface EqualErrorData {
  /** The observed x. */
  x: ArrayLike<number>;
  /** The observed y. */
  y: ArrayLike<number>;
  /** The error bar on x: one number, or the same number for every point. */
  xerr: number | ArrayLike<number>;
  /** The error bar on y: one number, or the same number for every point. */
  yerr: number | ArrayLike<number>;
}

/** The maximum-likelihood line y = slope · x + intercept. */
export interface ClosedFormEstimate {
  /** The slope, `A`. */
  slope: number;
  /** The intercept, `B`. */
  intercept: number;
  /** The intrinsic scatter in y, `sig`. */
  scatter: number;
  /** Whether the maximum lies on the boundary `sig` = 0, where the paper's formulae do not apply. */
  boundary: boolean;
  /** The mean of the true x, for `mnr`. */
  mu?: number;
  /** The standard deviation of the true x, for `mnr`. */
  w?: number;
}

/** A true line, and the population of points drawn from it. */
export interface LinePopulation {
  /** The true slope. */
  slope: number;
  /** The true intercept. */
  intercept: number;
  /** The true intrinsic scatter in y. */
  scatter: number;
  /** The error bar on every x. */
  xerr: number;
  /** The error bar on every y. */
  yerr: number;
  /** The mean of the true x. */
  xMean: number;
  /** The variance of the true x. */
  xVariance: number;
}

/** The maximum-likelihood value minus the true value, in the limit of many points. */
export interface AsymptoticBias {
  /** The bias of the slope. */
  slope: number;
  /** The bias of the intercept. */
  intercept: number;
  /** The bias of the intrinsic scatter itself, not of its square. */
  scatter: number;
  /** Whether the estimate tends to the boundary `sig` = 0. */
  boundary: boolean;
}

/**
 * The maximum-likelihood straight line with intrinsic scatter, for equal, uncorrelated error bars.
 *
 * Where the best scatter is 0, the result is the maximum along that boundary and `boundary` is true.
 * With errors on x and none on y, `prof` grows without bound there, and the result is its limit.
 * Throws `InputError` for bad data, and for data that fix no slope.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * const data = { x: [0, 1, 2, 3], y: [0, 3, 1, 4], xerr: 0.5, yerr: 0.1 };
 * assert.equal(closedFormEstimate(data, "unif").slope.toFixed(2), "1.00");
 * assert.equal(closedFormEstimate(data, "mnr").slope.toFixed(2), "1.25");
 * ```
 */
export function closedFormEstimate(
  data: EqualErrorData,
  method: ClosedFormMethod = "mnr",
): ClosedFormEstimate {
  refuseNearMisses("the data", data, DATA_KEYS);
  const n = data.x?.length ?? 0;
  if (n < 2) throw new InputError(`a line needs at least 2 points (found ${n} in x)`);
  const x = standardise(column("x", data.x, n)), y = standardise(column("y", data.y, n));
  if (x.sd === 0) throw new InputError(`every x is ${x.mean}: a slope needs two different values`);
  const correlation = dot(x.scores, y.scores) / n;
  const residuals = y.scores.map((score, i) => score - correlation * x.scores[i]);
  return estimate(
    { ...x, error: errorBar("xerr", data.xerr, n) },
    { ...y, error: errorBar("yerr", data.yerr, n) },
    { correlation, unexplained: dot(residuals, residuals) / n },
    method,
  );
}

/**
 * How far a method's maximum-likelihood line lies from the truth in the limit of many points. It
 * depends on the distribution of the true x only through its mean and variance, and is 0 for `mnr`.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * const truth = { slope: 5, intercept: 1, scatter: 2, xerr: 1, yerr: 2, xMean: 8, xVariance: 49 };
 * assert.equal(asymptoticBias(truth, "unif").slope.toFixed(3), "-0.100");
 * ```
 */
export function asymptoticBias(
  truth: LinePopulation,
  method: ClosedFormMethod = "mnr",
): AsymptoticBias {
  refuseNearMisses("asymptoticBias", truth, POPULATION_KEYS);
  for (const name of ["slope", "intercept", "xMean"] as const) finite(name, truth[name]);
  for (const name of ["scatter", "xerr", "yerr", "xVariance"] as const) size(name, truth[name]);
  const { slope, scatter, xerr, yerr, xMean, xVariance } = truth;
  if (xVariance === 0) {
    throw new InputError("xVariance must be above 0 for a slope to be fitted (found 0)");
  }
  checkMethod(method);
  if (method === "mnr" || xerr === 0) {
    return { slope: 0, intercept: 0, scatter: 0, boundary: scatter === 0 };
  }

  const w = Math.sqrt(xVariance), s = Math.hypot(scatter, yerr);
  const xSd = Math.hypot(w, xerr), ySd = Math.hypot(slope * w, s);
  const signal = slope * w / ySd || 0;
  const limit = estimate({ mean: 0, sd: xSd, error: xerr }, { mean: 0, sd: ySd, error: yerr }, {
    correlation: signal * w / xSd,
    unexplained: (s / ySd || 0) ** 2 + (signal * xerr / xSd) ** 2,
  }, method);
  return {
    slope: limit.slope - slope,
    intercept: (slope - limit.slope) * xMean,
    scatter: limit.scatter - scatter,
    boundary: limit.boundary,
  };
}

type Axis = { mean: number; sd: number; error: number };

function estimate(
  x: Axis,
  y: Axis,
  relation: Pick<Moments, "correlation" | "unexplained">,
  method: ClosedFormMethod,
): ClosedFormEstimate {
  checkMethod(method);
  const moments = { ...relation, xNoise: (x.error / x.sd) ** 2, yNoise: (y.error / y.sd) ** 2 };
  // A smaller x error moves nothing above rounding, and its square would underflow in the cubics.
  const exactX = moments.xNoise < 1e-100;
  const flat = { slope: method === "mnr" && moments.xNoise >= 1 ? NaN : 0, s2: Infinity };
  const line = y.sd === 0 ? flat : (exactX ? leastSquares : MAXIMA[method])(moments);
  if (!Number.isFinite(line.slope)) {
    throw new InputError(
      `${method} has no best slope: x and y share no spread beyond their error bars (x has a spread of ` +
        `${x.sd} and an error bar of ${x.error}); sample with a bounded prior on the slope instead`,
    );
  }
  const slope = line.slope * y.sd / x.sd, boundary = line.s2 <= moments.yNoise || y.sd === 0;
  const scatter = boundary ? 0 : y.sd * Math.sqrt(line.s2 - moments.yNoise);
  const result = { slope, intercept: y.mean - slope * x.mean, scatter, boundary };
  if (method !== "mnr") return result;
  const w2 = y.sd === 0 || exactX ? 1 - moments.xNoise : trueXVariance(moments, line);
  return { ...result, mu: x.mean, w: x.sd * Math.sqrt(w2) };
}

function checkMethod(method: string): void {
  if (!Object.hasOwn(MAXIMA, method)) {
    throw new InputError(
      `there is no closed form for the method "${method}": use mnr, unif or prof`,
    );
  }
}

function finite(name: string, value: number): number {
  if (!Number.isFinite(value)) {
    throw new InputError(`${name} must be a finite number (found ${value})`);
  }
  return value;
}

function size(name: string, value: number): number {
  if (finite(name, value) < 0) throw new InputError(`${name} cannot be negative (found ${value})`);
  return value;
}

function column(name: string, values: ArrayLike<number>, n: number): ArrayLike<number> {
  if (values?.length !== n) {
    throw new InputError(
      `${name} needs a value for each of the ${n} points (found ${values?.length ?? "none"})`,
    );
  }
  for (let i = 0; i < n; i++) if (!Number.isFinite(values[i])) finite(`${name}[${i}]`, values[i]);
  return values;
}

function errorBar(name: string, bars: number | ArrayLike<number>, n: number): number {
  if (typeof bars === "number") return size(name, bars);
  const other = Array.from(column(name, bars, n)).findIndex((bar) => bar !== bars[0]);
  if (other < 0) return size(name, bars[0]);
  throw new InputError(
    `the closed form needs equal error bars, but ${name}[0] is ${
      bars[0]
    } and ${name}[${other}] is ` +
      `${bars[other]}: use optimise for unequal ones`,
  );
}
