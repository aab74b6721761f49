import type { Approximation } from "../backend/backend.ts";
import { binningFor } from "../backend/cpu/kernels.ts";
import { type ComputeOptions, Engine, OVERHEAD_POINTS } from "../backend/engine.ts";
import { Queue } from "../backend/queue.ts";
import { InputError } from "../errors.ts";
import { isMixture } from "../model/model.ts";
import { expectedGradients } from "../sampler/options.ts";
import type { Started } from "../sampler/restarts.ts";
import {
  batchOf,
  type CellBatch,
  cellBatchesOf,
  instanceOf,
  jobOf,
  type MockJob,
} from "./batches.ts";
import { Accumulator } from "./accumulator.ts";
import { isSearchedByWorkers, maximise, type Maximum, withStarts } from "./maximum.ts";
import { addApproximations, type Approximations, type Effort } from "./result.ts";
import { type Ending, maximisedRow, type Row, sampledRows } from "./row.ts";
import { screenFor } from "./screen.ts";
import { checkShard, type Shard, WHOLE } from "./shard.ts";
import { type Design, settingOf, type Study } from "./study.ts";

/** How far a study has come. */
export interface StudyProgress {
  /** The fits that have ended, in earlier runs too. */
  done: number;
  /** All its fits. */
  total: number;
  /** Roughly the share of the work that is done, from 0 to 1. A large mock counts for more. */
  share: number;
}

/** How a study is run. */
export interface RunOptions extends ComputeOptions {
  /** The part of the study to run. */
  shard?: Shard;
  /** Called after each fit. */
  onProgress?(progress: StudyProgress): void;
}

/** Roughly the time of a gradient, in that of one `mnr` point. */
const costOf = ({ points, gaussians = 1 }: Design): number =>
  (points + OVERHEAD_POINTS) * gaussians ** 2;

/** The same over bins of points, whose making is all that grows with them. */
const binnedCostOf = ({ points }: Design): number => points / 10 + 1.5 * OVERHEAD_POINTS;

/** About what the search for a mixture's maximum takes. */
const SEARCH_GRADIENTS = 1000;
/** Maxima and starts are found for this many jobs before any is sampled. An interrupted study loses them. */
const JOBS_AHEAD = 256;

/** One run of a study. All that can be refused is refused by `open`, before any fit or file. */
export class Session implements Disposable {
  private constructor(
    readonly accumulator: Accumulator,
    private readonly batches: readonly CellBatch[],
    private readonly engine: Engine,
    private readonly options: RunOptions,
    private readonly started: number,
  ) {}

  static async open(study: Study, options: RunOptions): Promise<Session> {
    const started = performance.now();
    options.signal?.throwIfAborted();
    if (!study.sampling && options.backend === "gpu") {
      throw new InputError(
        "likelihoods are maximised in f64 on the CPU: use the auto or cpu backend",
      );
    }
    const accumulator = new Accumulator(study, checkShard(options.shard ?? WHOLE));
    const batches = cellBatchesOf(study);
    const left = study.cells.reduce(
      (total, cell, k) => total + costOf(cell) * accumulator.left(k),
      0,
    );
    const hasMixture = batches.some(({ model }) => isMixture(model));
    const work = left *
      (study.sampling ? expectedGradients(study.sampling) : hasMixture ? SEARCH_GRADIENTS : 0);
    const engine = await Engine.open(options, work, "checked", accumulator.share.shard.index);
    return new Session(accumulator, batches, engine, options, started);
  }

  /** A whole study on an engine that is open already, and that the caller will close. */
  static on(engine: Engine, study: Study, signal?: AbortSignal): Session {
    const started = performance.now();
    return new Session(
      new Accumulator(study, WHOLE),
      cellBatchesOf(study),
      engine,
      { signal },
      started,
    );
  }

  private approximations?: Approximations;

  get effort(): Effort {
    const { name: backend, fitsOnGpu, warnings } = this.engine;
    return {
      backend,
      ...backend === "gpu" && { fitsOnGpu },
      approximations: this.approximations,
      seconds: (performance.now() - this.started) / 1000,
      warnings,
    };
  }

  /** Makes the fits that the accumulator lacks. If `keep` throws, its row is not counted. */
  async run(keep?: (row: Row) => void): Promise<void> {
    const { accumulator, options } = this;
    const { share } = accumulator;
    const costs = this.costs();
    const whole = costs.reduce((total, cost, k) => total + cost * share.size(k), 0);
    let left = costs.reduce((total, cost, k) => total + cost * accumulator.left(k), 0);
    const record = (row: Row): void => {
      keep?.(row);
      accumulator.add(row);
      left -= costs[row.cell];
      options.onProgress?.({ done: accumulator.done, total: share.total, share: 1 - left / whole });
    };
    for (const batch of this.batches) {
      const members = batch.members.filter(({ cell }) => accumulator.left(cell) > 0);
      if (members.length === 0) continue;
      if (accumulator.study.sampling) await this.sample({ ...batch, members }, record);
      else await this.maximise({ ...batch, members }, record);
    }
  }

