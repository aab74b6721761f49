import type { Precision } from "../graph/lower.ts";
import type { Target } from "./target.ts";
import type { Shape } from "../sampler/segment.ts";
import type { Metric } from "../sampler/metric.ts";
import type { Outcome, Plan } from "../sampler/plan.ts";
import type { Key } from "../stats/random.ts";

/** The sampler's own cost per gradient, in points. */
export const OVERHEAD_POINTS = 200;

/** What the posteriors of a batch share. */
export interface Batch {
  target: Target;
  /** The number of points in each data set. */
  count: number;
  /** Columns that `target.generate` reads before the random ones. */
  columns?: readonly Float64Array[];
}

/** One posterior. Its outcome depends on nothing else in the batch. */
export interface Job {
  /** Names the random numbers of its mock and its chains. */
  key: Key;
  /** For `target.generate` and `target.prepare`. */
  scalars: readonly number[];
  /** Its data, unless the target generates them. */
  columns?: readonly Float64Array[];
  /** The first metric. The default is the origin and the identity. */
  start?: Metric;
}

/** An outcome, with the arithmetic of its loops over the points. */
export interface Finished extends Outcome {
  precision: Precision;
  approximation?: Approximation;
}

/** What the chains ran on in place of the sum over the points. */
export interface Approximation {
  /** A `polynomial` in the parameters, or a sum over `bins` of points with like errors. */
  kind: "polynomial" | "bins";
  /** That of a polynomial. */
  degree?: number;
  /** True if it only proposed each draw, which was then accepted or refused on the exact likelihood. */
  corrected?: boolean;
  /**
   * Its measured error in the log-likelihood: for a polynomial the sd over fresh draws, and for bins the
   * largest over the posterior's width. Uncorrected, it shifts means by at most about this many of their own sd.
   */
  error: number;
}

/** How a caller follows and stops a batch. */
export interface Control<J extends Job> {
  /** Called once for each job, in any order. If it throws, the batch stops. */
  onOutcome(job: J, outcome: Finished): void;
  /** Called now and then with a running job's share of its target, from 0 to 1. */
  onProgress?(share: number): void;
  /** A GPU calls this with the gradients of each submit. If it throws, the batch stops. */
  onGradients?(count: number): void;
  /**
   * Lets a GPU run staged fits. It calls this in place of `onOutcome` for a job that fails one of their checks,
   * which the caller must then fit elsewhere.
   */
  onRefused?(job: J): void;
  /** For a message: what tells a job from those of other kinds in its batch, if anything does. */
  describe?(job: J): string;
  signal?: AbortSignal;
}

/** Runs batches on one kind of processor, one at a time. */
export interface Backend {
  readonly name: "cpu" | "gpu";
  /** The log-density, then its gradient, for each job at each of its positions. */
  evaluate(
    batch: Batch,
    jobs: readonly Job[],
    positions: readonly (readonly Float64Array[])[],
  ): Promise<Float64Array[][]>;
  /** Takes jobs from `jobs` only as there is room for them. */
  sample<J extends Job>(
    batch: Batch,
    plan: Plan,
    jobs: Iterable<J>,
    control: Control<J>,
  ): Promise<void>;
  close(): void;
}

/** More coordinates than this do not fit a GPU thread, and a dense metric stops paying. */
export const MOST_DENSE = 100;

/** lavapipe silently stops a thread after 65,535 turns of its loops. This leaves a wide margin. */
export const MOST_TURNS = 40_000;

export const shapeOf = ({ dimension, shared, names, hasRidge, components }: Target): Shape => ({
  dimension,
  dense: dimension <= MOST_DENSE ? dimension : shared,
  parameters: names.length,
  hasRidge,
  components,
});
