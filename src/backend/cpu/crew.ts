import { Chain, type Landscape } from "../../sampler/chain.ts";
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

/** Some of a posterior's chains, run in turn on this thread. */
export class Crew {
  private readonly chains: Chain[];

  /** `slice` is the number of gradients between looks at the clock. */
  constructor(
    shape: Shape,
    landscape: Landscape,
    key: Key,
    indices: readonly number[],
    private readonly slice: number,
  ) {
    this.chains = indices.map((index) => new Chain(shape, landscape, key, index));
  }

  async run(leg: Leg, pacer?: Pacer): Promise<LegResult> {
    for (const chain of this.chains) {
      chain.begin(leg);
      for (let done = false; !done;) {
        done = chain.run(this.slice);
        if (pacer?.due) await pacer.pause();
      }
    }
    return {
      tallies: this.chains.map((chain) => chain.recorder.tally),
      draws: this.chains.map((chain) => chain.recorder.draws),
    };
  }
}

/** About a millisecond of gradients. */
export const sliceFor = (points: number): number => Math.ceil(1e6 / (points + 200));

export const firstIntegers = (count: number): number[] =>
  Array.from({ length: count }, (_, i) => i);

/** Takes a posterior through its schedule, with `runLeg` doing each leg. */
export async function drive(
  run: Run,
  runLeg: (leg: Leg) => Promise<LegResult>,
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
