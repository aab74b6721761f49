import { zeros } from "../stats/arrays.ts";
import {
  cholesky,
  identity,
  invertLower,
  multiply,
  multiplyTransposed,
  multiplyVector,
  symmetricEigen,
  transpose,
} from "../stats/linalg.ts";
import { evenlyStiff } from "./exchangeable.ts";
import {
  rowLength,
  type SegmentStats,
  type Shape,
  STAT,
  STATS_HEAD,
  statsLength,
  WINDOW,
} from "./segment.ts";

/** The eigenvalues are 1 for a Gaussian in equilibrium. This lets a flat direction widen tenfold. */
const LEAST_EIGENVALUE = 1e-4;
/** Correlations shrink as if this many uncorrelated draws were added, so few draws give full rank. */
const SHRINKAGE_PER_DIMENSION = 0.25;

/** A change of coordinates, position = centre + factor · z, that should make z standard normal. Any coordinates beyond its own are unchanged. */
export interface Metric {
  centre: Float64Array;
  factor: Float64Array;
}

/** The Gaussian with this curvature. No axis is longer than 30 of the usual size. */
export function metricFrom(centre: Float64Array, curvature: Float64Array): Metric {
  const n = centre.length;
  if (!curvature.every(Number.isFinite)) return { centre, factor: identity(n) };
  const { values, vectors } = symmetricEigen(curvature, n);
  const root = vectors.map((value, i) =>
    value / Math.sqrt(Math.max(Math.abs(values[i % n]), 1e-3))
  );
  return { centre, factor: cholesky(multiplyTransposed(root, root, n), n) ?? identity(n) };
}

/** The same metric, written out over `n` coordinates. With none it is the identity. */
export function padded(metric: Metric | undefined, n: number): Metric {
  const m = metric?.centre.length ?? 0;
  if (metric && m === n) return metric;
  const whole = { centre: zeros(n), factor: identity(n) };
  for (let i = 0; i < m; i++) {
    whole.centre[i] = metric!.centre[i];
    whole.factor.set(metric!.factor.subarray(i * m, (i + 1) * m), i * n);
  }
  return whole;
}

/** Draws and gradients pooled over chains, and over segments that share a metric. */
export class Window {
  private readonly sums: Float64Array;

  constructor(private readonly shape: Shape) {
    this.sums = zeros(statsLength(shape));
  }

  add(chainStats: readonly SegmentStats[]): this {
    const { sums } = this;
    for (const stats of chainStats) for (let i = 0; i < sums.length; i++) sums[i] += stats[i];
    return this;
  }

  /** The mean of a counter per iteration. */
  mean(counter: number): number {
    return this.sums[counter] / this.sums[STAT.iterations];
  }

  /**
   * The next metric, and how far it is from the last: the symmetric Kullback–Leibler divergence per
   * dimension. The covariance Σ solves Σ·cov(gradient)·Σ = cov(z), as in nutpie. That is exact for a
   * Gaussian from any few draws, even from chains still on their way to the mode. `components` have their own rule.
   */
  refine(
    { centre, factor }: Metric,
    components?: readonly number[][],
  ): Metric & { change: number } {
    const n = this.shape.dense;
    const ofZ = this.moments(WINDOW.z, WINDOW.products);
    const ofGradient = this.moments(WINDOW.gradient, WINDOW.products + n);
    const root = cholesky(ofZ.covariance, n);
    const whitening = components
      ? evenlyStiff(ofGradient.covariance, factor, components, n)
      : root && matched(root, ofGradient.covariance, n);
    if (!whitening) return { centre, factor, change: Infinity };
    const inverse = invertLower(whitening, n);
    let divergence = -2 * n;
    for (let i = 0; i < n * n; i++) divergence += whitening[i] ** 2 + inverse[i] ** 2;
    const moved = multiplyVector(factor, ofZ.mean, n);
    for (let i = 0; i < n; i++) moved[i] += centre[i];
    return {
      centre: moved,
      factor: multiply(factor, whitening, n),
      change: divergence / (2 * n),
    };
  }

  private moments(sumRow: number, productRow: number): Record<"mean" | "covariance", Float64Array> {
    const n = this.shape.dense;
    const width = rowLength(this.shape);
    const at = (row: number, i: number): number => this.mean(STATS_HEAD + row * width + i);
    const mean = zeros(n);
    const covariance = zeros(n * n);
    const draws = this.sums[STAT.iterations];
    const kept = draws / (draws + SHRINKAGE_PER_DIMENSION * n);
    for (let i = 0; i < n; i++) {
      mean[i] = at(sumRow, i);
      for (let j = 0; j <= i; j++) {
        const value = at(productRow + i, j) - mean[i] * mean[j];
        covariance[i * n + j] = covariance[j * n + i] = i === j ? value : kept * value;
      }
    }
    return { mean, covariance };
  }
}

/** The Cholesky factor of R (RᵀGR)^−½ Rᵀ. */
function matched(
  root: Float64Array,
  ofGradient: Float64Array,
  n: number,
): Float64Array | undefined {
  const inner = multiply(transpose(root, n), multiply(ofGradient, root, n), n);
  const { values, vectors } = symmetricEigen(inner, n);
  if (Number.isNaN(values[0])) return undefined;
  const half = multiply(root, vectors, n);
  for (let j = 0; j < n; j++) {
    const scale = 1 / Math.sqrt(Math.sqrt(Math.max(values[j], LEAST_EIGENVALUE)));
    for (let i = 0; i < n; i++) half[i * n + j] *= scale;
  }
  return cholesky(multiplyTransposed(half, half, n), n);
}
