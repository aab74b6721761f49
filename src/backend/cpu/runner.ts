import { locate, Whitened } from "../../sampler/whitened.ts";
import { RECORD, type Segment, type SegmentResult } from "../../sampler/segment.ts";
import type { Plan } from "../../sampler/plan.ts";
import { Run } from "../../sampler/run.ts";
import { zeros } from "../../stats/arrays.ts";
import { dot } from "../../stats/linalg.ts";
import type { Finished, Job } from "../backend.ts";
import {
  ChainGroup,
  type ChainTarget,
  drive,
  firstIntegers,
  type Pacer,
  type RunSegment,
  sliceFor,
} from "./chain_group.ts";
import { PartEvaluator } from "./parts.ts";
import { FastPaths, type LoadedFastPath, type Region } from "./fast_paths.ts";
import { KernelInstances, type Setup } from "./instances.ts";

/** A job's density, ready for its chains. It has `holdsFor` if it is a fast path. */
type Ready = ChainTarget & Pick<LoadedFastPath, "precision"> & Partial<LoadedFastPath> & {
  regions: Region[];
};

/** What one thread can be asked to do. The same class serves the caller's thread and each worker. */
export class Runner {
  private instances!: KernelInstances;
  private fastPaths!: FastPaths;
  private chainGroup!: ChainGroup;
  private parts!: PartEvaluator;

  constructor(
    private readonly pacer?: Pacer,
    private readonly onProgress?: (share: number) => void,
  ) {}

  /** Starts a batch. */
  open(setup: Setup): void {
    this.instances = new KernelInstances(setup);
    this.fastPaths = new FastPaths(setup.fastPaths ?? []);
  }

  /** Takes on these chains of a job. */
  load(job: Job, chains: readonly number[]): void {
    this.createChains(job, chains, this.ready(job));
  }

  segment(segment: Segment): Promise<SegmentResult> {
    return this.chainGroup.run(segment, this.pacer);
  }

  /** Takes on some of a job's points. */
  hold(...args: ConstructorParameters<typeof PartEvaluator>): void {
    this.parts = new PartEvaluator(...args);
  }

  serve(): void {
    this.parts.serve();
  }

  /** Samples whole jobs. */
  async sample(plan: Plan, jobs: readonly Job[]): Promise<Finished[]> {
    const outcomes: Finished[] = [];
    for (const job of jobs) outcomes.push(await this.sampleOn(this.ready(job), plan, job));
    return outcomes;
  }

  /** Loads a job in place of the last. A fast path must hold over `regions`. */
  ready(job: Job, regions: Region[] = [{ metric: job.start, tailDraws: [] }]): Ready {
    const { inputs, density, report } = this.instances.load(job);
    const taken = this.fastPaths.take(job, inputs, density, regions);
    return { report, regions, ...taken ?? { whitened: new Whitened(density), precision: "f64" } };
  }

  /** Samples the job that is ready. Its chains run here, unless `elsewhere` has them. */
  async sampleOn(ready: Ready, plan: Plan, job: Job, elsewhere?: RunSegment): Promise<Finished> {
    const { precision, holdsFor } = ready;
    if (!elsewhere) this.createChains(job, firstIntegers(plan.chains), ready);
    const run = new Run(plan, this.instances.setup.kernels.shape, job.start);
    const tailDraws: Float64Array[] = [];
    const outcome = await drive(run, async (segment) => {
      const result = await (elsewhere ? elsewhere(segment) : this.segment(segment));
      if (segment.record === RECORD.window) tailDraws.length = 0;
      else tailDraws.push(farthestDraw(segment, result));
      return result;
    }, this.onProgress);
    // A fast path was tested at the start, and the draws may have been made far from there.
    // A run that spent its budget is flagged already, so its tails are not worth another.
    const spent = outcome.gradients >= plan.budget && outcome.status !== "converged";
    const region = { metric: run.metric, tailDraws: spent ? [] : tailDraws };
    if (!holdsFor || outcome.iterations === 0 || holdsFor(region)) return { ...outcome, precision };
    const again = await this.sampleOn(this.ready(job, [...ready.regions, region]), plan, job);
    return { ...again, gradients: outcome.gradients + again.gradients };
  }

  private createChains(job: Job, chains: readonly number[], ready: Ready): void {
    const { kernels, count } = this.instances.setup;
    this.chainGroup = new ChainGroup(kernels.shape, ready, job.key, chains, sliceFor(count));
  }
}

/** The position of a segment's farthest draw. */
function farthestDraw(segment: Segment, { farthest }: SegmentResult): Float64Array {
  const position = zeros(farthest![0].length);
  locate(segment, farthest!.reduce((a, b) => dot(b, b) > dot(a, a) ? b : a), position);
  return position;
}
