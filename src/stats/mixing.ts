// R-hat and effective sample size of chains that lie end to end in one array (Vehtari et al. 2021).
import { autocovariance } from "./autocovariance.ts";
import { dot } from "./linalg.ts";

/** Chains with their own means taken off, and the two parts of their variance. */
export interface Centred {
  draws: Float64Array;
  length: number;
  means: Float64Array;
  /** The mean of the chains' sample variances; 0 for chains of one draw. */
  within: number;
}

/** Takes each run of `length` values as a chain, and centres it in place. */
export function centre(draws: Float64Array, length: number): Centred {
  const means = new Float64Array(draws.length / length);
  for (let chain = 0; chain < means.length; chain++) {
    const start = chain * length, end = start + length, origin = draws[start];
    let sum = 0;
    for (let i = start; i < end; i++) sum += draws[i] - origin;
    const mean = means[chain] = origin + sum / length;
    for (let i = start; i < end; i++) draws[i] -= mean;
  }
  const within = length > 1 ? dot(draws, draws) / (draws.length - means.length) : 0;
  return { draws, length, means, within };
}

/** The sample variance. */
export const variance = (values: Float64Array): number =>
  centre(values.slice(), values.length).within;

const pooledVariance = ({ length, means, within }: Centred): number =>
  within * (length - 1) / length + variance(means);

/** The potential scale reduction; NaN if every draw is the same. */
export const scaleReduction = (chains: Centred): number =>
  Math.sqrt(pooledVariance(chains) / chains.within);

/** With fewer draws a chain the sum holds no lag at all, and would always report the ceiling. */
const FEWEST_DRAWS = 5;

/** The effective sample size, by Geyer's initial monotone sequence; NaN if it cannot be estimated. */
export function effectiveSize(chains: Centred): number {
  const { draws, length, within } = chains, pooled = pooledVariance(chains);
  if (length < FEWEST_DRAWS || !(pooled > 0)) return NaN;
  const covariance = autocovariance(draws, length);
  const correlation = (lag: number) => 1 - (within - covariance(lag)) / pooled;

  let time = -1, smallest = Infinity, even = 1, odd = correlation(1);
  for (let lag = 2; lag < length - 2 && even + odd > 0; lag += 2) {
    smallest = Math.min(smallest, even + odd);
    time += 2 * smallest;
    even = correlation(lag);
    odd = correlation(lag + 1);
  }
  // The next even lag, counted once, steadies the estimate for antithetic chains.
  if (even > 0 || even + odd >= 0) time += even;
  return draws.length / Math.max(time, 1 / Math.log10(draws.length));
}
