import { apply } from "../../graph/expr.ts";
import { standardise } from "../../stats/standardise.ts";
import type { Kernel } from "../likelihoods/likelihood.ts";
import { UNIFORM_REACH } from "../likelihoods/mnr.ts";
import { residualVariance } from "../likelihoods/unif.ts";

/**
 * The probability that an object with this point's error bars passes the threshold. Where the true
 * x are modelled that is over all x, for a line; otherwise it is at the point's own x.
 */
export const selected: Kernel = (point, scatter2, from) => {
  const { x, residual, margin, kept, slope, yerr } = point;
  const threshold = residual.sub(margin).add(from ? slope.mul(x.sub(from.mu)) : 0);
  const variance = from
    ? yerr.square().add(scatter2).add(slope.square().mul(from.w2))
    : residualVariance(point, scatter2);
  const score = threshold.mul(kept).neg().div(variance.sqrt());
  return { exponent: apply("logNormalCdf", score), variances: [] };
};

/**
 * The default priors on one Gaussian of true x, whose parameters are `names`. It could otherwise
 * move off without end, widening so that the tail which is selected stays the same.
 */
export function populationBounds(
  names: readonly string[],
  x?: Float64Array,
): Record<string, [number, number]> {
  const { mean, sd } = standardise(x ?? []);
  if (!(sd > 0) || names.length === 0 || names.includes("mu[2]")) return {};
  const reach = UNIFORM_REACH * sd;
  return { [names[0]]: [mean - reach, mean + reach], [names[1]]: [0, reach] };
}
