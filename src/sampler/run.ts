import {
  ENDING,
  MAX_DEPTH,
  type Segment,
  type SegmentResult,
  type Shape,
  STAT,
  totalOf,
} from "./segment.ts";
import { DEPTH } from "./exchangeable.ts";
import { type Metric, padded } from "./metric.ts";
import { type Plan, type Status, SUPERCHAINS } from "./plan.ts";

/** Host logic for one posterior: it yields segments, and is resumed with their results. */
export type Segments<T> = Generator<Segment, T, SegmentResult>;

/** The first try's acceptance rate, near the usual 0.8 of NUTS. */
const TARGET_ACCEPT = 0.82;
/** Where ChEES starts: a little over the quarter period that decorrelates a standard normal. */
const FIRST_PATH_LENGTH = 2;
/** The step size for a standard normal in one dimension. Leapfrog is stable there up to 2. */
const UNIT_STEP = 1.1;
/** A device counts in f32, which is exact up to 2^24. This leaves room for a last trajectory. */
const MOST_SEGMENT_GRADIENTS = 2 ** 23;

/** What the host knows of one posterior while it is sampled. */
export class Run {
  metric: Metric;
  stepSize: number;
  targetAccept = TARGET_ACCEPT;
  pathLength: number;
  /** No trajectory is deeper. */
  depth: number;
  gradients = 0;
  /** The gradients that had been spent when it was last asked whether to give up. */
  judgedAt = 0;
  /** Whether the likelihood is known to be near a Gaussian. */
  isNearGaussian = false;
  /** The share of the target that is met, for progress. */
  progress = 0;
  /** Set once nothing more can be done. */
  stopped?: Status;
  /** The greatest height above the improper ridge in the latest segment. */
  ridgeMargin = -Infinity;
  private elapsed = 0;

  constructor(readonly plan: Plan, readonly shape: Shape, start?: Metric) {
    this.metric = padded(start, shape.dense);
    this.stepSize = this.gaussianStep;
    this.depth = this.components ? DEPTH.ofFixedLength : MAX_DEPTH;
    this.pathLength = plan.sampler === "chees" ? FIRST_PATH_LENGTH : 0;
  }

  /** Present if a mixture's Gaussians are left to diffuse. */
  get components(): Shape["components"] {
    return this.plan.sampler === "nuts" ? this.shape.components : undefined;
  }

  /** Whether they also set the length of its warm-up and its trajectories. */
  get isDiffusing(): boolean {
    return this.components !== undefined && !this.plan.length;
  }

  /** A safe step size for a standard normal. The power holds the acceptance rate at any dimension. */
  get gaussianStep(): number {
    return UNIT_STEP / this.shape.dimension ** 0.25;
  }

  /** Runs one segment, counts its gradients, and notes whether sampling must stop. */
  *segment(
    record: Segment["record"],
    iterations: number,
    gain = 0,
    maxDepth = MAX_DEPTH,
  ): Segments<SegmentResult> {
    const { plan, metric, stepSize, targetAccept, pathLength, elapsed } = this;
    const chainsPerStart = plan.sampler === "chees" ? plan.chains / SUPERCHAINS : 1;
    const result = yield {
      record,
      iterations,
      gradientLimit: Math.min(
        MOST_SEGMENT_GRADIENTS,
        Math.max(1, Math.ceil((plan.budget - this.gradients) / plan.chains)),
      ),
      maxDepth: Math.min(maxDepth, this.depth),
      centre: metric.centre,
      factor: metric.factor,
      stepSize,
      gain,
      targetAccept,
      pathLength,
      elapsed,
      chainsPerStart: elapsed === 0 ? chainsPerStart : 0,
    };
    this.elapsed += iterations;
    this.gradients += totalOf(result.chainStats, STAT.gradients);
    this.ridgeMargin = -Infinity;
    for (const stats of result.chainStats) {
      this.ridgeMargin = Math.max(this.ridgeMargin, stats[STAT.ridgeMargin]);
      if (stats[STAT.ending] === ENDING.notFinite) this.stopped = "failed";
      if (stats[STAT.iterations] < iterations) this.stopped ??= "budget";
    }
    return result;
  }
}
