import { quantile } from "../../stats/diagnostics.ts";
import { standardise } from "../../stats/standardise.ts";

/** The distribution of one quantity. What cannot be worked out is NaN, as where the curve has no value in some draw. */
export interface Band {
  /** The mean. For an optimum, the value there, unless the curve bends across a reading. */
  mean: number;
  /** The standard deviation. */
  sd: number;
  /** The 0.025 quantile. */
  q025: number;
  /** The 0.16 quantile. */
  q16: number;
  /** The median. */
  median: number;
  /** The 0.84 quantile. */
  q84: number;
  /** The 0.975 quantile. */
  q975: number;
}

/** Those of a band's quantiles. */
export const LEVELS = [0.025, 0.16, 0.5, 0.84, 0.975];

export function bandFrom(mean: number, sd: number, quantiles: ArrayLike<number>): Band {
  const [q025, q16, median, q84, q975] = Array.from(quantiles);
  return { mean, sd, q025, q16, median, q84, q975 };
}

/** Sorts the draws in place. */
export function bandOf(draws: Float64Array): Band {
  if (!draws.every(Number.isFinite)) draws.fill(NaN);
  const { mean, sd } = standardise(draws);
  draws.sort();
  return bandFrom(mean, sd, LEVELS.map((p) => quantile(draws, p)));
}
