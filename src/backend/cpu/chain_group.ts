import { Chain } from "../../sampler/chain.ts";
import type { WhitenedDensity } from "../../sampler/whitened.ts";
import type { Computation } from "../../sampler/hamiltonian.ts";
import type { Segment, SegmentResult, Shape } from "../../sampler/segment.ts";
import type { Outcome } from "../../sampler/plan.ts";
import type { Run } from "../../sampler/run.ts";
import { schedule } from "../../sampler/schedule.ts";
import type { Key } from "../../stats/random.ts";
import { OVERHEAD_POINTS } from "../backend.ts";

/** The milliseconds that a computation may hold the event loop, and so delay progress or an abort. */
const PAUSE_INTERVAL = 100;

/** Lets a long computation on the caller's thread be followed and stopped. */
export class Pacer {
  private last = performance.now();

  constructor(private readonly signal?: AbortSignal) {}

  get due(): boolean {
    return performance.now() - this.last > PAUSE_INTERVAL;
  }

  /** Gives the event loop a turn. */
  async pause(): Promise<void> {
    await new Promise((resolve) => setTimeout(resolve));
    this.last = performance.now();
    this.signal?.throwIfAborted();
  }
}

/** The log-density and the map to the parameters, both loaded with one data set. */
export interface ChainTarget {
  whitened: WhitenedDensity;
  report: Computation;
  /** Present if `whitened` only proposes each draw. */
  exact?: Computation;
}

/** The chains of one posterior that run on this thread. When one ends, the next takes its lane. */
export class ChainGroup {
  private readonly whitened: WhitenedDensity;
  private readonly chains: Chain[];
  private readonly inLane: (Chain | undefined)[];
  /** How many chains have begun the segment, and how many have not ended it. */
  private begun = 0;
  private left = 0;

  /** The clock is read once in `slice` evaluations of the density. */
  constructor(
    shape: Shape,
    { whitened, report, exact }: ChainTarget,
    key: Key,
    indices: readonly number[],
    private readonly slice: number,
  ) {
    this.whitened = whitened;
    this.chains = indices.map((index) => new Chain(shape, report, key, index, exact));
    this.inLane = whitened.lanes.map(() => undefined);
  }

  async run(segment: Segment, pacer?: Pacer): Promise<SegmentResult> {
    this.whitened.whiten(segment);
    const { chains, whitened: { nuts, lanes } } = this;
    if (nuts && segment.pathLength === 0) {
      for (let first = 0; first < chains.length; first += lanes.length) {
        const bundle = this.startBundle(chains.slice(first, first + lanes.length), segment);
        while (this.workCompiled(bundle, segment)) if (pacer?.due) await pacer.pause();
      }
    } else {
      [this.begun, this.left] = [0, chains.length];
      for (let k = 0; k < lanes.length; k++) this.fillLane(k, segment);
      while (this.left > 0) {
        this.work(segment);
        if (pacer?.due) await pacer.pause();
      }
    }
    return {
      chainStats: this.chains.map((chain) => chain.recorder.stats),
      draws: this.chains.map((chain) => chain.recorder.draws),
      traces: this.chains.map((chain) => chain.recorder.trace),
      samples: this.chains.flatMap((chain) => chain.recorder.samples),
      farthest: this.chains.map((chain) => chain.recorder.farthest),
    };
  }

  /** Gives each of these chains a lane of the compiled sampler, and its first gradient. */
  private startBundle(bundle: Chain[], segment: Segment): Chain[] {
    const { whitened } = this;
    const { nuts, lanes } = whitened;
    lanes.forEach((_, lane) => nuts!.setStep(lane, 0));
    bundle.forEach((chain, lane) => chain.begin(segment, { nuts: nuts!, lane }));
    while (!bundle.every(({ isStarted }) => isStarted)) {
      bundle.forEach((chain, lane) => chain.isStarted || chain.ask(lanes[lane]));
      whitened.run();
      bundle.forEach((chain, lane) => chain.isStarted || chain.consume(lanes[lane]));
    }
    return bundle;
  }

  /** False once the bundle has finished. A transition is a few gradients for each lane. */
  private workCompiled(bundle: readonly Chain[], { maxDepth }: Segment): boolean {
    const nuts = this.whitened.nuts!;
    for (let runs = 0; runs < this.slice; runs += 16) {
      let isOver = true;
      for (let k = 0; k < bundle.length; k++) isOver &&= bundle[k].isOver;
      if (isOver) return false;
      nuts.run(maxDepth);
      for (let k = 0; k < bundle.length; k++) if (!bundle[k].isOver) bundle[k].arrive();
    }
    return true;
  }

  private work(segment: Segment): void {
    const { whitened, inLane } = this;
    const { lanes } = whitened;
    for (let runs = 0; runs < this.slice && this.left > 0; runs++) {
      whitened.run();
      for (let k = 0; k < inLane.length; k++) {
        const chain = inLane[k];
        if (chain === undefined) continue;
        if (!chain.consume(lanes[k])) chain.ask(lanes[k]);
        else this.left--, this.fillLane(k, segment);
      }
    }
  }

  private fillLane(lane: number, segment: Segment): void {
    const chain = this.inLane[lane] = this.chains.at(this.begun++);
    chain?.begin(segment);
    chain?.ask(this.whitened.lanes[lane]);
  }
}

/** Points × gradients in about a millisecond. */
const SLICE_WORK = 1e6;

/** The gradients between looks at the clock. */
export const sliceFor = (points: number): number =>
  Math.ceil(SLICE_WORK / (points + OVERHEAD_POINTS));

export const firstIntegers = (count: number): number[] =>
  Array.from({ length: count }, (_, i) => i);

export type RunSegment = (segment: Segment) => Promise<SegmentResult>;

/** Takes a posterior through its schedule. */
export async function drive(
  run: Run,
  runSegment: RunSegment,
  onProgress?: (share: number) => void,
): Promise<Outcome> {
  const segments = schedule(run);
  let next = segments.next();
  while (!next.done) {
    next = segments.next(await runSegment(next.value));
    onProgress?.(run.progress);
  }
  return next.value;
}
