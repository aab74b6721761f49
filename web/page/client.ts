import type { Stage } from "../../src/fit/stage.ts";
import type { Call, Calls, Reply } from "../messages.ts";

/** `web/worker/main.ts`, compiled. The build supplies it. */
declare const PAGE_WORKER: string;

const SOURCE = URL.createObjectURL(new Blob([PAGE_WORKER], { type: "text/javascript" }));

/** What a call rejects with when it is stopped. */
export class Stopped extends Error {}

interface Pending {
  resolve(value: never): void;
  reject(reason: Error): void;
  onStage?(stage: Stage): void;
}

/** Calls a worker, which starts when it is first needed. */
export class Client {
  private worker?: Worker;
  private readonly pending = new Map<number, Pending>();
  private calls = 0;

  call<Name extends keyof Calls>(
    name: Name,
    request: Call<Name>["request"],
    onStage?: (stage: Stage) => void,
  ): Promise<ReturnType<Calls[Name]>> {
    return new Promise((resolve, reject) => {
      const id = this.calls++;
      this.pending.set(id, { resolve, reject, onStage });
      (this.worker ??= this.start()).postMessage({ id, name, request } satisfies Call);
    });
  }

  /** Ends a busy worker with its threads, which works even where the engine checks no signal. */
  stop(): void {
    if (this.pending.size > 0) this.end(new Stopped());
  }

  private end(reason: Error): void {
    this.worker?.terminate();
    this.worker = undefined;
    for (const { reject } of this.pending.values()) reject(reason);
    this.pending.clear();
  }

  private start(): Worker {
    const worker = new Worker(SOURCE);
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      const call = this.pending.get(data.id);
      if ("progress" in data) return call?.onStage?.(data.progress);
      this.pending.delete(data.id);
      if ("error" in data) call?.reject(new Error(data.error));
      else call?.resolve(data.value as never);
    };
    worker.onerror = ({ message }) =>
      this.end(new Error(`Plumb's worker failed: ${message ?? "this browser would not start it"}`));
    return worker;
  }
}
