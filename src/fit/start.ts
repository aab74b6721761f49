import { InputError } from "../errors.ts";
import type { Metric } from "../sampler/metric.ts";
import { cholesky, identity, multiplyTransposed, symmetricEigen } from "../stats/linalg.ts";
import { keyFor, Random } from "../stats/random.ts";
import type { Peak } from "./maximise.ts";
import type { Problem } from "./problem.ts";

/** Local maxima from the origin and from `restarts` scattered starts, highest first. */
export function findPeaks(problem: Problem, restarts: number, tolerance: number): Peak[] {
  const { surface, data, model } = problem;
  const first = surface.climb(problem.origin, 0.01);
  if (first.height === -Infinity) {
    throw new InputError(
      `the likelihood of "${model.curve.text}" is not finite where the search for its parameters ended; ` +
        "give starting values with init, or bounds with prior",
    );
  }
  // Least squares ignores the x errors, so the scatter and the widths were placed for another curve.
  problem.recentre(first.position);
  const random = new Random(keyFor(0, "restarts"));
  const curve = problem.placement.names.length;
  const starts = Array.from({ length: restarts }, (_, index) => {
    // A coordinate's unit is a standard error, so √N of them is the size of the data's own spread.
    const reach = Math.sqrt(data.count) * (index % 2 ? 0.15 : 0.5);
    return random.normals(problem.origin).map((value, k) => k < curve ? value : value * reach);
  });
  return [problem.origin, ...starts].map((start) => surface.climb(start, tolerance))
    .filter(({ height }) => height > -Infinity).sort((a, b) => b.height - a.height);
}

/** The Gaussian that matches the surface at a peak. No axis is longer than 30 of the usual size. */
export function metricAt({ surface }: Problem, { position }: Peak): Metric {
  const n = position.length;
  const curvature = surface.curvature(position);
  if (!curvature.every(Number.isFinite)) return { centre: position, factor: identity(n) };
  const { values, vectors } = symmetricEigen(curvature, n);
  const root = vectors.map((value, i) =>
    value / Math.sqrt(Math.max(Math.abs(values[i % n]), 1e-3))
  );
  return {
    centre: position,
    factor: cholesky(multiplyTransposed(root, root, n), n) ?? identity(n),
  };
}
