/** Milliseconds for a round of staged fits: long beside Deno's 11 ms of sleep, and short of any watchdog. */
export const ROUND_TIME = { hardware: 100, software: 500 };
/** Nothing is known of a model's cost until a round has been timed. */
const FEWEST_FITS = 32;
export const MOST_FITS = 16384;
const MOST_GROWTH = 4;

/** Sizes rounds from the time that earlier ones took. */
export class RoundSizer {
  private last = 0;
  private affordable = FEWEST_FITS;
  private shortest = Infinity;

  constructor(private readonly aim: number) {}

  next(): number {
    const fits = Math.min(MOST_FITS, this.affordable, MOST_GROWTH * this.last);
    return this.last = Math.max(FEWEST_FITS, Math.floor(fits));
  }

  observe(fits: number, milliseconds: number): void {
    // A chain's transitions come one after another, so a few fits may take as long as fill the device.
    this.shortest = Math.min(this.shortest, milliseconds);
    this.affordable = fits * Math.max(this.aim, 2 * this.shortest) / milliseconds;
  }
}
