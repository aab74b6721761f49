/** Pareto-smoothed importance sampling (Vehtari, Simpson, Gelman, Yao & Gabry 2024). */
import { logSumExp } from "./log_sum.ts";
import { sortOrder } from "./ranks.ts";

/** No shape can be fitted to a shorter tail. */
const SHORTEST_TAIL = 5;

/** The shape above which an estimate from this many draws cannot be trusted. */
export const paretoLimit = (draws: number): number => Math.min(0.7, 1 - 1 / Math.log10(draws));

/**
 * Normalised log weights, whose largest are replaced by the quantiles of a generalised Pareto
 * distribution fitted to them. `k` is its shape: the ratios have 1/k finite moments.
 */
export function smoothed(logRatios: Float64Array): { logWeights: Float64Array; k: number } {
  const n = logRatios.length;
  const order = sortOrder(logRatios);
  const largest = logRatios[order[n - 1]];
  const logs = logRatios.map((value) => value - largest);
  const length = Math.ceil(Math.min(n / 5, 3 * Math.sqrt(n)));
  const edge = Math.max(logs[order[n - length - 1]], Math.log(2 ** -1022));
  const tail = order.subarray(n - length).filter((draw) => logs[draw] > edge);
  // Equal ratios, as a row of no weight has, need no smoothing.
  let k = edge === 0 ? 0 : Infinity;
  if (tail.length >= SHORTEST_TAIL) {
    const floor = Math.exp(edge);
    const excess = Float64Array.from(tail, (draw) => floor * Math.expm1(logs[draw] - edge));
    const { shape, scale } = fitPareto(excess);
    if (Number.isFinite(shape)) {
      k = shape;
      tail.forEach((draw, i) => {
        const quantile = scale * Math.expm1(-k * Math.log1p(-(i + 0.5) / tail.length)) / k;
        logs[draw] = Math.min(0, Math.log(floor + quantile));
      });
    }
  }
  const total = logSumExp(logs);
  return { logWeights: logs.map((value) => value - total), k };
}

/** Zhang & Stephens (2009), for sorted values, with the shape drawn towards ½ as by ten more of them. */
function fitPareto(sorted: Float64Array): { shape: number; scale: number } {
  const n = sorted.length;
  const size = 30 + Math.floor(Math.sqrt(n));
  const quartile = sorted[Math.floor(n / 4 + 0.5) - 1];
  const shapeAt = (theta: number): number => {
    let sum = 0;
    for (let i = 0; i < n; i++) sum += Math.log1p(-theta * sorted[i]);
    return sum / n;
  };
  const grid = new Float64Array(size).map((_, j) =>
    1 / sorted[n - 1] + (1 - Math.sqrt(size / (j + 0.5))) / (3 * quartile)
  );
  const profile = grid.map((theta) => {
    const shape = shapeAt(theta);
    return n * (Math.log(-theta / shape) - shape - 1);
  });
  const total = logSumExp(profile);
  const theta = grid.reduce((sum, value, j) => sum + value * Math.exp(profile[j] - total), 0);
  const shape = shapeAt(theta);
  return { shape: (n * shape + 5) / (n + 10), scale: -shape / theta };
}
