import { zeros } from "../stats/arrays.ts";
import { identity } from "../stats/linalg.ts";
import { ENDING, type Leg, type LegResult, MAX_DEPTH, type Shape, TALLY, totalOf } from "./leg.ts";
import type { Metric } from "./metric.ts";
import { type Plan, type Status, SUPERCHAINS } from "./plan.ts";

/** Host logic for one posterior: it yields legs, and is resumed with their results. */
export type Legs<T> = Generator<Leg, T, LegResult>;

/** What the host knows of one posterior while it is sampled. */
export class Run {
  metric: Metric;
  stepSize: number;
  targetAccept = 0.82;
  pathLength: number;
  gradients = 0;
  /** The share of the target that is met, for progress. */
  progress = 0;
  /** Set once nothing more can be done. */
  stopped?: Status;
  /** The greatest height above the improper ridge in the latest leg. */
  clearance = -Infinity;
  private elapsed = 0;

  constructor(readonly plan: Plan, readonly shape: Shape, start?: Metric) {
    const n = shape.dimension;
    this.metric = start ?? { centre: zeros(n), factor: identity(n) };
    this.stepSize = this.gaussianStep;
    this.pathLength = plan.sampler === "chees" ? 2 : 0;
  }

  /** A safe step size for a standard normal. */
  get gaussianStep(): number {
    return 1.1 / this.shape.dimension ** 0.25;
  }

  /** Runs one leg and keeps the accounts. */
  *leg(record: Leg["record"], iterations: number, gain = 0, maxDepth = MAX_DEPTH): Legs<LegResult> {
    const { plan, metric, stepSize, targetAccept, pathLength, elapsed } = this;
    const family = plan.sampler === "chees" ? plan.chains / SUPERCHAINS : 1;
    const result = yield {
      record,
      iterations,
      // f32 counts exactly up to 2^24.
      gradientLimit: Math.min(
        2 ** 23,
        Math.max(1, Math.ceil((plan.budget - this.gradients) / plan.chains)),
      ),
      maxDepth,
      centre: metric.centre,
      factor: metric.factor,
      stepSize,
      gain,
      targetAccept,
      pathLength,
      elapsed,
      family: elapsed === 0 ? family : 0,
    };
    this.elapsed += iterations;
    this.gradients += totalOf(result.tallies, TALLY.gradients);
    this.clearance = -Infinity;
    for (const tally of result.tallies) {
      this.clearance = Math.max(this.clearance, tally[TALLY.clearance]);
      if (tally[TALLY.ending] === ENDING.notFinite) this.stopped = "failed";
      if (tally[TALLY.iterations] < iterations) this.stopped ??= "budget";
    }
    return result;
  }
}
