/**
 * NUTS for a mixture of which only the relation is reported. The data fix the mixture's density tightly, and
 * leave its Gaussians free to trade places along a thin curved sheet, which takes hundreds of steps to cross.
 * The relation feels only the density. So trajectories are cut short, under a metric that makes every direction
 * equally stiff: the relation then mixes in a few steps, while the Gaussians diffuse.
 */
import { cached } from "../cached.ts";
import { cholesky, invertLower, invertPositive, multiply, transpose } from "../stats/linalg.ts";

/**
 * Warm-up has windows of one length, and at least this many. Gaussians creep up to a sharp edge in the data, all
 * chains alike, so it lasts until the mean log-density rises by less than `settledRise` in a window.
 */
export const DIFFUSION = { windows: 3, settledRise: 1 };

/** A diffusion spreads twice the variance in one trajectory as in two of half the length, so slow ones are given depth. */
export const DEPTH = {
  inWindow: (index: number): number => Math.min(4 + Math.max(0, index - 1), 7),
  ofFirstDraws: 5,
  /** A run of fixed length cannot find out what it needs. */
  ofFixedLength: 7,
  most: 8,
};
/** Below this ESS per draw, the draws are made again at a greater depth. */
const LEAST_EFFICIENCY = 0.3;

/** The depth that suits chains with this `efficiency` at the last. */
export const deepened = (depth: number, efficiency: number): number =>
  Math.min(
    DEPTH.most,
    depth + Number(efficiency < LEAST_EFFICIENCY) + Number(efficiency < LEAST_EFFICIENCY / 3),
  );

/**
 * The whitening that follows `factor`, from the covariance of the gradient under it. That is averaged over the
 * orders of the `components`, since any of them may become the narrowest, and a chain would then stick.
 */
export function evenlyStiff(
  ofGradient: Float64Array,
  factor: Float64Array,
  components: readonly number[][],
  n: number,
): Float64Array | undefined {
  const inverse = invertLower(factor, n);
  const stiffness = multiply(transpose(inverse, n), multiply(ofGradient, inverse, n), n);
  const owners = Array.from(
    { length: n },
    (_, i) => components.findIndex((own) => own.includes(i)),
  );
  const firsts = owners.map((k, i) => k < 0 ? i : components[0][components[k].indexOf(i)]);
  const alike = new Map<number, number[]>();
  for (let entry = 0; entry < n * n; entry++) {
    const [i, j] = [Math.floor(entry / n), entry % n];
    const kind = 2 * (firsts[i] * n + firsts[j]) + Number(owners[i] === owners[j]);
    cached(alike, kind, () => []).push(entry);
  }
  for (const entries of alike.values()) {
    const mean = entries.reduce((total, entry) => total + stiffness[entry], 0) / entries.length;
    for (const entry of entries) stiffness[entry] = mean;
  }
  const covariance = invertPositive(stiffness, n);
  const next = covariance && cholesky(covariance, n);
  return next && multiply(inverse, next, n);
}