  [Symbol.dispose](): void {
    this.engine.close();
  }

  private note({ kind: own, corrected, error }: Approximation): void {
    const [kind, largestError] = corrected ? ["corrected", 0] as const : [own, error || 0];
    const known = this.approximations;
    if (known?.kinds.includes(kind) && largestError <= known.largestError) return;
    this.approximations = addApproximations(known, { kinds: [kind], largestError });
  }

  /** The cost of each cell's gradients, for progress. */
  private costs(): number[] {
    const { cells, sampling } = this.accumulator.study;
    const costs = cells.map(costOf);
    if (!sampling || this.engine.gpu) return costs;
    for (const batch of this.batches) {
      if (isMixture(batch.model) || !binningFor(batchOf(batch), "checked")) continue;
      for (const { cell } of batch.members) costs[cell] = binnedCostOf(cells[cell]);
    }
    return costs;
  }

  private *jobs({ members }: CellBatch): Generator<MockJob> {
    for (const member of members) {
      for (const mock of this.accumulator.share.mocks(member.cell)) {
        if (!this.accumulator.has(member.cell, mock)) yield jobOf(member, mock);
      }
    }
  }

  private async sample(cells: CellBatch, record: (row: Row) => void): Promise<void> {
    const { accumulator, engine, options: { signal } } = this;
    const { sampling, mixtureBudget, varying, like, cells: designs } = accumulator.study;
    const { model, members } = cells;
    const plan = isMixture(model) ? { ...sampling!, budget: mixtureBudget! } : sampling!;
    const rowOf = sampledRows(accumulator.study, cells.problem("sample").reported);
    const maxima = new Map<string, Maximum>();
    const placeOf = ({ cell, mock }: MockJob): string => `${cell} ${mock}`;
    const onOutcome = (job: MockJob & Partial<Started>, ending: Ending): void => {
      if (ending.approximation) this.note(ending.approximation);
      ending.gradients += job.gradients ?? 0;
      record(rowOf(job, ending, maxima.size > 0 ? maxima.get(placeOf(job)) : undefined));
    };
    const screen = screenFor(cells);
    const screened = (jobs: Iterable<MockJob>): IteratorObject<MockJob> =>
      Iterator.from(jobs).map(screen).filter(({ job, status }) => {
        if (status) onOutcome(job, { status, gradients: 0, divergences: 0, estimates: [] });
        return !status;
      }).map(({ job }) => job);
    const typical = members.map((member) => jobOf(member, 0));
    const describe = ({ cell }: MockJob): string =>
      varying.map((name) => `${name} = ${settingOf(designs[cell], name)}`).join(", ");
    const run = (jobs: Iterable<MockJob>, count: number): Promise<void> =>
      engine.sample(batchOf(cells), plan, jobs, typical, { signal, onOutcome, describe }, count);

    const needsBic = ({ cell }: Pick<MockJob, "cell">): boolean => accumulator.needsBic(cell);
    const maximiser = members.some(needsBic) && instanceOf(cells, "optimise");
    // Two Gaussians find their places on any of the built-in distributions of x.
    const starter = isSearchedByWorkers(model) && (model.mixture!.gaussians > 2 || like) &&
      instanceOf(cells, "sample");
    if (!maximiser && !starter) {
      const count = members.reduce((total, { cell }) => total + accumulator.left(cell), 0);
      return run(screened(this.jobs(cells)), count);
    }
    for (const queue = new Queue(this.jobs(cells)); queue.available(1) > 0; maxima.clear()) {
      const some = queue.take(JOBS_AHEAD);
      if (maximiser) {
        await maximise(
          engine.cpu,
          maximiser,
          some.filter(needsBic),
          signal,
          (job, found) => maxima.set(placeOf(job), found),
        );
      }
      const jobs = [...screened(some)];
      await run(starter ? await withStarts(engine.cpu, starter, jobs, signal) : jobs, jobs.length);
    }
  }

  private maximise(cells: CellBatch, record: (row: Row) => void): Promise<void> {
    return maximise(
      this.engine.cpu,
      instanceOf(cells, "optimise"),
      this.jobs(cells),
      this.options.signal,
      (job, maximum) => record(maximisedRow(this.accumulator.study, job, maximum)),
    );
  }
}
