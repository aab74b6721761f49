import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import { plausibleRange } from "../../model/parameter.ts";
import { keyFor, Random } from "../../stats/random.ts";

/** Starting values for the curve's free parameters, on the scales of the data and where the priors are. */
export class Guesser {
  /** The values that were given, and 1 for the rest. */
  readonly first: Float64Array;
  private readonly random = new Random(keyFor(0, "starts"));

  /** `width` is the typical distance between two x. */
  constructor(
    private readonly model: Model,
    private readonly data: Dataset,
    private readonly width: number,
  ) {
    this.first = Float64Array.from(
      model.curveParameters,
      ({ init }, k) => init ?? this.inside(1, k, 0.5),
    );
  }

  /** `values` with new guesses at `places`. */
  redraw(values: Float64Array, places: readonly number[]): Float64Array {
    return values.map((value, k) =>
      places.includes(k) ? this.inside(this.guess(), k, this.random.uniform()) : value
    );
  }

  /** `values` with new guesses at one or two of `places`, and sometimes the rest of them made positive. */
  vary(values: Float64Array, places: readonly number[]): Float64Array {
    const plain = this.random.uniform() < 0.3;
    const kept = values.map((value, k) =>
      plain && value < 0 && places.includes(k) ? this.inside(-value, k, 0.5) : value
    );
    // Parameters written side by side, as a peak's place and width are, tend to work together.
    const at = Math.floor(this.random.uniform() * places.length);
    return this.redraw(kept, places.slice(at, at + this.pick([1, 2])));
  }

  private pick(values: ArrayLike<number>): number {
    return values[Math.floor(this.random.uniform() * values.length)];
  }

  private guess(): number {
    const { width, random, data: { values: { x, y } } } = this;
    const [place, height] = [this.pick(x) || width, this.pick(y) || 1];
    if (random.uniform() < 0.2) return place;
    const size = this.pick([1, 1, 1, width, 1 / width, place, 1 / place, height, height / place]);
    return this.pick([1, 1, -1]) * size * 10 ** (2 * random.uniform() - 1);
  }

  /** A value outside a closed range is replaced by the one `share` of the way across it. */
  private inside(value: number, k: number, share: number): number {
    const [low, high] = plausibleRange(this.model.curveParameters[k]);
    if (value > low && value < high) return value;
    if (high - low < Infinity) return low + (high - low) * share;
    return low > -Infinity ? low + Math.abs(value) : high - Math.abs(value);
  }
}
