import { outputsAt } from "../../graph/evaluator.ts";
import type { Restarts } from "../../sampler/restarts.ts";
import { expectedGradients } from "../../sampler/options.ts";
import type { Plan } from "../../sampler/plan.ts";
import type { Backend, Batch, Control, Finished, Job } from "../backend.ts";
import { withFallback } from "../fallback.ts";
import { Queue } from "../queue.ts";
import type { Variant } from "../staged/fit.ts";
import { Pacer } from "./chain_group.ts";
import { type Arithmetic, binningFor, samplingSetup, searchSetup, setupFor } from "./kernels.ts";
import { shareChains, sharePoints, type Watch } from "./single_fit.ts";
import { partCount } from "./parts.ts";
import { Runner } from "./runner.ts";
import { binned } from "./fast_paths.ts";
import { KernelInstances, type Setup } from "./instances.ts";
import { postable, Thread } from "./thread.ts";

/** A worker's chunk of jobs is sized to take about this many milliseconds. */
const CHUNK_TIME = 30;
/** V8 keeps enlarging a busy thread's heap, by up to 64 MB. A worker is replaced after this many jobs. */
const WORKER_LIFE = 16384;
/** With fewer parts than this, sharing out the usual four chains does as well. */
const FEWEST_PARTS = 4;
/** Fewer gradients over bins than this take less time than starting workers. */
const FEWEST_SHARED_GRADIENTS = 3e5;

/**
 * WebAssembly SIMD on this thread or on workers. Workers take whole jobs, or the chains or points
 * of a single fit. No result depends on how the work was shared out.
 */
export class CpuBackend implements Backend {
  readonly name = "cpu";
  private threads: Thread[] = [];

  /** With one worker or none, all runs on the caller's thread. */
  constructor(private readonly workers: number, private readonly arithmetic: Arithmetic) {}

  get mayApproximate(): boolean {
    return this.arithmetic !== "exact";
  }

  /** Always in f64. */
  evaluate(
    batch: Batch,
    jobs: readonly Job[],
    positions: readonly (readonly Float64Array[])[],
  ): Promise<Float64Array[][]> {
    const instances = new KernelInstances(setupFor(batch));
    return Promise.resolve(
      jobs.map((job, k) => outputsAt(instances.load(job).density, positions[k])),
    );
  }

  /** Whether the points of each of these jobs can be summed in bins. */
  canBin(batch: Batch, jobs: readonly Job[]): boolean {
    const binning = binningFor(batch, this.arithmetic)?.binning;
    if (!binning) return false;
    const instances = new KernelInstances(setupFor(batch));
    return jobs.every((job) => binned(instances.prepare(job), binning));
  }

  async sample<J extends Job>(
    batch: Batch,
    plan: Plan,
    jobs: Iterable<J>,
    control: Control<J>,
  ): Promise<void> {
    const { signal } = control;
    signal?.throwIfAborted();
    const queue = new Queue(jobs);
    if (queue.available(1) === 0) return;
    await this.watched(signal, async () => {
      // A mock is never split, so that its result cannot depend on what is left of its study.
      if (queue.available(2) === 1 && !batch.target.generate && plan.keepDraws) {
        const [job] = queue.take(1);
        const setup = samplingSetup(batch, plan.chains, this.arithmetic);
        control.onOutcome(job, await this.sampleSingleFit(setup, plan, job, control));
      } else await this.sampleJobs(batch, plan, queue, control);
    });
  }

  /** Searches each job's density for its highest maxima, roughly, and gives what the runner's `method` does. */
  search<J extends Job, M extends "search" | "starts">(
    method: M,
    { batch, restarts }: { batch: Batch; restarts: Restarts },
    jobs: Iterable<J>,
    signal: AbortSignal | undefined,
    onResult: (job: J, found: Awaited<ReturnType<Runner[M]>>[number]) => void,
  ): Promise<void> {
    const setup = searchSetup(batch, this.arithmetic);
    const work: Work<Parameters<typeof onResult>[1]> = (runner, chunk) =>
      runner<"search" | "starts">(method, restarts, chunk);
    return this.watched(signal, () => this.share(setup, jobs, { signal }, work, onResult));
  }

  close(reason: unknown = new Error("the backend was closed")): void {
    for (const thread of this.threads.splice(0)) thread.stop(reason);
  }

  /** The workers end at once if the signal is aborted, or the work fails. */
  private async watched(signal: AbortSignal | undefined, work: () => Promise<void>): Promise<void> {
    const abort = (): void => this.close(signal!.reason);
    signal?.addEventListener("abort", abort);
    try {
      await work();
      signal?.throwIfAborted();
    } catch (error) {
      this.close(error);
      throw error;
    } finally {
      signal?.removeEventListener("abort", abort);
    }
  }

  /** A runner on this thread. */
  private runner(setup: Setup, { signal, onProgress }: Watch): Runner {
    const runner = new Runner(new Pacer(signal), onProgress);
    runner.open(setup);
    return runner;
  }

