import type { NumberedJob } from "./messages.ts";

/** Jobs that arrive while a batch runs. As an iterator it is done whenever it is empty, and may go on. */
export class Inbox implements IterableIterator<NumberedJob> {
  /** With the next one last. */
  private jobs: NumberedJob[] = [];
  private isClosed = false;
  private wake?: () => void;
  private readonly stopper = new AbortController();
  readonly signal: AbortSignal = this.stopper.signal;

  add(jobs: NumberedJob[], areLast: boolean): void {
    this.jobs = jobs.toReversed().concat(this.jobs);
    this.isClosed ||= areLast;
    this.wake?.();
  }

  stop(): void {
    this.stopper.abort();
    this.jobs = [];
    this.add([], true);
  }

  /** Waits until there is a job, or there will be none. */
  async hasMore(): Promise<boolean> {
    while (this.jobs.length === 0 && !this.isClosed) {
      await new Promise<void>((wake) => this.wake = wake);
    }
    return this.jobs.length > 0;
  }

  next(): IteratorResult<NumberedJob> {
    const value = this.jobs.pop();
    return value ? { value } : { done: true, value };
  }

  [Symbol.iterator](): this {
    return this;
  }
}
