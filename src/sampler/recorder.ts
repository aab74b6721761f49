import { copyOf, zeros } from "../stats/arrays.ts";
import { dot } from "../stats/linalg.ts";
import { locate } from "./whitened.ts";
import type { Computation, State } from "./hamiltonian.ts";
import {
  LAGS,
  MOMENTS,
  RECORD,
  rowLength,
  type Segment,
  type Shape,
  STAT,
  STATS_HEAD,
  statsLength,
  TRACED,
  WINDOW,
} from "./segment.ts";

/** Draws wait until there are this many, so that their lagged products are summed in registers. */
const BATCH = 32;
/** The draws of a segment that are kept for the test of a fast path. */
const SAMPLES = 6;
const HISTORY = LAGS + BATCH;

/** Keeps what a segment asks for of one chain's draws. `shaders/record.wgsl` is the twin. */
export class Recorder {
  readonly stats: Float64Array;
  draws: Float64Array = zeros(0);
  trace: Float64Array = zeros(0);
  /** The z of the segment's farthest draw, and its square. */
  readonly farthest: Float64Array;
  samples: Float64Array[] = [];
  private farthestSquare = 0;
  private readonly width: number;
  /** For each parameter: the last `LAGS` values that were summed, then those that wait. */
  private readonly recent: Float64Array;
  private waiting = 0;

  constructor(private readonly shape: Shape, private readonly report: Computation) {
    this.stats = zeros(statsLength(shape));
    this.farthest = zeros(shape.dimension);
    this.width = rowLength(shape);
    this.recent = zeros(HISTORY * shape.parameters);
  }

  begin(segment: Segment): void {
    const { stats, report, shape } = this;
    stats.fill(0);
    this.samples = [];
    this.farthest.fill(this.farthestSquare = 0);
    stats[STAT.ridgeMargin] = -Infinity;
    if (segment.record === RECORD.draws) {
      this.draws = new Float64Array(segment.iterations * shape.parameters);
      this.trace = new Float64Array(segment.iterations * TRACED.length);
    }
    if (segment.record !== RECORD.moments) return;
    this.recent.fill(0);
    report.position.fill(0).set(segment.centre);
    report.run();
    stats.set(report.outputs.subarray(0, shape.parameters), this.row(MOMENTS.origin));
  }

  /** Takes in draw number `index` of the segment. */
  add(segment: Segment, state: State, index: number): void {
    const { stats, report, shape: { parameters, hasRidge } } = this;
    stats[STAT.logDensity] += state.logDensity;
    if (segment.record === RECORD.window) this.addToWindow(state);
    else this.noteDistance(state.z);
    const isSampled = index * SAMPLES >= (this.samples.length + 0.5) * segment.iterations;
    if (isSampled && segment.record !== RECORD.window) this.samples.push(copyOf(state.z));
    if (segment.record === RECORD.window && !hasRidge) return;

    locate(segment, state.z, report.position);
    report.run();
    const { outputs } = report;
    const ridgeMargin = state.logDensity - outputs[parameters];
    if (!(ridgeMargin <= stats[STAT.ridgeMargin])) stats[STAT.ridgeMargin] = ridgeMargin;
    if (segment.record === RECORD.moments) {
      this.addToMoments(outputs, index, segment.iterations >> 1);
    }
    if (segment.record !== RECORD.draws) return;
    for (let k = 0; k < parameters; k++) this.draws[index * parameters + k] = outputs[k];
  }

  /** Brings the statistics up to date. */
  flush(): void {
    const { stats, recent, width, waiting } = this;
    if (waiting === 0) return;
    for (let k = 0; k < this.shape.parameters; k++) {
      const first = k * HISTORY + LAGS;
      for (let lag = 0, at = this.row(MOMENTS.lags) + k; lag < LAGS; lag += 4, at += 4 * width) {
        let s0 = 0, s1 = 0, s2 = 0, s3 = 0;
        let b = recent[first - lag - 1], c = recent[first - lag - 2], d = recent[first - lag - 3];
        for (let i = first; i < first + waiting; i++) {
          const value = recent[i], a = recent[i - lag];
          s0 += value * a, s1 += value * b, s2 += value * c, s3 += value * d;
          d = c, c = b, b = a;
        }
        stats[at] += s0, stats[at + width] += s1;
        stats[at + 2 * width] += s2, stats[at + 3 * width] += s3;
      }
      for (let i = first - LAGS; i < first; i++) recent[i] = recent[i + waiting];
    }
    this.waiting = 0;
  }

  private row(index: number): number {
    return STATS_HEAD + index * this.width;
  }

  private noteDistance(z: Float64Array): void {
    const square = dot(z, z);
    if (square > this.farthestSquare) this.farthestSquare = square, this.farthest.set(z);
  }

  private addToWindow({ z, gradient }: State): void {
    const { stats } = this;
    for (let i = 0, n = this.shape.dense; i < n; i++) {
      stats[this.row(WINDOW.z) + i] += z[i];
      stats[this.row(WINDOW.gradient) + i] += gradient[i];
      const [ofZ, ofGradient] = [this.row(WINDOW.products + i), this.row(WINDOW.products + n + i)];
      for (let j = 0; j <= i; j++) {
        stats[ofZ + j] += z[i] * z[j];
        stats[ofGradient + j] += gradient[i] * gradient[j];
      }
    }
  }

  private addToMoments(values: Float64Array, index: number, half: number): void {
    const { stats, recent, waiting } = this;
    for (let k = 0; k < this.shape.parameters; k++) {
      const value = values[k] - stats[this.row(MOMENTS.origin) + k];
      stats[this.row(MOMENTS.sum) + k] += value;
      if (index < half) {
        stats[this.row(MOMENTS.earlySum) + k] += value;
        stats[this.row(MOMENTS.earlySquares) + k] += value * value;
      }
      recent[k * HISTORY + LAGS + waiting] = value;
    }
    if (++this.waiting === BATCH) this.flush();
  }
}
