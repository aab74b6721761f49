/**
 * Makes a chain on an approximate density exact. Each transition leaves that density invariant and is
 * reversible, so it can be the proposal of a Metropolis step on their ratio (Liu 2001, §9.4.3).
 */
import { type Key, PURPOSE, Random } from "../stats/random.ts";
import { type Computation, State } from "./hamiltonian.ts";
import type { Metric } from "./metric.ts";
import { locate } from "./whitened.ts";

export class Correction {
  private readonly random: Random;
  private readonly accepted: State;
  /** The exact log-density less the approximate one, at that state. */
  private gap = 0;

  constructor(private readonly exact: Computation, key: Key, chain: number) {
    this.random = new Random(key, chain, PURPOSE.correction);
    this.accepted = new State(exact.position.length);
  }

  start(metric: Metric, state: State): void {
    this.gap = this.gapAt(metric, state);
    this.accepted.copy(state);
  }

  /** Puts `state` back to the last one if it refuses it. */
  accepts(metric: Metric, state: State): boolean {
    const gap = this.gapAt(metric, state);
    const accepts = this.random.uniform() < Math.exp(gap - this.gap);
    if (accepts) this.gap = gap, this.accepted.copy(state);
    else state.copy(this.accepted);
    return accepts;
  }

  private gapAt(metric: Metric, { z, logDensity }: State): number {
    locate(metric, z, this.exact.position);
    this.exact.run();
    const gap = this.exact.outputs[0] - logDensity;
    return Number.isNaN(gap) ? -Infinity : gap;
  }
}
