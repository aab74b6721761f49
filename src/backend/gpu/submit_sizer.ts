/** Milliseconds per submit. Watchdogs end long ones on hardware; software has none. */
const SUBMIT_TIME = { hardware: 50, software: 200 };
/** Bounds the dispatches that the host encodes for one submit. */
const MOST_STEPS = 512;
/** Nothing is known of a step's time until a submit has been measured. */
const FIRST_STEPS = 2;
/** The most that a submit may be, as a multiple of the last. It shrinks if steps were wasted. */
const MOST_GROWTH = { busy: 2, idle: 0.9 };

/** Sizes submits from the time that earlier ones took. */
export class SubmitSizer {
  private readonly aim: number;
  private wanted = FIRST_STEPS;
  private last = 0;
  /** The most gradients per millisecond seen. */
  private rate = 0;

  constructor(software: boolean) {
    this.aim = SUBMIT_TIME[software ? "software" : "hardware"];
  }

  /** The steps for a submit in which as many as `chains` may be busy. */
  steps(chains: number): number {
    // Steps are nearly free while most chains wait, so their time says nothing of a full load.
    const affordable = this.rate > 0 ? this.aim * this.rate / chains : Infinity;
    return this.last = Math.max(1, Math.round(Math.min(MOST_STEPS, this.wanted, affordable)));
  }

  /** `idle` says that every segment ended within the submit, so that its last steps were wasted. */
  observe(milliseconds: number, gradients: number, idle: boolean): void {
    this.rate = Math.max(this.rate, gradients / milliseconds);
    this.wanted = this.last *
      Math.min(this.aim / milliseconds, idle ? MOST_GROWTH.idle : MOST_GROWTH.busy);
  }
}
