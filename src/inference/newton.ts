/** Newton's method on the last stretch to a maximum, which also proves that it is one. */
import { dot, symmetricEigen, transpose } from "../stats/linalg.ts";
import type { Evaluation, Objective } from "../sampler/objective.ts";

/** A principal axis of the Hessian. A positive curvature is that of a maximum. */
export interface Direction {
  vector: Float64Array;
  curvature: number;
}

export interface Optimum extends Evaluation {
  /** Whether the gradient vanishes, and no direction curves upward. */
  converged: boolean;
  /** Empty if the Hessian is not finite. */
  directions: Direction[];
}

/** A unit of a coordinate is about a standard error, so this curvature is 1,000 of them. */
export const FLAT = 1e-6;
/** The distances from the top, in standard errors, to aim for and to accept. */
const AIM = 1e-9;
const ACCEPT = 1e-3;
/** The same where nodes move. */
const STEPPED = { aim: 1e-3, accept: 0.02 };
const MOST_STEPS = 30;

function directionsAt(objective: Objective, position: Float64Array, step?: number): Direction[] {
  const n = position.length;
  const matrix = objective.curvature(position, step);
  if (!matrix.every(Number.isFinite)) return [];
  const { values, vectors } = symmetricEigen(matrix, n);
  const rows = transpose(vectors, n);
  return Array.from(values, (curvature, k) => ({
    vector: rows.slice(k * n, (k + 1) * n),
    curvature,
  }));
}

const stiffness = ({ curvature }: Direction): number => Math.max(Math.abs(curvature), FLAT);

/** The Newton step's length in standard errors. */
const distance = (directions: readonly Direction[], { gradient }: Evaluation): number =>
  Math.hypot(...directions.map((axis) => dot(axis.vector, gradient) / Math.sqrt(stiffness(axis))));

/** A step of less than `reuse` standard errors is taken to leave the Hessian as it was. */
export function polish(objective: Objective, start: Evaluation, reuse = 1e-5): Optimum {
  const { aim, accept } = objective.isStepped ? STEPPED : { aim: AIM, accept: ACCEPT };
  let here = start;
  let directions = directionsAt(objective, here.position);
  for (let i = 0; i < MOST_STEPS && directions.length > 0; i++) {
    const left = distance(directions, here);
    const next = (left > aim ? newtonStep(objective, here, directions, left) : undefined) ??
      leaveSaddle(objective, here, directions[0]);
    if (!next) break;
    here = next;
    if (
      left > Math.max(reuse, objective.isStepped ? accept : 0) || directions[0].curvature < FLAT
    ) {
      directions = directionsAt(objective, here.position);
    }
  }
  // Where every parameter belongs to a group, there is no shared one to test.
  const converged = here.position.length === 0 ||
    (directions.length > 0 && distance(directions, here) < accept &&
      !leaveSaddle(objective, here, directions[0]));
  return { ...here, converged, directions };
}

/** In standard errors: a difference that spans several kinks, and the probes that no maximum lets rise. */
const KINKS = { difference: 0.5, probes: [1, 0.3, 0.1, 0.03, 0.003], rise: 1e-4 };

/**
 * Where a break in the curve passes a row the likelihood has a kink, and a maximum may lie on one. No
 * gradient vanishes there, so it is tested by probes, and its curvature is the mean over its surroundings.
 */
export function polishOnKink(objective: Objective, start: Evaluation): Optimum {
  let here = start;
  for (let i = 0; i < MOST_STEPS; i++) {
    const directions = directionsAt(objective, here.position, KINKS.difference);
    const { position, height } = here;
    const axes = [
      ...directions.map(({ vector }) => vector),
      ...Array.from(position, (_, k) => position.map((_, j) => +(j === k))),
    ];
    const [best] = axes.flatMap((axis) =>
      KINKS.probes.flatMap((length) => [length, -length]).map((by) =>
        objective.at(position.map((q, k) => q + by * axis[k]))
      )
    ).sort((a, b) => b.height - a.height);
    if (!(best.height > height + KINKS.rise)) {
      return { ...here, directions, converged: directions[0]?.curvature > FLAT };
    }
    here = objective.climb(best.position, KINKS.rise);
  }
  return { ...here, directions: [], converged: false };
}

function newtonStep(
  objective: Objective,
  from: Evaluation,
  directions: readonly Direction[],
  left: number,
): Evaluation | undefined {
  const step = new Float64Array(from.position.length);
  for (const axis of directions) {
    const length = dot(axis.vector, from.gradient) / stiffness(axis);
    axis.vector.forEach((share, k) => step[k] += length * share);
  }
  for (let share = 1; share > 1e-4; share /= 4) {
    const to = objective.at(from.position.map((q, k) => q + share * step[k]));
    // Near the top, rounding hides the rise in height but not the fall in the gradient.
    const [near, hidden] = objective.isStepped ? [2 * STEPPED.accept, 1e-3] : [10 * ACCEPT, 1e-4];
    if (left < near && to.height > from.height - hidden) {
      if (distance(directions, to) < left / 2) return to;
      if (left < (objective.isStepped ? STEPPED.accept : 1e-5)) return;
    }
    if (to.height > from.height) return to;
  }
}

/** Symmetry can hold a search on a saddle: at a width of 0, a fold, or two equal components. */
function leaveSaddle(
  objective: Objective,
  from: Evaluation,
  lowest: Direction,
): Evaluation | undefined {
  if (lowest.curvature > -FLAT) return;
  for (const length of [1, -1, 0.1, -0.1, 0.01, -0.01]) {
    const to = objective.at(from.position.map((q, k) => q + length * lowest.vector[k]));
    if (to.height > from.height + (objective.isStepped ? 1e-3 : 1e-7)) {
      return objective.climb(to.position, 1e-8);
    }
  }
}
