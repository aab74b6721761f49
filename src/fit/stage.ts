/** A step of a job that may take a while. */
export interface Stage {
  /** In words, such as "searching for the curve". */
  name: string;
  /** How much of it is done, from 0 to 1, where that is known. */
  share?: number;
}

/** How a caller follows and stops a job. */
export interface Watching {
  /** Stops the work: the call then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Called as each stage begins, and now and then within it. */
  onStage?(stage: Stage): void;
}
