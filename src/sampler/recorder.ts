import { zeros } from "../stats/arrays.ts";
import { dot } from "../stats/linalg.ts";
import { locate } from "./field.ts";
import type { Computation, State } from "./hamiltonian.ts";
import {
  LAGS,
  type Leg,
  MOMENTS,
  RECORD,
  rowLength,
  type Shape,
  TALLY,
  TALLY_HEAD,
  tallyLength,
  WINDOW,
} from "./leg.ts";

/** Draws wait until there are this many, so that their lagged products are summed in registers. */
const BATCH = 32;
const STRETCH = LAGS + BATCH;

/** Keeps what a leg asks for of one chain's draws. `shaders/record.wgsl` is the twin. */
export class Recorder {
  readonly tally: Float64Array;
  draws: Float64Array = zeros(0);
  /** The z of the leg's farthest draw, and its square. */
  readonly farthest: Float64Array;
  private reach = 0;
  private readonly width: number;
  /** For each parameter: the last `LAGS` values that were summed, then those that wait. */
  private readonly recent: Float64Array;
  private waiting = 0;

  constructor(private readonly shape: Shape, private readonly report: Computation) {
    this.tally = zeros(tallyLength(shape));
    this.farthest = zeros(shape.dimension);
    this.width = rowLength(shape);
    this.recent = zeros(STRETCH * shape.parameters);
  }

  begin(leg: Leg): void {
    const { tally, report, shape } = this;
    tally.fill(0);
    this.farthest.fill(this.reach = 0);
    tally[TALLY.clearance] = -Infinity;
    if (leg.record === RECORD.draws) {
      this.draws = new Float64Array(leg.iterations * shape.parameters);
    }
    if (leg.record !== RECORD.moments) return;
    this.recent.fill(0);
    report.position.set(leg.centre);
    report.run();
    tally.set(report.outputs.subarray(0, shape.parameters), this.row(MOMENTS.origin));
  }

  /** Takes in draw number `index` of the leg. */
  add(leg: Leg, state: State, index: number): void {
    const { tally, report, shape: { parameters, hasRidge } } = this;
    tally[TALLY.logDensity] += state.logDensity;
    if (leg.record === RECORD.window) this.addToWindow(state);
    else this.noteDistance(state.z);
    if (leg.record === RECORD.window && !hasRidge) return;

    locate(leg, state.z, report.position);
    report.run();
    const { outputs } = report;
    const clearance = state.logDensity - outputs[parameters];
    if (!(clearance <= tally[TALLY.clearance])) tally[TALLY.clearance] = clearance;
    if (leg.record === RECORD.moments) this.addToMoments(outputs, index, leg.iterations >> 1);
    if (leg.record !== RECORD.draws) return;
    for (let k = 0; k < parameters; k++) this.draws[index * parameters + k] = outputs[k];
  }

  /** Brings the tally up to date. */
  flush(): void {
    const { tally, recent, width, waiting } = this;
    if (waiting === 0) return;
    for (let k = 0; k < this.shape.parameters; k++) {
      const first = k * STRETCH + LAGS;
      for (let lag = 0, at = this.row(MOMENTS.lags) + k; lag < LAGS; lag += 4, at += 4 * width) {
        let s0 = 0, s1 = 0, s2 = 0, s3 = 0;
        let b = recent[first - lag - 1], c = recent[first - lag - 2], d = recent[first - lag - 3];
        for (let i = first; i < first + waiting; i++) {
          const value = recent[i], a = recent[i - lag];
          s0 += value * a, s1 += value * b, s2 += value * c, s3 += value * d;
          d = c, c = b, b = a;
        }
        tally[at] += s0, tally[at + width] += s1;
        tally[at + 2 * width] += s2, tally[at + 3 * width] += s3;
      }
      for (let i = first - LAGS; i < first; i++) recent[i] = recent[i + waiting];
    }
    this.waiting = 0;
  }

  private row(index: number): number {
    return TALLY_HEAD + index * this.width;
  }

  private noteDistance(z: Float64Array): void {
    const square = dot(z, z);
    if (square > this.reach) this.reach = square, this.farthest.set(z);
  }

  private addToWindow({ z, gradient }: State): void {
    const { tally } = this;
    for (let i = 0, n = z.length; i < n; i++) {
      tally[this.row(WINDOW.z) + i] += z[i];
      tally[this.row(WINDOW.gradient) + i] += gradient[i];
      const [ofZ, ofGradient] = [this.row(WINDOW.products + i), this.row(WINDOW.products + n + i)];
      for (let j = 0; j <= i; j++) {
        tally[ofZ + j] += z[i] * z[j];
        tally[ofGradient + j] += gradient[i] * gradient[j];
      }
    }
  }

  private addToMoments(values: Float64Array, index: number, half: number): void {
    const { tally, recent, waiting } = this;
    for (let k = 0; k < this.shape.parameters; k++) {
      const value = values[k] - tally[this.row(MOMENTS.origin) + k];
      tally[this.row(MOMENTS.sum) + k] += value;
      if (index < half) {
        tally[this.row(MOMENTS.earlySum) + k] += value;
        tally[this.row(MOMENTS.earlySquares) + k] += value * value;
      }
      recent[k * STRETCH + LAGS + waiting] = value;
    }
    if (++this.waiting === BATCH) this.flush();
  }
}
