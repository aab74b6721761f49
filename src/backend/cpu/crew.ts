import { Chain } from "../../sampler/chain.ts";
import type { Field } from "../../sampler/field.ts";
import type { Computation } from "../../sampler/hamiltonian.ts";
import type { Leg, LegResult, Shape } from "../../sampler/leg.ts";
import type { Outcome } from "../../sampler/plan.ts";
import type { Run } from "../../sampler/run.ts";
import { schedule } from "../../sampler/schedule.ts";
import type { Key } from "../../stats/random.ts";

/** Lets a long computation on the caller's thread be followed and stopped. */
export class Pacer {
  private last = performance.now();

  constructor(private readonly signal?: AbortSignal) {}

  get due(): boolean {
    return performance.now() - this.last > 100;
  }

  /** Gives the event loop a turn. */
  async pause(): Promise<void> {
    await new Promise((resolve) => setTimeout(resolve));
    this.last = performance.now();
    this.signal?.throwIfAborted();
  }
}

/** The log-density and the way to the parameters, both loaded with one data set. */
export interface Landscape {
  field: Field;
  report: Computation;
}

/** Some of a posterior's chains, which take turns at the lanes of a field on this thread. */
export class Crew {
  private readonly field: Field;
  private readonly chains: Chain[];
  private readonly seated: (Chain | undefined)[];
  /** How many chains have begun the leg, and how many have not ended it. */
  private begun = 0;
  private left = 0;

  /** `slice` is the number of runs of the field between looks at the clock. */
  constructor(
    shape: Shape,
    { field, report }: Landscape,
    key: Key,
    indices: readonly number[],
    private readonly slice: number,
  ) {
    this.field = field;
    this.chains = indices.map((index) => new Chain(shape, report, key, index));
    this.seated = field.lanes.map(() => undefined);
  }

  async run(leg: Leg, pacer?: Pacer): Promise<LegResult> {
    this.field.whiten(leg);
    [this.begun, this.left] = [0, this.chains.length];
    for (let k = 0; k < this.seated.length; k++) this.seatNext(k, leg);
    while (this.left > 0) {
      this.work(leg);
      if (pacer?.due) await pacer.pause();
    }
    return {
      tallies: this.chains.map((chain) => chain.recorder.tally),
      draws: this.chains.map((chain) => chain.recorder.draws),
      farthest: this.chains.map((chain) => chain.recorder.farthest),
    };
  }

  private work(leg: Leg): void {
    const { field, seated } = this;
    const { lanes } = field;
    for (let runs = 0; runs < this.slice && this.left > 0; runs++) {
      field.run();
      for (let k = 0; k < seated.length; k++) {
        const chain = seated[k];
        if (chain === undefined) continue;
        if (!chain.consume(lanes[k])) chain.ask(lanes[k]);
        else this.left--, this.seatNext(k, leg);
      }
    }
  }

  private seatNext(seat: number, leg: Leg): void {
    const chain = this.seated[seat] = this.chains.at(this.begun++);
    chain?.begin(leg);
    chain?.ask(this.field.lanes[seat]);
  }
}

/** About a millisecond of gradients. */
export const sliceFor = (points: number): number => Math.ceil(1e6 / (points + 200));

export const firstIntegers = (count: number): number[] =>
  Array.from({ length: count }, (_, i) => i);

export type RunLeg = (leg: Leg) => Promise<LegResult>;

/** Takes a posterior through its schedule. */
export async function drive(
  run: Run,
  runLeg: RunLeg,
  onProgress?: (share: number) => void,
): Promise<Outcome> {
  const legs = schedule(run);
  let next = legs.next();
  while (!next.done) {
    next = legs.next(await runLeg(next.value));
    onProgress?.(run.progress);
  }
  return next.value;
}
