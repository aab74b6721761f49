import { zeros } from "../stats/arrays.ts";
import { solveLower } from "../stats/linalg.ts";
import { type Key, PURPOSE, Random } from "../stats/random.ts";
import { type CompiledNuts, type Lane, locate } from "./whitened.ts";
import { type Computation, State, type Trajectory, type Transition } from "./hamiltonian.ts";
import { Correction } from "./correction.ts";
import { JitteredHmc } from "./hmc.ts";
import { ENDING, RECORD, type Segment, type Shape, START_RANGE, STAT, TRACED } from "./segment.ts";
import { Nuts } from "./nuts.ts";
import { Recorder } from "./recorder.ts";

/** A start where the density is not finite is pulled halfway to the centre, this many times. */
export const START_ATTEMPTS = 30;

/** One Markov chain, which can be paused after any gradient. `shaders/advance.wgsl` is the twin. */
export class Chain {
  readonly recorder: Recorder;
  private readonly state: State;
  private readonly random: Random;
  /** Where the chain stands between segments, whose whitened coordinates differ. */
  private readonly position: Float64Array;
  /** Present if the density is an approximation that only proposes draws. Warm-up does without it. */
  private readonly correction?: Correction;
  private trajectory?: Trajectory;
  private compiled?: { nuts: CompiledNuts; lane: number };
  private segment!: Segment;
  private starting = false;
  private logStep = 0;
  private gradientsBefore = 0;

  constructor(
    shape: Shape,
    report: Computation,
    private readonly key: Key,
    private readonly index: number,
    exact?: Computation,
  ) {
    this.correction = exact && new Correction(exact, key, index);
    this.recorder = new Recorder(shape, report);
    this.state = new State(shape.dimension);
    this.position = zeros(shape.dimension);
    this.random = new Random(key, index, PURPOSE.chain);
  }

  /** With `compiled`, it needs `ask` and `consume` only until it `isStarted`, and then `arrive`. */
  begin(segment: Segment, compiled?: { nuts: CompiledNuts; lane: number }): void {
    const { state, position } = this;
    this.compiled = compiled;
    this.segment = segment;
    this.starting = true;
    this.logStep = Math.log(segment.stepSize);
    this.recorder.begin(segment);
    this.trajectory ??= new (segment.pathLength > 0 ? JitteredHmc : Nuts)(state, this.random);
    if (segment.chainsPerStart > 0) {
      const random = new Random(
        this.key,
        Math.floor(this.index / segment.chainsPerStart),
        PURPOSE.start,
      );
      for (let i = 0; i < position.length; i++) {
        state.z[i] = START_RANGE * (2 * random.uniform() - 1);
      }
    } else {
      const n = segment.centre.length;
      for (let i = 0; i < n; i++) position[i] -= segment.centre[i];
      state.z.set(position);
      state.z.set(solveLower(segment.factor, position.subarray(0, n), n));
    }
  }

  /** Says where the next gradient is wanted. */
  ask({ position }: Lane): void {
    const { z } = this.starting ? this.state : this.trajectory!.head;
    for (let i = 0; i < z.length; i++) position[i] = z[i];
  }

  /** Takes in that gradient. True once the segment is over. */
  consume({ outputs }: Lane): boolean {
    const { stats } = this.recorder;
    const trajectory = this.trajectory!;
    stats[STAT.gradients]++;
    if (this.starting) {
      this.state.absorb(outputs);
      this.checkStart();
    } else {
      trajectory.head.absorb(outputs);
      if (trajectory.advance()) this.completeIteration(trajectory);
    }
    return stats[STAT.ending] !== 0;
  }

  get isStarted(): boolean {
    return !this.starting || this.isOver;
  }

  get isOver(): boolean {
    return this.recorder.stats[STAT.ending] !== 0;
  }

  /** Takes in the transition that the compiled sampler has made. */
  arrive(): void {
    const transition = this.compiled!.nuts.read(this.compiled!.lane, this.state);
    this.recorder.stats[STAT.gradients] += transition.steps;
    this.completeIteration(transition);
  }

  private checkStart(): void {
    const { state, recorder: { stats } } = this;
    if (state.logDensity > -Infinity) {
      this.starting = false;
      this.compiled?.nuts.enter(this.compiled.lane, state, this.random);
      if (this.segment.record !== RECORD.window) this.correction?.start(this.segment, state);
      this.continue();
    } else if (stats[STAT.gradients] < START_ATTEMPTS) {
      for (let i = 0; i < state.z.length; i++) state.z[i] /= 2;
    } else {
      stats[STAT.ending] = ENDING.notFinite;
    }
  }

  private completeIteration(trajectory: Transition): void {
    const { segment, recorder } = this;
    const { stats } = recorder;
    const index = stats[STAT.iterations]++;
    stats[STAT.accept] += trajectory.accept;
    stats[STAT.divergences] += +trajectory.diverged;
    stats[STAT.saturated] += +trajectory.saturated;
    stats[STAT.pathGradient] += trajectory.pathGradient;
    // Robbins–Monro. The host averages the second half over all the chains.
    this.logStep += segment.gain * (trajectory.accept - segment.targetAccept) /
      Math.sqrt(1 + index / 2);
    if (index >= segment.iterations >> 1) stats[STAT.logStep] += this.logStep;
    const steps = stats[STAT.gradients] - this.gradientsBefore;
    if (this.correction && segment.record !== RECORD.window) {
      stats[STAT.gradients]++;
      if (!this.correction.accepts(segment, this.state)) {
        this.compiled?.nuts.enter(this.compiled.lane, this.state);
      }
    }
    recorder.add(segment, this.state, index);
    if (segment.record === RECORD.draws) {
      recorder.trace.set(
        [+trajectory.diverged, steps, trajectory.accept, segment.stepSize],
        index * TRACED.length,
      );
    }
    this.continue();
  }

  private continue(): void {
    const { segment, compiled, recorder: { stats } } = this;
    const done = stats[STAT.iterations];
    if (done < segment.iterations && stats[STAT.gradients] < segment.gradientLimit) {
      this.gradientsBefore = stats[STAT.gradients];
      const stepSize = segment.gain > 0 ? Math.exp(this.logStep) : segment.stepSize;
      if (compiled) compiled.nuts.setStep(compiled.lane, stepSize);
      else this.trajectory!.start(segment, stepSize, done);
    } else {
      compiled?.nuts.setStep(compiled.lane, 0);
      compiled?.nuts.leave(compiled.lane, this.random);
      this.recorder.flush();
      locate(segment, this.state.z, this.position);
      stats[STAT.ending] = ENDING.finished;
    }
  }
}
