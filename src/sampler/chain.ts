import { zeros } from "../stats/arrays.ts";
import { solveLower } from "../stats/linalg.ts";
import { type Key, PURPOSE, Random } from "../stats/random.ts";
import { locate, type Seat } from "./field.ts";
import { type Computation, State, type Trajectory } from "./hamiltonian.ts";
import { JitteredHmc } from "./hmc.ts";
import { ENDING, type Leg, type Shape, START_RANGE, TALLY } from "./leg.ts";
import { Nuts } from "./nuts.ts";
import { Recorder } from "./recorder.ts";

/** A start where the density is not finite is pulled halfway to the centre, this many times. */
export const START_ATTEMPTS = 30;

/** One Markov chain, which can be paused after any gradient. `shaders/advance.wgsl` is the twin. */
export class Chain {
  readonly recorder: Recorder;
  private readonly state: State;
  private readonly random: Random;
  /** Where the chain stands between legs, whose whitened coordinates differ. */
  private readonly position: Float64Array;
  private trajectory?: Trajectory;
  private leg!: Leg;
  private starting = false;
  private logStep = 0;

  constructor(
    shape: Shape,
    report: Computation,
    private readonly key: Key,
    private readonly index: number,
  ) {
    this.recorder = new Recorder(shape, report);
    this.state = new State(shape.dimension);
    this.position = zeros(shape.dimension);
    this.random = new Random(key, index, PURPOSE.chain);
  }

  begin(leg: Leg): void {
    const { state, position } = this;
    this.leg = leg;
    this.starting = true;
    this.logStep = Math.log(leg.stepSize);
    this.recorder.begin(leg);
    this.trajectory ??= new (leg.pathLength > 0 ? JitteredHmc : Nuts)(state, this.random);
    if (leg.family > 0) {
      const random = new Random(this.key, Math.floor(this.index / leg.family), PURPOSE.start);
      for (let i = 0; i < position.length; i++) {
        state.z[i] = START_RANGE * (2 * random.uniform() - 1);
      }
    } else {
      for (let i = 0; i < position.length; i++) position[i] -= leg.centre[i];
      state.z.set(solveLower(leg.factor, position, position.length));
    }
  }

  /** Says where the next gradient is wanted. */
  ask({ position }: Seat): void {
    const { z } = this.starting ? this.state : this.trajectory!.head;
    for (let i = 0; i < z.length; i++) position[i] = z[i];
  }

  /** Takes in that gradient. True once the leg is over. */
  consume({ outputs }: Seat): boolean {
    const { tally } = this.recorder;
    const trajectory = this.trajectory!;
    tally[TALLY.gradients]++;
    if (this.starting) {
      this.state.absorb(outputs);
      this.checkStart();
    } else {
      trajectory.head.absorb(outputs);
      if (trajectory.advance()) this.completeIteration(trajectory);
    }
    return tally[TALLY.ending] !== 0;
  }

  private checkStart(): void {
    const { state, recorder: { tally } } = this;
    if (state.logDensity > -Infinity) {
      this.starting = false;
      this.continue();
    } else if (tally[TALLY.gradients] < START_ATTEMPTS) {
      for (let i = 0; i < state.z.length; i++) state.z[i] /= 2;
    } else {
      tally[TALLY.ending] = ENDING.notFinite;
    }
  }

  private completeIteration(trajectory: Trajectory): void {
    const { leg, recorder } = this;
    const { tally } = recorder;
    const index = tally[TALLY.iterations]++;
    tally[TALLY.accept] += trajectory.accept;
    tally[TALLY.divergences] += +trajectory.diverged;
    tally[TALLY.saturated] += +trajectory.saturated;
    tally[TALLY.pathGradient] += trajectory.pathGradient;
    // Robbins–Monro. The host averages the second half over all the chains.
    this.logStep += leg.gain * (trajectory.accept - leg.targetAccept) / Math.sqrt(1 + index / 2);
    if (index >= leg.iterations >> 1) tally[TALLY.logStep] += this.logStep;
    recorder.add(leg, this.state, index);
    this.continue();
  }

  private continue(): void {
    const { leg, recorder: { tally } } = this;
    const done = tally[TALLY.iterations];
    if (done < leg.iterations && tally[TALLY.gradients] < leg.gradientLimit) {
      this.trajectory!.start(leg, leg.gain > 0 ? Math.exp(this.logStep) : leg.stepSize, done);
    } else {
      this.recorder.flush();
      locate(leg, this.state.z, this.position);
      tally[TALLY.ending] = ENDING.finished;
    }
  }
}