  /** Each job is given to the batch's staged fits in turn, and to `schedule` if it fails them all. */
  private async sampleJobs<J extends Job>(
    batch: Batch,
    plan: Plan,
    queue: Queue<J>,
    control: Control<J>,
  ): Promise<void> {
    const spent = new Map<J, number>();
    const finish = (job: J, outcome: Finished): void => {
      outcome.gradients += spent.get(job) ?? 0;
      spent.delete(job);
      control.onOutcome(job, outcome);
    };
    const scheduled = (jobs: Iterable<J>): Promise<void> =>
      this.share(
        samplingSetup(batch, plan.chains, this.arithmetic),
        jobs,
        control,
        (runner, chunk) => runner("sample", plan, chunk),
        finish,
      );
    if (this.arithmetic !== "checked" || plan.keepDraws) return scheduled(queue);
    const { variantsOf } = await import("../staged/fit.ts");
    const { stagedKernels } = await import("./staged_kernels.ts");
    const inTurn = ([variant, ...rest]: Variant[], jobs: Iterable<J>): Promise<void> =>
      !variant ? scheduled(jobs) : withFallback(
        Iterator.from(jobs),
        (some, refuse) =>
          this.share(
            { ...setupFor(batch), staged: stagedKernels(batch, plan, variant) },
            some,
            control,
            (runner, chunk) => runner("sampleStaged", chunk),
            (job, outcome: Finished | number) => {
              if (typeof outcome !== "number") return finish(job, outcome);
              spent.set(job, outcome + (spent.get(job) ?? 0));
              refuse(job);
            },
          ),
        (refused) => inTurn(rest, refused),
      );
    await inTurn(variantsOf(batch, plan), queue);
  }

  /** Shares whole jobs among the threads. */
  private async share<J extends Job, Result>(
    setup: Setup,
    jobs: Iterable<J>,
    watch: Watch,
    work: Work<Result>,
    onResult: (job: J, result: Result) => void,
  ): Promise<void> {
    const queue = new Queue(jobs);
    if (this.workers > 1) {
      const threads = await this.start(queue.available(this.workers), setup, watch.signal);
      await Promise.all(threads.map(async (thread) => {
        while (await takeJobs(thread, queue, work, onResult)) {
          thread.renew();
          await thread.call("open", setup);
        }
      }));
      return;
    }
    const runner = this.runner(setup, watch);
    const call: Thread["call"] = (method, ...args) => Reflect.apply(runner[method], runner, args);
    for (const job of queue) {
      watch.signal?.throwIfAborted();
      onResult(job, (await work(call, [job]))[0]);
    }
  }

  private async sampleSingleFit(
    setup: Setup,
    plan: Plan,
    job: Job,
    watch: Watch,
  ): Promise<Finished> {
    const runner = this.runner(setup, watch);
    const parts = partCount(setup.count);
    const hasFastPath = setup.surrogate || setup.slices || setup.fastPaths?.length;
    let ready = hasFastPath || parts < FEWEST_PARTS ? await runner.ready(job) : undefined;
    // Under splines a draw costs much, and a polynomial is the most likely to fail.
    const trial = ready?.exact && setup.surrogate?.splines
      ? await runner.passesTrial(ready, plan, job)
      : undefined;
    if (trial && !trial.holds) ready = await runner.ready(job, undefined, false);
    const counted = (outcome: Finished): Finished => ({
      ...outcome,
      gradients: outcome.gradients + (trial?.gradients ?? 0),
    });
    const plain = { ...setup, surrogate: undefined };
    if (!ready || (!ready.holdsFor && parts >= FEWEST_PARTS)) {
      // Threads share points through shared memory, which a browser gives only to an isolated page.
      const threads = "SharedArrayBuffer" in globalThis ? Math.min(this.workers, parts) : 1;
      const helpers = await this.start(threads - 1, plain, watch.signal);
      return sharePoints(helpers, plain, plan, job, watch).finally(() => this.close());
    }
    const brief = ready.approximation?.kind === "polynomial" ||
      (ready.approximation && !ready.exact && expectedGradients(plan) < FEWEST_SHARED_GRADIENTS);
    if (this.workers <= 1 || brief) return counted(await runner.sampleOn(ready, plan, job));
    const threads = await this.start(Math.min(this.workers, plan.chains), plain, watch.signal);
    return counted(await runner.sampleOn(ready, plan, job, await shareChains(threads, plan, job)));
  }

  /** This many workers, ready for a batch. */
  private async start(count: number, setup: Setup, signal?: AbortSignal): Promise<Thread[]> {
    if (count === 0) return [];
    const { workerUrl } = await import("./worker_source.ts");
    signal?.throwIfAborted();
    while (this.threads.length < count) this.threads.push(new Thread(workerUrl()));
    const threads = this.threads.slice(0, count);
    await Promise.all(threads.map((thread) => thread.call("open", setup)));
    return threads;
  }
}

/** Asks a runner, on this thread or another, for the results of some jobs. */
type Work<Result> = (runner: Thread["call"], jobs: Job[]) => Promise<Result[]>;

/** Runs jobs on a worker for the length of its life. True if any are left. */
async function takeJobs<J extends Job, Result>(
  thread: Thread,
  queue: Queue<J>,
  work: Work<Result>,
  onResult: (job: J, result: Result) => void,
): Promise<boolean> {
  for (let size = 1, done = 0; done < WORKER_LIFE && queue.available(1) > 0;) {
    const chunk = queue.take(size);
    const started = performance.now();
    const outcomes = await work(thread.call.bind(thread), chunk.map(postable));
    const fitting = Math.round(chunk.length * CHUNK_TIME / (performance.now() - started));
    chunk.forEach((job, k) => onResult(job, outcomes[k]));
    done += chunk.length;
    size = Math.max(1, Math.min(fitting, 2 * size));
  }
  return queue.available(1) > 0;
}
