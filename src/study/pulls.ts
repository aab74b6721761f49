import { type Role, ROLES } from "../model/parameter.ts";
import type { Estimate } from "../sampler/plan.ts";
import { quantile } from "../stats/diagnostics.ts";
import { fitTruncatedNormal } from "../stats/truncated_normal.ts";

/** The distribution of a quantity over mocks. With too few mocks, entries are NaN. */
export interface Spread {
  /** The mean. */
  mean: number;
  /** The standard deviation. */
  sd: number;
  /** The 16% quantile. */
  q16: number;
  /** The median. */
  median: number;
  /** The 84% quantile. */
  q84: number;
  /** The 2.5% quantile. */
  q025: number;
  /** The 97.5% quantile. */
  q975: number;
}

/**
 * (estimate − truth)/error. For a width these are the location and scale of a normal truncated at 0,
 * as in the paper; where the draws are too skewed for one, they are the mean and deviation.
 */
export function pullOf(
  role: Role,
  { mean, sd }: Pick<Estimate, "mean" | "sd">,
  truth: number,
): number {
  const truncated = ROLES[role].support[0] === 0 ? fitTruncatedNormal(mean, sd) : undefined;
  return truncated ? (truncated.location - truth) / truncated.scale : (mean - truth) / sd;
}

/** The result does not depend on the order of `values`. */
export const spreadOf = (values: ArrayLike<number>): Spread =>
  spreadOfSorted(Float64Array.from(values).sort());

export function spreadOfSorted(sorted: Float64Array): Spread {
  const mean = sorted.reduce((total, value) => total + value, 0) / sorted.length;
  const squares = sorted.reduce((total, value) => total + (value - mean) ** 2, 0);
  const [q16, median, q84, q025, q975] = [0.16, 0.5, 0.84, 0.025, 0.975].map((p) =>
    sorted.length > 0 ? quantile(sorted, p) : NaN
  );
  return {
    mean,
    sd: sorted.length > 1 ? Math.sqrt(squares / (sorted.length - 1)) : NaN,
    q16,
    median,
    q84,
    q025,
    q975,
  };
}
