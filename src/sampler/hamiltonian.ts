import type { Together } from "../graph/evaluator.ts";
import { zeros } from "../stats/arrays.ts";
import type { Segment } from "./segment.ts";

/** A function of a position. For a density, `run` leaves its logarithm, then its gradient. */
export interface Computation {
  position: Float64Array;
  outputs: Float64Array;
  run(): void;
  /** Present if it can evaluate several positions side by side: how many, and their outputs. */
  together?: Together;
}

/** A place in whitened coordinates, with the log-density and its gradient there. */
export class State {
  readonly z: Float64Array;
  readonly gradient: Float64Array;
  logDensity = 0;

  constructor(dimension: number) {
    this.z = zeros(dimension);
    this.gradient = zeros(dimension);
  }

  copy(other: State): void {
    const { z, gradient } = this;
    for (let i = 0; i < z.length; i++) z[i] = other.z[i], gradient[i] = other.gradient[i];
    this.logDensity = other.logDensity;
  }

  /** Takes in a lane's outputs. Anything not finite counts as a density of 0. */
  absorb(outputs: Float64Array): void {
    const { gradient } = this;
    let check = outputs[0];
    for (let j = 0; j < gradient.length; j++) check += gradient[j] = outputs[1 + j];
    this.logDensity = Number.isFinite(check) ? outputs[0] : -Infinity;
  }
}

/** A state with a momentum, whose metric is the identity. A leapfrog step is `drift`, then `kick`. */
export class Particle extends State {
  readonly momentum: Float64Array = zeros(this.z.length);

  /** The half of a step that comes before the new gradient. */
  drift(step: number): void {
    const { z, momentum, gradient } = this;
    for (let i = 0; i < z.length; i++) z[i] += step * (momentum[i] += 0.5 * step * gradient[i]);
  }

  /** The half that comes after. Returns the energy. */
  kick(step: number): number {
    const { momentum, gradient } = this;
    let kinetic = 0;
    for (let i = 0; i < momentum.length; i++) {
      const p = momentum[i] += 0.5 * step * gradient[i];
      kinetic += p * p;
    }
    return 0.5 * kinetic - this.logDensity;
  }
}

/** How one iteration of a chain went. */
export interface Transition {
  readonly accept: number;
  readonly diverged: boolean;
  readonly saturated: boolean;
  readonly pathGradient: number;
}

/** One iteration, as a machine that consumes a gradient per step. */
export interface Trajectory extends Transition {
  /** The particle whose gradient is wanted next. */
  readonly head: Particle;
  start(segment: Segment, stepSize: number, iteration: number): void;
  /** Call once `head` has its gradient. True when the chain's state holds the next draw. */
  advance(): boolean;
}
