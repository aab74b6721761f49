import { dot, multiplyVector } from "./linalg.ts";
import { sortOrder } from "./ranks.ts";
import { bisect } from "./roots.ts";

/** A Gaussian kernel matrix over bins of neighbouring values. */
export interface BinnedKernel {
  /** Each point's bin. */
  bins: Int32Array;
  /** The kernel between bins, centred over the points. */
  centred: Float64Array;
  /** The mean of 1 − kernel over pairs of different points, before centring. */
  contrast: number;
}

/**
 * The kernel exp(−d² / 2σ²), where σ is the median distance between unequal values. The values fall
 * into at most `size` bins of about equal count, each at its mean, and ties are never parted; with
 * no more than `size` values, nothing is approximated.
 */
export function binnedKernel(values: Float64Array, size: number): BinnedKernel {
  const n = values.length, order = sortOrder(values), sorted = new Float64Array(n);
  for (let i = 0; i < n; i++) sorted[i] = values[order[i]];
  const bins = new Int32Array(n), counts = new Float64Array(size), means = new Float64Array(size);
  for (let i = 0, bin = 0; i < n; i++) {
    if (sorted[i] !== sorted[i - 1]) bin = Math.floor(i * size / n);
    bins[order[i]] = bin;
    means[bin] += (sorted[i] - means[bin]) / ++counts[bin];
  }

  const width = medianDistance(sorted), centred = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < i; j++) {
      centred[i * size + j] = centred[j * size + i] = Math.expm1(
        -0.5 * ((means[i] - means[j]) / width) ** 2,
      );
    }
  }
  const shares = counts.map((count) => count / n);
  const rows = multiplyVector(centred, shares, size), overall = dot(rows, shares);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < size; j++) centred[i * size + j] += overall - rows[i] - rows[j];
  }
  return { bins, centred, contrast: -overall * n / (n - 1) };
}

/** The lower median of the non-zero distances, found by counting pairs instead of storing them. */
function medianDistance(sorted: Float64Array): number {
  const n = sorted.length;
  const pairsWithin = (distance: number) => {
    let pairs = 0;
    for (let i = 0, j = 0; i < n; i++) {
      while (sorted[i] - sorted[j] > distance) j++;
      pairs += i - j;
    }
    return pairs;
  };
  const target = (pairsWithin(0) + n * (n - 1) / 2) / 2;
  return bisect(0, sorted[n - 1] - sorted[0], (distance) => pairsWithin(distance) < target);
}
