import type { Backend, Batch, Control, Job } from "../../src/backend/backend.ts";
import { postable } from "../../src/backend/cpu/thread.ts";
import { DeviceError } from "../../src/backend/gpu/device.ts";
import { Queue } from "../../src/backend/queue.ts";
import { InputError } from "../../src/errors.ts";
import type { Plan } from "../../src/sampler/plan.ts";
import { childCommand } from "./launch.ts";
import { flatBatch, frame, framesOf, type Reply, type Request } from "./messages.ts";

/** The call that is under way. */
interface Call {
  /** Takes the replies of one frame. */
  hear?(replies: Reply[]): void;
  resolve(value?: Float64Array[][]): void;
  reject(reason: unknown): void;
}

/** A GPU in another process, whose death is a `DeviceError` here. It takes one call at a time. */
export class ProcessBackend implements Backend {
  readonly name = "gpu";
  private readonly writer: WritableStreamDefaultWriter<Uint8Array>;
  private calls = 0;
  private current?: Call;
  private death?: DeviceError;

  private constructor(private readonly child: Deno.ChildProcess) {
    this.writer = child.stdin.getWriter();
    this.listen();
  }

  /** Starts the adapter that `preference` and `selection` lead to, which must be called `name`. */
  static async open(
    name: string,
    preference: GPUPowerPreference,
    selection?: Record<string, string>,
  ): Promise<Backend> {
    const backend = new ProcessBackend(childCommand(preference, selection).spawn());
    try {
      await backend.call({ kind: "open", name });
      return backend;
    } catch (error) {
      backend.close();
      throw error;
    }
  }

  async evaluate(
    batch: Batch,
    jobs: readonly Job[],
    positions: readonly (readonly Float64Array[])[],
  ): Promise<Float64Array[][]> {
    const given = { batch: flatBatch(batch), jobs: jobs.map(postable), positions };
    return (await this.call({ kind: "evaluate", ...given }))!;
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
    const running = new Map<number, J>();
    let [sent, areLast] = [0, false];
    const hear = (replies: Reply[]): void => {
      let room = 0;
      for (const reply of replies) {
        if (reply.kind === "room") room += reply.jobs;
        else if (reply.kind === "progress") control.onProgress?.(reply.share);
        else if (reply.kind === "gradients") control.onGradients?.(reply.count);
        else if ("number" in reply) {
          const job = running.get(reply.number)!;
          if (reply.kind === "outcome") control.onOutcome(job, reply.outcome);
          else control.onRefused!(job);
          room++;
          running.delete(reply.number);
        }
      }
      if (room === 0 || areLast) return;
      const numbered = queue.take(room).map((job) => {
        running.set(sent, job);
        return { ...postable(job), number: sent++ };
      });
      areLast = numbered.length < room;
      this.send({ kind: "jobs", jobs: numbered, areLast });
    };
    const abort = (): void => this.fail(signal!.reason);
    signal?.addEventListener("abort", abort);
    try {
      await this.call({
        kind: "sample",
        batch: flatBatch(batch),
        plan,
        mayRefuse: Boolean(control.onRefused),
      }, hear);
    } catch (error) {
      this.send({ kind: "stop" });
      throw error;
    } finally {
      signal?.removeEventListener("abort", abort);
    }
  }

  close(): void {
    try {
      this.child.kill("SIGKILL");
    } catch {
      // It has ended already.
    }
  }

  private call(request: Request, hear?: Call["hear"]): Promise<Float64Array[][] | undefined> {
    if (this.death) return Promise.reject(this.death);
    return new Promise((resolve, reject) => {
      this.calls++;
      this.current = { hear, resolve, reject };
      this.send(request);
    });
  }

  private send(request: Request): void {
    // A write fails only if the process has ended, and `listen` says why it did.
    this.writer.write(frame([{ ...request, call: this.calls }])).catch(() => {});
  }

  private fail(reason: unknown): void {
    this.current?.reject(reason);
    this.current = undefined;
  }

  private async listen(): Promise<void> {
    const said = new Response(this.child.stderr).text();
    let fault: string | undefined;
    try {
      for await (const replies of framesOf<Reply>(this.child.stdout)) {
        this.receive(replies.filter(({ call }) => call === this.calls));
      }
    } catch (error) {
      fault = (error as Error).message;
      this.close();
    }
    const { code, signal } = await this.child.status;
    const lastWords = /(?:panicked at .*\n|^error: )(.+)/m.exec(await said)?.[1];
    const cause = fault ?? lastWords ?? signal ?? `status ${code}`;
    this.death = new DeviceError(`the GPU device was lost (its process ended: ${cause})`);
    this.fail(this.death);
  }

  private receive(replies: Reply[]): void {
    try {
      this.current?.hear?.(replies);
    } catch (error) {
      this.fail(error);
    }
    const last = replies.at(-1);
    if (last?.kind === "done") this.current?.resolve(last.value);
    else if (last?.kind === "failed") {
      if (last.name === "DeviceError") this.fail(new DeviceError(last.message));
      else if (last.name === "InputError") this.fail(new InputError(last.message));
      else this.fail(Object.assign(new Error(last.message), { stack: last.stack }));
    }
  }
}
