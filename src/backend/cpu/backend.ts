import type { Plan } from "../../sampler/plan.ts";
import type { Backend, Batch, Control, Job } from "../backend.ts";
import { Queue } from "../queue.ts";
import { Pacer } from "./crew.ts";
import { setupFor } from "./kernels.ts";
import { shareChains, sharePoints } from "./lone.ts";
import { partCount } from "./parts.ts";
import { Runner } from "./runner.ts";
import { type Arithmetic, outputsAt, type Setup, Station } from "./station.ts";
import { bare, Thread } from "./thread.ts";

/** A worker's share of jobs is sized to take about this many milliseconds. */
const PARCEL_TIME = 30;
/** V8 keeps enlarging a busy thread's heap, by up to 64 MB. A worker is replaced after this many jobs. */
const WORKER_LIFE = 4096;
/** With fewer parts than this, sharing out the usual four chains does as well. */
const FEWEST_PARTS = 4;

/**
 * WebAssembly SIMD on this thread or on workers. Workers take whole jobs, or a lone job's chains or
 * points.
 * No result depends on how the work was shared out.
 */
export class CpuBackend implements Backend {
  readonly name = "cpu";
  private threads: Thread[] = [];

  /** With one worker or none, all runs on the caller's thread. */
  constructor(private readonly workers: number, private readonly arithmetic: Arithmetic) {}

  evaluate(
    batch: Batch,
    jobs: readonly Job[],
    positions: readonly (readonly Float64Array[])[],
  ): Promise<Float64Array[][]> {
    const station = new Station(this.setup(batch));
    return Promise.resolve(
      jobs.map((job, k) => outputsAt(station.load(job, this.arithmetic).density, positions[k])),
    );
  }

  async sample<J extends Job>(
    batch: Batch,
    plan: Plan,
    jobs: Iterable<J>,
    control: Control<J>,
  ): Promise<void> {
    const { signal } = control;
    signal?.throwIfAborted();
    const setup = this.setup(batch);
    const queue = new Queue(jobs);
    const abort = (): void => this.close(signal!.reason);
    signal?.addEventListener("abort", abort);
    try {
      // A mock is never split, so that its result cannot depend on what is left of its study.
      const lone = queue.available(2) === 1 && !batch.target.generate;
      if (lone && this.arithmetic === "f64" && partCount(batch.count) >= FEWEST_PARTS) {
        const [job] = queue.take(1);
        const helpers = await this.start(
          Math.min(this.workers, partCount(batch.count)) - 1,
          setup,
          signal,
        );
        control.onOutcome(
          job,
          await sharePoints(helpers, setup, plan, job, control).finally(() => this.close()),
        );
      } else if (this.workers <= 1) {
        const runner = new Runner(new Pacer(signal), control.onProgress);
        runner.open(setup, this.arithmetic);
        while (queue.available(1) > 0 && !signal?.aborted) {
          const [job] = queue.take(1);
          control.onOutcome(job, (await runner.sample(plan, [job]))[0]);
        }
      } else if (lone) {
        const [job] = queue.take(1);
        const threads = await this.start(Math.min(this.workers, plan.chains), setup, signal);
        control.onOutcome(job, await shareChains(threads, setup, plan, job, control));
      } else {
        const threads = await this.start(queue.available(this.workers), setup, signal);
        await Promise.all(threads.map(async (thread) => {
          while (await takeJobs(thread, plan, queue, control)) {
            thread.renew();
            await thread.call("open", setup, this.arithmetic);
          }
        }));
      }
      signal?.throwIfAborted();
    } catch (error) {
      this.close(error);
      throw error;
    } finally {
      signal?.removeEventListener("abort", abort);
    }
  }

  close(reason: unknown = new Error("the backend was closed")): void {
    for (const thread of this.threads.splice(0)) thread.stop(reason);
  }

  private setup(batch: Batch): Setup {
    return setupFor(batch, this.arithmetic !== "f64");
  }

  /** This many workers, ready for a batch. */
  private async start(count: number, setup: Setup, signal?: AbortSignal): Promise<Thread[]> {
    if (count === 0) return [];
    const { workerUrl } = await import("./worker_source.ts");
    signal?.throwIfAborted();
    while (this.threads.length < count) this.threads.push(new Thread(workerUrl()));
    const threads = this.threads.slice(0, count);
    await Promise.all(threads.map((thread) => thread.call("open", setup, this.arithmetic)));
    return threads;
  }
}

/** Runs jobs on a worker for the length of its life. True if any are left. */
async function takeJobs<J extends Job>(
  thread: Thread,
  plan: Plan,
  queue: Queue<J>,
  control: Control<J>,
): Promise<boolean> {
  for (let size = 1, done = 0; done < WORKER_LIFE && queue.available(1) > 0;) {
    const parcel = queue.take(size);
    const started = performance.now();
    const outcomes = await thread.call("sample", plan, parcel.map(bare));
    const fitting = Math.round(parcel.length * PARCEL_TIME / (performance.now() - started));
    parcel.forEach((job, k) => control.onOutcome(job, outcomes[k]));
    done += parcel.length;
    size = Math.max(1, Math.min(fitting, 2 * size));
  }
  return queue.available(1) > 0;
}
