import {
  highestMaxima,
  type Restarts,
  type Searched,
  startAt,
  type Started,
} from "../../sampler/restarts.ts";
import { locate, Whitened } from "../../sampler/whitened.ts";
import { RECORD, type Segment, type SegmentResult } from "../../sampler/segment.ts";
import { expectedGradients } from "../../sampler/options.ts";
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
import { type Region, TESTED_DRAWS } from "./draw_test.ts";
import { FastPaths, type LoadedFastPath } from "./fast_paths.ts";
import { type HostFunctions, Surrogates } from "./surrogate/surrogates.ts";
import { Slices } from "./slices.ts";
import { StagedRunner } from "./staged_runner.ts";
import { KernelInstances, type Setup } from "./instances.ts";

/** A job's density, ready for its chains. It has `holdsFor` if it is a fast path. */
type Ready = ChainTarget & Pick<LoadedFastPath, "precision"> & Partial<LoadedFastPath> & {
  regions: Region[];
};

/** Chains that need more than this many times the usual gradients, for each coordinate, are on no posterior that a polynomial describes. */
const PATIENCE = 1.2;

/** The length of each chain in the trial of a polynomial. */
const TRIAL = { warmup: 20, draws: 20 };
/** A whole run reaches further, and may find three times the error of a trial. */
const TRIAL_ERROR = 0.16;

/** What one thread can be asked to do. The same class serves the caller's thread and each worker. */
export class Runner {
  private instances!: KernelInstances;
  private fastPaths!: FastPaths;
  private surrogates?: Surrogates;
  private slices?: Slices;
  private staged?: StagedRunner;
  private host?: HostFunctions;
  private chainGroup!: ChainGroup;
  private parts!: PartEvaluator;

  constructor(
    private readonly pacer?: Pacer,
    private readonly onProgress?: (share: number) => void,
  ) {}

  /** Starts a batch. */
  open(setup: Setup, host?: HostFunctions): void {
    this.host = host;
    this.surrogates = setup.surrogate && new Surrogates(setup.surrogate, host, this.pacer);
    this.slices = setup.slices && new Slices(setup.slices);
    this.staged = setup.staged && new StagedRunner(setup.staged);
    this.instances = new KernelInstances(setup);
    this.fastPaths = new FastPaths(setup.fastPaths ?? []);
  }

  /** Takes on these chains of a job, for which no polynomial held. */
  async load(job: Job, chains: readonly number[]): Promise<void> {
    this.createChains(job, chains, await this.ready(job, undefined, false));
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
    for (const job of jobs) outcomes.push(await this.sampleOn(await this.ready(job), plan, job));
    return outcomes;
  }

  /** The same by a staged fit. For a job that fails a check, it gives the gradients that were spent. */
  async sampleStaged(jobs: readonly Job[]): Promise<(Finished | number)[]> {
    if (this.pacer?.due) await this.pacer.pause();
    return jobs.map((job) =>
      job.start ? 0 : this.staged!.run(this.instances.prepare(job), job.key)
    );
  }

  /** For each job, the few highest maxima that restarts reach. */
  async search(restarts: Restarts, jobs: readonly Job[]): Promise<Searched[]> {
    if (this.pacer?.due) await this.pacer.pause();
    const { instances } = this;
    return jobs.map((job) => {
      const inputs = instances.prepare(job);
      return highestMaxima(
        instances.quickDensity(inputs),
        restarts,
        instances.gaussians(inputs, restarts),
      );
    });
  }

  /** For each job, a start for its chains at the highest of those, if it has one. */
  async starts(restarts: Restarts, jobs: readonly Job[]): Promise<Started[]> {
    const searched = await this.search(restarts, jobs);
    return jobs.map((job, k) => startAt(this.instances.load(job).density, searched[k]));
  }

  /** Loads a job in place of the last. A fast path must hold over `regions`. */
  async ready(
    job: Job,
    regions: Region[] = [{ metric: job.start, tailDraws: [] }],
    mayFit = true,
  ): Promise<Ready> {
    const loaded = this.instances.load(job);
    const { inputs, report } = loaded;
    const taken = (mayFit ? await this.surrogates?.take(inputs, regions) : undefined) ??
      this.slices?.take(inputs, loaded.density, regions) ??
      this.fastPaths.take(job, inputs, loaded.density, regions);
    return {
      report,
      regions,
      ...taken ??
        { whitened: new Whitened(this.host?.density ?? loaded.density), precision: "f64" },
    };
  }

