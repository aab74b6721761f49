/** Runs staged fits on a device. The host only sends keys, and reads one row for each fit. */
import { cached } from "../../cached.ts";
import type { Control, Job } from "../backend.ts";
import type { Queue } from "../queue.ts";
import type { StagedFit } from "../staged/fit.ts";
import { outcomeOf, PHASE, ROW } from "../staged/row.ts";
import type { Stage } from "../staged/stage.ts";
import { type Arena, type Dispatch, workgroups } from "./arena.ts";
import { incomplete } from "./device.ts";
import { mapped } from "./readback.ts";
import { MOST_FITS, type RoundSizer } from "./round_sizer.ts";

/** A watchdog times each submit, so the stages are shared among several. */
const STAGES_PER_SUBMIT = 16;

/** The fits between one read of the device and the next. */
interface Round<J> {
  jobs: J[];
  read(): Promise<Float32Array>;
}

export class StagedRounds<J extends Job> {
  private readonly dispatches = new Map<Stage, Dispatch>();
  private launched = 0;

  constructor(
    private readonly arena: Arena,
    private readonly fit: StagedFit,
    private readonly sizer: RoundSizer,
    private readonly control: Control<J>,
  ) {
    arena.write("tables", new Float32Array(fit.tables));
    for (const stage of fit.stages) {
      cached(
        this.dispatches,
        stage,
        () => arena.bind(arena.modules.stage(stage, fit), "run_stage"),
      );
    }
  }

  /** The device works on one round while the host takes in the last, and while Deno sleeps in reading it. */
  async drain(queue: Queue<J>): Promise<void> {
    const { arena: { device }, sizer, control } = this;
    let running: Round<J> | undefined;
    for (let last = performance.now(); running || queue.available(1) > 0;) {
      control.signal?.throwIfAborted();
      const jobs = queue.take(sizer.next());
      // In this order, since Deno starts a read by waiting for all that has been submitted.
      const [read, launch] = await Promise.allSettled([
        running && device.checked(running.read),
        jobs.length > 0 ? device.checked(() => this.launch(jobs)) : undefined,
      ]);
      if (read.status === "rejected") throw read.reason;
      if (running) sizer.observe(running.jobs.length, performance.now() - last);
      last = performance.now();
      if (running) this.deliver(running.jobs, read.value!);
      if (launch.status === "rejected") throw launch.reason;
      running = launch.value;
    }
  }

  /** The jobs take the slots in turns, and each turn's rows are copied out before the next. */
  private launch(jobs: J[]): Round<J> {
    const { arena, fit: { stages, row: { width } } } = this;
    const { slots } = arena.layout;
    const { gpu } = arena.device;
    const records = arena.buffer("records");
    const staging = arena.staging(`rows ${this.launched++ % 2}`, 4 * width * MOST_FITS);
    for (let first = 0; first < jobs.length; first += slots) {
      const some = jobs.slice(first, first + slots);
      const words = new Uint32Array(4 * (1 + some.length));
      words[0] = some.length;
      some.forEach(({ key }, slot) => words.set(key, 4 * (1 + slot)));
      arena.write("jobs", words);
      arena.load(some.map((job, slot) => ({ job, slot })));
      for (let from = 0; from < stages.length; from += STAGES_PER_SUBMIT) {
        const encoder = gpu.createCommandEncoder();
        if (from === 0) encoder.clearBuffer(records);
        const pass = encoder.beginComputePass();
        for (const stage of stages.slice(from, from + STAGES_PER_SUBMIT)) {
          this.dispatches.get(stage)!(pass, workgroups(some.length * stage.copies));
        }
        pass.end();
        if (from + STAGES_PER_SUBMIT >= stages.length) {
          encoder.copyBufferToBuffer(
            records,
            0,
            staging,
            4 * width * first,
            4 * width * some.length,
          );
        }
        gpu.queue.submit([encoder.finish()]);
      }
    }
    const length = width * jobs.length;
    return { jobs, read: () => mapped(staging, length, (words) => words(0, length).slice()) };
  }

  private deliver(jobs: readonly J[], rows: Float32Array): void {
    const { fit: { row }, control } = this;
    let gradients = 0;
    jobs.forEach((job, k) => {
      if (rows[k * row.width + ROW.phase] === PHASE.incomplete) throw incomplete();
      // The stages start from the origin, so a job that has a start of its own is not theirs.
      const outcome = job.start ? undefined : outcomeOf(rows, k * row.width, row);
      gradients += outcome?.gradients ?? 0;
      if (outcome) control.onOutcome(job, outcome);
      else control.onRefused!(job);
    });
    control.onGradients?.(gradients);
  }
}
