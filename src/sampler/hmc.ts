import { dot } from "../stats/linalg.ts";
import type { Random } from "../stats/random.ts";
import { Particle, type State, type Trajectory } from "./hamiltonian.ts";
import { DIVERGENCE, type Segment } from "./segment.ts";

/** Term `index` of the van der Corput sequence, which covers (0, 1) evenly. */
function jitter(index: number): number {
  let value = 0;
  for (let rest = index + 1, place = 0.5; rest > 0; rest >>= 1, place /= 2) {
    value += (rest & 1) * place;
  }
  return value;
}

/**
 * HMC whose length is jittered alike in all chains, so that none waits for another
 * (Hoffman, Radul & Sountsov 2021). `shaders/hmc.wgsl` is the twin.
 */
export class JitteredHmc implements Trajectory {
  readonly head: Particle;
  accept = 0;
  diverged = false;
  saturated = false;
  pathGradient = 0;
  private step = 0;
  private steps = 0;
  private taken = 0;
  private energy = 0;

  constructor(private readonly state: State, private readonly random: Random) {
    this.head = new Particle(state.z.length);
  }

  start(segment: Segment, stepSize: number, iteration: number): void {
    const wanted = Math.ceil(jitter(segment.elapsed + iteration) * segment.pathLength / stepSize);
    this.steps = Math.max(1, Math.min(wanted, (1 << segment.maxDepth) - 1));
    this.saturated = wanted > this.steps;
    this.step = stepSize;
    this.taken = this.accept = this.pathGradient = 0;
    this.head.copy(this.state);
    this.random.normals(this.head.momentum);
    this.energy = this.head.kick(0);
    this.head.drift(stepSize);
  }

  advance(): boolean {
    const { head, state } = this;
    const fall = this.energy - head.kick(this.step);
    this.diverged = !(fall > -DIVERGENCE);
    if (this.diverged) return true;
    if (++this.taken < this.steps) {
      head.drift(this.step);
      return false;
    }
    this.accept = Math.exp(Math.min(0, fall));
    // The segment's centre stands in for the ensemble's mean, so that chains need not talk.
    const spread = dot(head.z, head.z) - dot(state.z, state.z);
    this.pathGradient = this.accept * this.steps * this.step * spread * dot(head.z, head.momentum);
    if (this.random.uniform() < this.accept) state.copy(head);
    return true;
  }
}
