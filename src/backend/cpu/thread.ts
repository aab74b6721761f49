import type { Job } from "../backend.ts";
import type { Runner } from "./runner.ts";

/** Deno has only module workers, and Chromium starts none for a page that was opened as a file. */
const WORKER_TYPE = "Deno" in globalThis ? "module" : "classic";

/** A caller's job may carry more, which a worker neither needs nor can always be sent. */
export const postable = ({ key, scalars, columns, start }: Job): Job => ({
  key,
  scalars,
  columns,
  start,
});

/** A `Runner` in a worker. It takes one call at a time. */
export class Thread {
  private worker?: Worker;
  private pending?: { resolve(value: unknown): void; reject(reason: unknown): void };
  private failure?: unknown;

  constructor(private readonly url: string) {
    this.renew();
  }

  /** Starts a fresh worker in place of the last, unless the thread has been stopped. */
  renew(): void {
    if (this.failure) return;
    this.worker?.terminate();
    this.worker = new Worker(this.url, { type: WORKER_TYPE });
    this.worker.onmessage = ({ data }: MessageEvent) =>
      "error" in data ? this.pending?.reject(data.error) : this.pending?.resolve(data.value);
    this.worker.onerror = (event: ErrorEvent) => {
      event.preventDefault();
      // A browser gives no message for a script that it would not load.
      const cause = event.message ??
        "it did not start; the page must allow workers from blob: URLs";
      this.stop(new Error(`a worker failed: ${cause}`));
    };
  }

  call<M extends keyof Runner>(
    method: M,
    ...args: Parameters<Runner[M]>
  ): Promise<Awaited<ReturnType<Runner[M]>>> {
    if (this.failure) return Promise.reject(this.failure);
    return new Promise((resolve, reject) => {
      this.pending = { resolve, reject };
      this.worker!.postMessage({ method, args });
    });
  }

  /** Ends the worker at once. A call in progress is rejected with `reason`. */
  stop(reason: unknown): void {
    this.failure ??= reason;
    this.worker!.terminate();
    this.pending?.reject(reason);
  }
}
