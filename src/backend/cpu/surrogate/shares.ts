/**
 * Under a flexible density a row's likelihood is linear in the splines' weights, which are too many for a
 * polynomial. So the polynomial is of the other arguments, at fixed weights, and each row adds the logarithm
 * of its change with the weights. That needs only the share of the row that each spline holds, taken as
 * linear in those other arguments.
 */
import type { Evaluator } from "../../../graph/evaluator.ts";
import type { Metric } from "../../../sampler/metric.ts";
import { locate } from "../../../sampler/whitened.ts";
import { zeros } from "../../../stats/arrays.ts";

/** In standard deviations. */
const DIFFERENCE = 0.5;

/**
 * The columns of `surrogateDensity`: each row's weight, and its shares and then their slope by each whitened
 * argument, each over its spline's weight. `rows` is the `Smooth` one. It pauses after each pass over the points.
 */
export function* sharesOf(
  rows: Evaluator,
  frame: Metric,
  weights: Float64Array,
): Generator<void, Float64Array[]> {
  const n = frame.centre.length;
  let rowWeights!: Float64Array;
  const shares: Float64Array[][] = [];
  for (let j = -1; j < n; j++) {
    const logs: Float64Array[] = [];
    for (let k = 0; k < weights.length; k++) {
      rows.position.fill(0)[n + k] = 1;
      locate(frame, zeros(n).map((_, i) => i === j ? DIFFERENCE : 0), rows.position);
      rows.run();
      [logs[k], rowWeights] = rows.columns();
      yield;
    }
    for (let i = 0; i < rowWeights.length; i++) {
      let [largest, whole] = [-Infinity, 0];
      for (const own of logs) largest = Math.max(largest, own[i]);
      for (let k = 0; k < logs.length; k++) {
        whole += weights[k] * (logs[k][i] = Math.exp(logs[k][i] - largest));
      }
      for (let k = 0; k < logs.length; k++) {
        logs[k][i] /= whole;
        if (j >= 0) logs[k][i] = (logs[k][i] - shares[0][k][i]) / DIFFERENCE;
      }
    }
    shares.push(logs);
  }
  return [rowWeights, ...shares.flat()];
}
