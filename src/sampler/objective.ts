import type { Computation } from "./hamiltonian.ts";
import { dot, identity, multiplyVector } from "../stats/linalg.ts";

/** A position with the log-density and its gradient. The former is −∞ where either is not finite. */
export interface Evaluation {
  position: Float64Array;
  height: number;
  gradient: Float64Array;
}

/** A rise, and a distance in standard errors, that are well above the steps of a stepped density.
 * A line search that has shrunk this many times sees only those steps. */
const STEPPED = { tolerance: 3e-4, difference: 3e-3, tries: 10 };

/** Wraps a density, and counts its evaluations. */
export class Objective {
  evaluations = 0;
  /** The longest step of a climb, in the coordinates' units, which are about standard errors. */
  longestStep = Infinity;

  /** It `isStepped` if its integrals move their nodes, which makes tiny steps in its height. */
  constructor(public density: Computation, readonly isStepped = false) {}

  at(position: Float64Array): Evaluation {
    const { density } = this;
    this.evaluations++;
    density.position.set(position);
    density.run();
    const height = density.outputs.every(Number.isFinite) ? density.outputs[0] : -Infinity;
    return { position, height, gradient: density.outputs.slice(1) };
  }

  /** Minus the Hessian, by central differences of the gradient. */
  curvature(
    position: Float64Array,
    step = this.isStepped ? STEPPED.difference : 1e-4,
  ): Float64Array {
    const n = position.length;
    const matrix = new Float64Array(n * n);
    for (let k = 0; k < n; k++) {
      const [up, down] = [step, -step].map((by) =>
        this.at(position.with(k, position[k] + by)).gradient
      );
      for (let j = 0; j < n; j++) {
        const half = (down[j] - up[j]) / (4 * step);
        matrix[k * n + j] += half;
        matrix[j * n + k] += half;
      }
    }
    return matrix;
  }

  /** BFGS, until the rise that it still expects is below what is `wanted`. */
  climb(
    start: Float64Array,
    wanted: number,
    iterations = 100 + 20 * start.length,
  ): Evaluation & { converged: boolean } {
    const n = start.length;
    const tolerance = Math.max(wanted, this.isStepped ? STEPPED.tolerance : 0);
    let here = this.at(start);
    let inverse = identity(n);
    for (let i = 0; i < iterations && here.height > -Infinity; i++) {
      let direction = multiplyVector(inverse, here.gradient, n);
      if (!(dot(direction, here.gradient) >= 0)) {
        [inverse, direction] = [identity(n), here.gradient];
      }
      if (
        dot(direction, here.gradient) < 2 * tolerance &&
        dot(here.gradient, here.gradient) < 2e3 * tolerance
      ) {
        return { ...here, converged: true };
      }
      const next = this.searchLine(here, direction);
      if (!next) break;
      update(
        inverse,
        next.position.map((q, k) => q - here.position[k]),
        here.gradient.map((g, k) => g - next.gradient[k]),
      );
      here = next;
    }
    return { ...here, converged: false };
  }

  /** A step that meets the weak Wolfe conditions, by bracketing; or else the best that rose. */
  private searchLine(from: Evaluation, direction: Float64Array): Evaluation | undefined {
    const slope = dot(direction, from.gradient);
    let [short, long] = [0, Infinity];
    let risen: Evaluation | undefined;
    const size = Math.sqrt(dot(direction, direction));
    let length = Math.min(1, Math.min(30, this.longestStep) / size);
    for (let tries = 0; tries < (this.isStepped ? STEPPED.tries : 40); tries++) {
      const to = this.at(from.position.map((q, k) => q + length * direction[k]));
      if (!(to.height >= from.height + 1e-4 * length * slope)) long = length;
      else if (dot(direction, to.gradient) > 0.9 * slope && 3 * length * size <= this.longestStep) {
        [short, risen] = [length, to];
      } else return to;
      length = long === Infinity ? 3 * length : short + (long - short) * (short > 0 ? 0.5 : 0.25);
    }
    return risen;
  }
}

/** The BFGS update of an inverse Hessian, for a step and the fall in gradient across it. */
function update(inverse: Float64Array, step: Float64Array, fall: Float64Array): void {
  const n = step.length;
  const curvature = dot(step, fall);
  if (!(curvature > 0)) return;
  const image = multiplyVector(inverse, fall, n);
  const weight = 1 + dot(fall, image) / curvature;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      inverse[i * n + j] += (weight * step[i] * step[j] - image[i] * step[j] - step[i] * image[j]) /
        curvature;
    }
  }
}