  /** Whether a polynomial that only proposes draws holds over a short run. A long one that failed would all be lost. */
  async passesTrial(
    ready: Ready,
    plan: Plan,
    job: Job,
  ): Promise<{ holds: boolean; gradients: number }> {
    this.createChains(job, firstIntegers(plan.chains), ready);
    const run = new Run(
      { ...plan, length: TRIAL },
      this.instances.setup.kernels.shape,
      ready.start,
    );
    const draws: Float64Array[] = [];
    const { gradients } = await drive(run, async (segment) => {
      const result = await this.segment(segment);
      if (segment.record !== RECORD.window) {
        draws.push(...result.samples!.map((z) => positionOf(segment, z)));
      }
      return result;
    });
    return {
      holds: ready.holdsFor!({ draws: evenly(draws, TESTED_DRAWS), tailDraws: [] }) &&
        ready.approximation!.error < TRIAL_ERROR,
      gradients,
    };
  }

  /** Samples the job that is ready. Its chains run here, unless `elsewhere` has them. */
  async sampleOn(ready: Ready, plan: Plan, job: Job, elsewhere?: RunSegment): Promise<Finished> {
    const { precision, holdsFor, approximation } = ready;
    const isPolynomial = approximation?.kind === "polynomial";
    const isSliced = !isPolynomial && ready.exact !== undefined;
    const budget = Math.min(
      plan.budget,
      isPolynomial && !plan.length
        ? PATIENCE * this.instances.setup.kernels.shape.dimension * expectedGradients(plan)
        : Infinity,
    );
    if (!elsewhere) this.createChains(job, firstIntegers(plan.chains), ready);
    const run = new Run(
      // The short budget of a polynomial costs less than the tests of whether to give it up.
      { ...plan, budget, givesUp: plan.givesUp && !ready.isNearGaussian },
      this.instances.setup.kernels.shape,
      ready.start ?? job.start,
    );
    run.isNearGaussian = ready.isNearGaussian ?? false;
    const [draws, tailDraws]: Float64Array[][] = [[], []];
    let hasFailed = false;
    const outcome = await drive(run, async (segment) => {
      const result = await (elsewhere ? elsewhere(segment) : this.segment(segment));
      if (segment.record === RECORD.window) draws.length = tailDraws.length = 0;
      else {
        tailDraws.push(
          positionOf(segment, result.farthest!.reduce((a, b) => dot(b, b) > dot(a, a) ? b : a)),
        );
        if (isPolynomial || isSliced) {
          draws.push(...result.samples!.map((z) => positionOf(segment, z)));
        }
        // Poor proposals are refused, and chains would spend their whole budget going nowhere.
        hasFailed ||= isSliced &&
          !holdsFor!({ draws: evenly(draws, TESTED_DRAWS), tailDraws });
        if (hasFailed) run.stopped = "budget";
      }
      return result;
    }, this.onProgress);
    // A fast path was tested at the start, and the draws may have been made far from there.
    // A run that spent its budget is flagged already, so its tails are not worth another.
    const spent = outcome.gradients >= plan.budget && outcome.status !== "converged";
    const region = {
      metric: run.metric,
      draws: evenly(draws, TESTED_DRAWS),
      tailDraws: spent ? [] : tailDraws,
      iterations: outcome.iterations,
      failed: approximation?.kind,
    };
    // Only draws can test a polynomial or slices, so they have no verdict of their own to give without them.
    const isCutShort = (isPolynomial || isSliced) &&
      (outcome.iterations === 0 || (outcome.status === "budget" && budget < plan.budget));
    const stands = !isCutShort && !hasFailed &&
      (!holdsFor || outcome.iterations === 0 || holdsFor(region));
    const gradients = outcome.gradients + (this.surrogates?.takeEvaluations() ?? 0);
    if (stands) return { ...outcome, gradients, precision, ...approximation && { approximation } };
    const again = await this.sampleOn(
      await this.ready(job, [...ready.regions, region], !isCutShort),
      plan,
      job,
    );
    return { ...again, gradients: gradients + again.gradients };
  }

  createChains(job: Job, chains: readonly number[], ready: Ready): void {
    const { kernels, count } = this.instances.setup;
    // One gradient of a host's own density may take a second, so the clock is read after each.
    const slice = ready.approximation && !ready.exact
      ? sliceFor(0)
      : this.host
      ? 1
      : sliceFor(count);
    this.chainGroup = new ChainGroup(kernels.shape, ready, job.key, chains, slice);
  }
}

function positionOf(segment: Segment, z: Float64Array): Float64Array {
  const position = zeros(z.length);
  locate(segment, z, position);
  return position;
}

const evenly = <T>(all: readonly T[], most: number): T[] =>
  Array.from(
    { length: Math.min(most, all.length) },
    (_, k) => all[Math.floor(k * Math.max(1, all.length / most))],
  );
