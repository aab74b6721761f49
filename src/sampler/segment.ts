/**
 * The contract between the host and the chains. A posterior is sampled in segments: the host sets
 * the metric and step, every chain runs by itself, and each returns statistics of fixed size.
 * `shaders/types.wgsl` lays out the same records.
 */

/** What a chain keeps of its draws: what tunes the metric, running moments, or the draws. */
export const RECORD = { window: 0, moments: 1, draws: 2 } as const;

/** The settings of one segment, for all the chains of a posterior. */
export interface Segment {
  record: typeof RECORD[keyof typeof RECORD];
  iterations: number;
  /** A chain stops early, between iterations, once it has used this many gradients. */
  gradientLimit: number;
  /** A trajectory has fewer than 2^maxDepth steps. */
  maxDepth: number;
  /** Chains move in z, where position = centre + factor · z. */
  centre: Float64Array;
  /** Lower triangular and row-major: the root of the inverse metric. */
  factor: Float64Array;
  stepSize: number;
  /** How fast each chain moves its step size toward `targetAccept`; 0 holds it. */
  gain: number;
  targetAccept: number;
  /** 0 for NUTS. Otherwise the longest trajectory of jittered HMC. */
  pathLength: number;
  /** The iterations before this segment, which set the jitter. */
  elapsed: number;
  /** If not 0, the chains start afresh, and this many consecutive ones share a starting point. */
  chainsPerStart: number;
}

/** Stan's default: at most 1,023 steps. It also sizes a chain's stack on a device. */
export const MAX_DEPTH = 10;
/** The depth where long trajectories are wasted: under a poor metric, or on an improper posterior. */
export const SHALLOW_DEPTH = 6;
/** Each segment costs a device a read-back, so a segment of draws is planned no shorter than this. */
export const FEWEST_DRAWS = 16;
/** The draws of all the chains that one segment may keep, which bounds a device's buffer. */
const DRAW_CAPACITY = 8192;
/** The most iterations in a segment that keeps its draws. */
export const mostDraws = (chains: number): number =>
  Math.max(FEWEST_DRAWS, Math.floor(DRAW_CAPACITY / chains));
/** A rise in energy beyond this ends a trajectory as divergent, as in Stan. */
export const DIVERGENCE = 1000;
/** Fresh chains start within this distance of the centre in each z, as in Stan. */
export const START_RANGE = 2;
/** The products of a draw with this many of the latest, itself included, are summed. A multiple of 4. */
export const LAGS = 12;

/** The indices of the counters in a chain's statistics. Sums run over the segment's iterations. */
export const STAT = {
  iterations: 0,
  gradients: 1,
  divergences: 2,
  accept: 3,
  /** The sum over the second half of the segment. */
  logStep: 4,
  logDensity: 5,
  /** The greatest height of a draw above the improper ridge. */
  ridgeMargin: 6,
  /** The iterations that reached `maxDepth`. */
  saturated: 7,
  /** Acceptance × the derivative of the ChEES criterion by the logarithm of the path length. */
  pathGradient: 8,
  /** 0 while running, then one of `ENDING`. */
  ending: 9,
} as const;
export const ENDING = { finished: 1, notFinite: 2 } as const;
export const STATS_HEAD = 12;

/** The rows of vectors that follow the counters in a window; `products` has 2 × `dense` rows. */
export const WINDOW = { z: 0, gradient: 1, products: 2 } as const;
/** The same for moments, of parameters less their value at the centre; `lags` has `LAGS` rows. */
export const MOMENTS = { origin: 0, sum: 1, earlySum: 2, earlySquares: 3, lags: 4 } as const;

/** The sizes of a posterior. */
export interface Shape {
  dimension: number;
  /** How many of the coordinates, from the first, the metric covers. The rest are used as they are. */
  dense: number;
  parameters: number;
  hasRidge: boolean;
  /** As in `Target`. */
  components?: number[][];
}

/** The length of a row: whole vectors of four, as on a device. */
export const rowLength = (shape: Shape): number =>
  4 * Math.ceil(Math.max(shape.dimension, shape.parameters) / 4);
export const statsRows = (shape: Shape): number =>
  Math.max(WINDOW.products + 2 * shape.dense, MOMENTS.lags + LAGS);
export const statsLength = (shape: Shape): number =>
  STATS_HEAD + statsRows(shape) * rowLength(shape);

/** One chain's sums over a segment: the counters of `STAT`, then rows of `WINDOW` or `MOMENTS`. */
export type SegmentStats = Float32Array | Float64Array;

/** What is noted of the trajectory that led to a kept draw. */
export const TRACED = ["diverging", "steps", "acceptance", "stepSize"] as const;

/** What comes back from a segment. It is valid only until the next segment starts. */
export interface SegmentResult {
  chainStats: readonly SegmentStats[];
  /** For each chain, the parameters of each draw in turn. */
  draws?: readonly Float64Array[];
  /** On the CPU, with those: the `TRACED` statistics of each draw in turn. */
  traces?: readonly Float64Array[];
  /** On the CPU, for each chain: the z of its draw that lies farthest from the centre. */
  farthest?: readonly Float64Array[];
  /** On the CPU: the z of a few draws of each chain, evenly spread through the segment. */
  samples?: readonly Float64Array[];
}

/** A counter summed over the chains. */
export function totalOf(chainStats: readonly SegmentStats[], counter: number): number {
  let total = 0;
  for (const stats of chainStats) total += stats[counter];
  return total;
}
