import type { Plan } from "../../sampler/plan.ts";
import { Run } from "../../sampler/run.ts";
import type { Backend, Batch, Control, Job } from "../backend.ts";
import { Queue } from "../queue.ts";
import { drive, firstIntegers, Pacer } from "./crew.ts";
import { setupFor } from "./kernels.ts";
import { Runner } from "./runner.ts";
import { type Arithmetic, outputsAt, type Setup, Station } from "./station.ts";
import { Thread } from "./thread.ts";

/** A worker's share of jobs is sized to take about this many milliseconds. */
const PARCEL_TIME = 30;

/**
 * WebAssembly SIMD on this thread or on workers. Workers take whole jobs, or a lone job's chains.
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
    if (this.workers <= 1) {
      const runner = new Runner(new Pacer(signal), control.onProgress);
      runner.open(setup, this.arithmetic);
      for (const job of jobs) {
        control.onOutcome(job, (await runner.sample(plan, [job]))[0]);
        signal?.throwIfAborted();
      }
      return;
    }

    const queue = new Queue(jobs);
    const waiting = queue.take(this.workers);
    const lone = waiting.length === 1;
    const threads = await this.start(lone ? Math.min(this.workers, plan.chains) : waiting.length);
    const abort = (): void => this.close(signal!.reason);
    signal?.addEventListener("abort", abort);
    try {
      signal?.throwIfAborted();
      await Promise.all(threads.map((thread) => thread.call("open", setup, this.arithmetic)));
      if (lone) await shareChains(threads, setup, plan, waiting[0], control);
      else {await Promise.all(threads.map((thread, k) =>
          takeJobs(thread, plan, waiting[k], queue, control)
        ));}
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

  private async start(count: number): Promise<Thread[]> {
    const { workerUrl } = await import("./worker_source.ts");
    while (this.threads.length < count) this.threads.push(new Thread(workerUrl()));
    return this.threads.slice(0, count);
  }
}

/** A caller's job may carry more, which a worker neither needs nor can always be sent. */
const bare = ({ key, scalars, columns, start }: Job): Job => ({ key, scalars, columns, start });

async function takeJobs<J extends Job>(
  thread: Thread,
  plan: Plan,
  first: J,
  queue: Queue<J>,
  control: Control<J>,
): Promise<void> {
  for (let parcel = [first]; parcel.length > 0;) {
    const started = performance.now();
    const outcomes = await thread.call("sample", plan, parcel.map(bare));
    const fitting = Math.round(parcel.length * PARCEL_TIME / (performance.now() - started));
    parcel.forEach((job, k) => control.onOutcome(job, outcomes[k]));
    parcel = queue.take(Math.max(1, Math.min(fitting, 2 * parcel.length)));
  }
}

async function shareChains<J extends Job>(
  threads: Thread[],
  setup: Setup,
  plan: Plan,
  job: J,
  control: Control<J>,
): Promise<void> {
  const edge = (k: number): number => Math.floor(k * plan.chains / threads.length);
  const [precision] = await Promise.all(
    threads.map((thread, k) =>
      thread.call("load", bare(job), firstIntegers(edge(k + 1)).slice(edge(k)))
    ),
  );
  const outcome = await drive(new Run(plan, setup.kernels.shape, job.start), async (leg) => {
    const parts = await Promise.all(threads.map((thread) => thread.call("leg", leg)));
    return {
      tallies: parts.flatMap((part) => part.tallies),
      draws: parts.flatMap((part) => part.draws!),
    };
  }, control.onProgress);
  control.onOutcome(job, { ...outcome, precision });
}
