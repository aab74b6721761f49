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

/** Keeps what a leg asks for of one chain's draws. `shaders/record.wgsl` is the twin. */
export class Recorder {
  readonly tally: Float64Array;
  draws: Float64Array = new Float64Array(0);
  private readonly width: number;
  private readonly recent: Float64Array;

  constructor(private readonly shape: Shape, private readonly report: Computation) {
    this.tally = new Float64Array(tallyLength(shape));
    this.width = rowLength(shape);
    this.recent = new Float64Array(LAGS * shape.parameters);
  }

  begin(leg: Leg): void {
    const { tally, report, shape } = this;
    tally.fill(0);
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

  private row(index: number): number {
    return TALLY_HEAD + index * this.width;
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
    const { tally, recent, width } = this;
    const newest = index % LAGS;
    for (let k = 0; k < this.shape.parameters; k++) {
      const value = values[k] - tally[this.row(MOMENTS.origin) + k];
      tally[this.row(MOMENTS.sum) + k] += value;
      if (index < half) {
        tally[this.row(MOMENTS.earlySum) + k] += value;
        tally[this.row(MOMENTS.earlySquares) + k] += value * value;
      }
      const ring = k * LAGS;
      recent[ring + newest] = value;
      let at = this.row(MOMENTS.lags) + k;
      for (let i = newest; i >= 0; i--, at += width) tally[at] += value * recent[ring + i];
      for (let i = LAGS - 1; i > newest; i--, at += width) tally[at] += value * recent[ring + i];
    }
  }
}
