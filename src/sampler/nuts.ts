import { zeros } from "../stats/arrays.ts";
import type { Random } from "../stats/random.ts";
import { Particle, State, type Trajectory } from "./hamiltonian.ts";
import { DIVERGENCE, type Segment } from "./segment.ts";

/** A stretch of trajectory: its momenta at both ends, and the sum of them all. */
class Span {
  readonly first: Float64Array;
  readonly last: Float64Array;
  readonly total: Float64Array;

  constructor(dimension: number) {
    this.first = zeros(dimension), this.last = zeros(dimension), this.total = zeros(dimension);
  }

  reset(momentum: Float64Array): void {
    const { first, last, total } = this;
    for (let i = 0; i < total.length; i++) first[i] = last[i] = total[i] = momentum[i];
  }

  /**
   * Appends `next`, and says whether the whole turns back on itself. Each part is also tested with
   * one step of the other, which catches turns that a near-Gaussian orbit hides between them.
   */
  extend(next: Span): boolean {
    const { first, last, total } = this;
    let a = 0, b = 0, c = 0, d = 0, e = 0, f = 0;
    for (let i = 0; i < total.length; i++) {
      const early = total[i] + next.first[i];
      const late = next.total[i] + last[i];
      const whole = total[i] += next.total[i];
      a += first[i] * whole, b += next.last[i] * whole;
      c += first[i] * early, d += next.first[i] * early;
      e += last[i] * late, f += next.last[i] * late;
      last[i] = next.last[i];
    }
    return !(a > 0 && b > 0 && c > 0 && d > 0 && e > 0 && f > 0);
  }

  reverse(): void {
    const { first, last } = this;
    for (let i = 0; i < first.length; i++) {
      const held = first[i];
      first[i] = last[i], last[i] = held;
    }
  }
}

/** Weights are capped at e^60, to fit f32. A chain in equilibrium meets that once in e^60 steps. */
export const LARGEST_LOG_WEIGHT = 60;

/**
 * Multinomial NUTS (Hoffman & Gelman 2014; Betancourt 2017) without recursion. The finished parts of
 * the growing subtree wait in a stack, and merge as the bits of the leaf's number carry.
 * `shaders/nuts.wgsl` is the twin.
 */
export class Nuts implements Trajectory {
  head: Particle;
  accept = 0;
  diverged = false;
  saturated = false;
  readonly pathGradient = 0;
  private tail: Particle;
  private readonly candidate: State;
  private readonly tree: Span;
  private readonly stack: Span[] = [];
  private step = 0;
  private maxDepth = 0;
  private energy = 0;
  private weight = 0;
  private subtreeWeight = 0;
  private depth = 0;
  private leaf = 0;
  private height = 0;

  constructor(private readonly state: State, private readonly random: Random) {
    const dimension = state.z.length;
    this.head = new Particle(dimension);
    this.tail = new Particle(dimension);
    this.candidate = new State(dimension);
    this.tree = new Span(dimension);
  }

  start(segment: Segment, stepSize: number): void {
    const { head, tail } = this;
    head.copy(this.state);
    tail.copy(this.state);
    this.random.normals(head.momentum);
    for (let i = 0; i < head.momentum.length; i++) tail.momentum[i] = head.momentum[i];
    this.tree.reset(head.momentum);
    this.energy = head.kick(0);
    this.step = stepSize;
    this.maxDepth = segment.maxDepth;
    this.weight = 1;
    this.accept = this.depth = 0;
    this.diverged = this.saturated = false;
    this.double();
  }

  advance(): boolean {
    const { head, stack, random } = this;
    const fall = this.energy - head.kick(this.step);
    this.leaf++;
    if (!(fall > -DIVERGENCE)) return this.diverged = this.finish();
    const weight = Math.exp(Math.min(fall, LARGEST_LOG_WEIGHT));
    this.accept += Math.min(1, weight);
    this.subtreeWeight += weight;
    if (random.uniform() * this.subtreeWeight < weight) this.candidate.copy(head);

    if (this.height === stack.length) stack.push(new Span(head.z.length));
    stack[this.height++].reset(head.momentum);
    for (let carry = this.leaf; (carry & 1) === 0; carry >>= 1) {
      this.height--;
      if (stack[this.height - 1].extend(stack[this.height])) return this.finish();
    }
    if (this.leaf < 1 << this.depth) {
      head.drift(this.step);
      return false;
    }

    // Favouring the new half over the old carries a draw further from the last.
    if (random.uniform() * this.weight < this.subtreeWeight) this.state.copy(this.candidate);
    this.weight += this.subtreeWeight;
    if (this.tree.extend(stack[0])) return this.finish();
    if (this.depth + 1 === this.maxDepth) return this.saturated = this.finish();
    this.depth++;
    this.double();
    return false;
  }

  /** Starts a subtree as long as the tree, at either end. */
  private double(): void {
    if (this.random.uniform() < 0.5) {
      const { head } = this;
      this.head = this.tail, this.tail = head;
      this.tree.reverse();
      this.step = -this.step;
    }
    this.leaf = this.height = this.subtreeWeight = 0;
    this.head.drift(this.step);
  }

  private finish(): true {
    this.accept /= (1 << this.depth) - 1 + this.leaf;
    return true;
  }
}
