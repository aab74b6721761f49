import { InputError } from "../errors.ts";
import type { Metric } from "../sampler/metric.ts";
import { cholesky, identity, multiplyTransposed, symmetricEigen } from "../stats/linalg.ts";
import { keyFor, Random } from "../stats/random.ts";
import type { Peak } from "./maximise.ts";
import type { Problem } from "./problem.ts";

/** Whether a gradient, at N³, costs too much for restarts that seldom find anything. */
export const isCostly = ({ model, data }: Problem): boolean => model.coupled && data.count > 200;

/** Local maxima from the origin and from `restarts` scattered starts, highest first. */
export function findPeaks(problem: Problem, restarts: number, tolerance: number): Peak[] {
  return [...climbs(problem, restarts, tolerance)].sort((a, b) => b.height - a.height);
}

/** The same, each as it is found. */
export function* climbs(problem: Problem, restarts: number, tolerance: number): Generator<Peak> {
  const { surface, data, model } = problem;
  const first = surface.climb(problem.origin, 0.01);
  if (first.height === -Infinity) {
    throw new InputError(
      `the likelihood of "${model.curve.text}" is not finite where the search for its parameters ended; ` +
        (data.covariance && model.fixed.get("sig") === 0
          ? "if the covariance is singular, let sig vary"
          : "give starting values with init, or bounds with prior"),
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
  for (const start of [problem.origin, ...starts]) {
    const peak = surface.climb(start, tolerance);
    if (peak.height > -Infinity) yield peak;
  }
}

/** A mode this far below the highest holds about a thousandth as much. */
const RIVAL_DEPTH = 7;

/** The parameters of another curve that fits about as well as the best, if the search met one. */
export function rivalOf(
  problem: Problem,
  best: Peak,
  peaks: readonly Peak[],
): Record<string, number> | undefined {
  const { model, placement, surface } = problem;
  if (placement.rivals.length > 0) return placement.rivals[0];
  // A mixture has a copy of each mode for every order of its components.
  if ((model.mixture?.gaussians ?? 1) > 1) return;
  const values = problem.parametersAt(best.position);
  const rival = peaks.find(({ position, height }) => {
    if (height < best.height - RIVAL_DEPTH) return false;
    // Folds and signs give one solution many positions, so the test is on the parameters.
    const other = problem.parametersAt(position);
    const moved = placement.names.some((name, k) =>
      Math.abs(other[name] - values[name]) > placement.errors[k]
    );
    const between = position.map((q, k) => (q + best.position[k]) / 2);
    return moved && surface.at(between).height < height - 0.5;
  });
  return rival && problem.parametersAt(rival.position);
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
