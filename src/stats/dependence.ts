// Tests of whether two series are independent. Each gives NaN where it cannot be computed: for a series
// that is constant, too short or not finite.
import { binnedKernel } from "./kernel.ts";
import { dot, multiplyTransposed, transpose } from "./linalg.ts";
import { averageRanks } from "./ranks.ts";
import { standardise } from "./standardise.ts";
import { betaCdf, gammaTail } from "./tails.ts";

/** The outcome of a test. */
export interface Dependence {
  /** The strength of the dependence. */
  statistic: number;
  /** The chance of a statistic at least this far from 0 if the series are independent. */
  pValue: number;
}

/** Beyond this many points, `hsic` bins neighbouring values. */
const MOST_BINS = 512;

/** Pearson's correlation, with the two-sided p-value of Student's t on n − 2 degrees of freedom. */
export function pearson(x: ArrayLike<number>, y: ArrayLike<number>): Dependence {
  if (!testable(x, y, 3)) return { statistic: NaN, pValue: NaN };
  const n = x.length;
  const r = Math.max(-1, Math.min(1, dot(standardise(x).scores, standardise(y).scores) / n));
  return { statistic: r, pValue: betaCdf(n / 2 - 1, 0.5, (1 - r) * (1 + r), r * r) };
}

/** Pearson's test on the ranks. Its p-value is approximate, and rough below about 20 points. */
export function spearman(x: ArrayLike<number>, y: ArrayLike<number>): Dependence {
  if (!testable(x, y, 3)) return { statistic: NaN, pValue: NaN };
  return pearson(averageRanks(Float64Array.from(x)), averageRanks(Float64Array.from(y)));
}

/**
 * The Hilbert–Schmidt independence criterion with Gaussian kernels of median-distance width. The
 * statistic is n times the biased estimate, and the p-value is the gamma approximation (Gretton et
 * al. 2007), which needs 6 points. It is right near 0.05 and too small in the far tail: about
 * 1.7% of independent samples fall below 0.01, and 0.3% below 0.001.
 *
 * It is exact up to 512 points. Beyond that, each series is rounded to the means of 512 bins of equal
 * count and the sums run over their contingency table: every point still counts, the memory is linear,
 * and the time is that of a sort plus a fixed part.
 */
export function hsic(x: ArrayLike<number>, y: ArrayLike<number>): Dependence {
  if (!testable(x, y, 6)) return { statistic: NaN, pValue: NaN };
  const n = x.length, size = Math.min(n, MOST_BINS);
  const k = binnedKernel(Float64Array.from(x), size),
    l = binnedKernel(Float64Array.from(y), size);
  const table = new Float64Array(size * size);
  let samePoint = 0;
  for (let i = 0; i < n; i++) {
    table[k.bins[i] * size + l.bins[i]]++;
    samePoint += (k.centred[k.bins[i] * (size + 1)] * l.centred[l.bins[i] * (size + 1)]) ** 2;
  }
  const flipped = transpose(table, size);
  const overPairs = (a: Float64Array, b: Float64Array) =>
    dot(multiplyTransposed(a, flipped, size), multiplyTransposed(table, b, size));
  const squared = (a: Float64Array) => a.map((value) => value * value);

  const statistic = overPairs(k.centred, l.centred) / n;
  const meanSquare = (overPairs(squared(k.centred), squared(l.centred)) - samePoint) /
    (n * (n - 1));
  const mean = k.contrast * l.contrast;
  const variance = 2 * n * (n - 4) * (n - 5) / ((n - 1) * (n - 2) * (n - 3)) * meanSquare;
  return { statistic, pValue: gammaTail(mean * mean / variance, statistic * mean / variance) };
}

function testable(x: ArrayLike<number>, y: ArrayLike<number>, fewest: number): boolean {
  if (x.length !== y.length) {
    throw new RangeError(`the series differ in length: ${x.length} and ${y.length}`);
  }
  return x.length >= fewest && standardise(x).sd > 0 && standardise(y).sd > 0;
}
