/** The region over which a polynomial is fitted: a Gaussian in the likelihood's smooth arguments. */
import { outputsAt } from "../../../graph/evaluator.ts";
import type { Computation } from "../../../sampler/hamiltonian.ts";
import { type Metric, metricFrom } from "../../../sampler/metric.ts";
import { Objective } from "../../../sampler/objective.ts";
import { locate } from "../../../sampler/whitened.ts";
import { copyOf, zeros } from "../../../stats/arrays.ts";
import {
  cholesky,
  multiply,
  multiplyTransposed,
  multiplyVectorTransposed,
  symmetricEigen,
} from "../../../stats/linalg.ts";

/** A climb that takes more `steps` than this for each coordinate is not on a posterior near a Gaussian. */
const CLIMB = { steps: 8, tolerance: 0.05 };
/** In standard deviations. It is wide enough for f32. */
export const DIFFERENCE = 0.3;
/** Where a prior confines what the likelihood does not, the region is at most this many of its widths. */
export const MOST_WIDENING = 2.5;

/** The Gaussian at a density's mode. The origin is near it, in steps of about a standard error. */
export function laplace(density: Computation): Metric | undefined {
  const objective = new Objective(density, true);
  const n = density.position.length;
  const { position, height } = objective.climb(zeros(n), CLIMB.tolerance, CLIMB.steps * n);
  return height > -Infinity
    ? metricFrom(position, objective.curvature(position, DIFFERENCE))
    : undefined;
}

/** The mean of all the arguments that `map` gives, and the covariance of the first `n`, by the unscented transform. */
export function momentsOf(
  start: Metric,
  map: Computation,
  n: number,
): { all: Float64Array; frame?: Metric } {
  const z = zeros(start.centre.length);
  const at = (k: number, by: number): Float64Array => {
    z.fill(0)[k] = by;
    locate(start, z, map.position);
    map.run();
    return map.outputs.slice(1);
  };
  const middle = at(0, 0);
  const [centre, covariance] = [middle.slice(0, n), zeros(n * n)];
  for (let k = 0; k < z.length; k++) {
    const [up, down] = [at(k, Math.sqrt(3)), at(k, -Math.sqrt(3))];
    for (let i = 0; i < n; i++) {
      [up[i], down[i]] = [(up[i] - down[i]) / Math.sqrt(12), (up[i] + down[i] - 2 * middle[i]) / 6];
      centre[i] += down[i];
      for (let j = 0; j <= i; j++) covariance[i * n + j] += up[i] * up[j] + 2 * down[i] * down[j];
    }
  }
  const factor = cholesky(covariance, n);
  middle.set(centre);
  return { all: middle, frame: factor && { centre, factor } };
}

/** The log-likelihood at each `t` in a frame, and its gradient by t. Arguments beyond the frame's stay as they are. */
export function whitenedAt(
  likelihood: Computation,
  frame: Metric,
  points: readonly Float64Array[],
): Float64Array[] {
  const n = frame.centre.length;
  const positions = points.map((t) => {
    const position = copyOf(likelihood.position);
    locate(frame, t, position);
    return position;
  });
  return outputsAt(likelihood, positions).map((outputs) => {
    const found = zeros(1 + n);
    found.set(multiplyVectorTransposed(frame.factor, outputs.subarray(1, 1 + n), n), 1);
    // A gradient that is not finite spoils the value too.
    found[0] = found.reduce((value, slope) => value + 0 * slope, outputs[0]);
    return found;
  });
}

/** A posterior that leans on a bound has a longer tail than its mode shows. The likelihood's own width is the guide to that. */
export function widened(frame: Metric, likelihood: Computation): Metric | undefined {
  const n = frame.centre.length;
  const steps = Array.from({ length: n }, (_, i) => zeros(n).with(i, DIFFERENCE));
  const [middle, ...moved] = whitenedAt(likelihood, frame, [zeros(n), ...steps]);
  const hessian = zeros(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      const half = (middle[1 + j] - moved[i][1 + j]) / (2 * DIFFERENCE);
      hessian[i * n + j] += half, hessian[j * n + i] += half;
    }
  }
  if (!hessian.every(Number.isFinite)) return undefined;
  const { values, vectors } = symmetricEigen(hessian, n);
  const axes = vectors.map((entry, at) =>
    entry / Math.sqrt(Math.max(MOST_WIDENING ** -2, Math.min(1, values[at % n])))
  );
  const root = multiply(frame.factor, axes, n);
  const factor = cholesky(multiplyTransposed(root, root, n), n);
  return factor && { centre: frame.centre, factor };
}
