/** Further starts for the search of a density with many maxima. Workers run this too, so it knows no model. */
import { type Gaussian, joined } from "../stats/clumps.ts";
import { keyFor, Random } from "../stats/random.ts";
import type { Gaussians, Layout } from "./gaussians.ts";
import type { Computation } from "./hamiltonian.ts";
import { type Metric, metricFrom } from "./metric.ts";
import { type Evaluation, Objective } from "./objective.ts";

export interface Restarts extends Layout {
  /** The rows, and how many of the coordinates, from the first, are the curve's. */
  count: number;
  ofCurve: number;
  /** The number of starts that are scattered about the origin, and of those that split a Gaussian. */
  scattered: number;
  splits: number;
}

/** Most climbs need only show that they are not the highest. */
const ROUGH_TOLERANCE = 0.01;
/** More than a chance clump of points gives, in the log-density. */
const CLEAR_GAIN = 8;

/** The maximum that each start climbs to. `best` is the highest so far. With `gaussians`, one start is at the clumps of x. */
export function* restartedMaxima(
  objective: Objective,
  best: Evaluation,
  { count, ofCurve, scattered, splits, components }: Restarts,
  tolerance: number,
  gaussians?: Gaussians,
): Generator<Evaluation> {
  const random = new Random(keyFor(0, "restarts"));
  // A coordinate's unit is a standard error, so √N of them is the size of the data's own spread.
  const reach = Math.sqrt(count);
  const starts: Float64Array[] = Array.from(
    { length: scattered },
    (_, index) =>
      random.normals(best.position.slice()).map((z, k) =>
        k < ofCurve ? z : z * reach * (index % 2 ? 0.15 : 0.5)
      ),
  );
  const clumps = splits > 0 && gaussians?.clumpsAt(best.position);
  if (clumps) starts.push(gaussians!.placed(best.position, clumps));
  for (const start of starts) {
    const maximum = objective.climb(start, tolerance);
    if (maximum.height > best.height) best = maximum;
    if (maximum.height > -Infinity) yield maximum;
  }
  for (let turn = 0, gains = 0; gaussians && turn < splits && best.height > -Infinity; turn++) {
    const start = afterSplit(objective, gaussians, best.position, turn, random);
    let maximum = objective.climb(start, ROUGH_TOLERANCE);
    // A clear gain may have left another Gaussian to split, so the turns begin again.
    if (maximum.height > best.height + CLEAR_GAIN && gains++ < components.length) turn = -1;
    if (maximum.height > best.height) best = maximum = objective.climb(maximum.position, tolerance);
    if (maximum.height > -Infinity) yield maximum;
  }
}

/** A new Gaussian's share of an old one's weight and variance, and how far out it is tried, in the old one's widths. */
const SPLITS = {
  half: { weight: 0.5, variance: 0.4, offsets: () => [0.77] },
  small: {
    weight: 0.1,
    variance: 0.05,
    offsets: (random: Random) =>
      Array.from({ length: 12 }, (_, k) => (k + random.uniform()) / 3 - 2),
  },
};

/**
 * Most false maxima spend two Gaussians where one would do, and one where two are needed (Ueda et al. 2000). So two
 * neighbours are merged, and another is split. After the merger that costs least, each is first halved, and then
 * gives up a small part. Later turns choose at random.
 */
function afterSplit(
  objective: Objective,
  gaussians: Gaussians,
  position: Float64Array,
  turn: number,
  random: Random,
): Float64Array {
  const now = gaussians.at(position);
  const heightOf = (trial: Gaussian[]): number =>
    objective.at(gaussians.placed(position, trial)).height;
  const highest = <T>(all: T[], height: (one: T) => number): T =>
    all.map((one) => ({ one, height: height(one) })).reduce((a, b) => b.height > a.height ? b : a)
      .one;
  const order = [...now.keys()].sort((a, b) => now[a].mean - now[b].mean);
  const mergers = order.slice(1).map((freed, k) => {
    const whole = joined(now[order[k]], now[freed]);
    return { freed, merged: now.with(order[k], whole).with(freed, { ...whole, weight: 0 }) };
  });
  const { length } = mergers;
  const isInTurn = turn < 2 * length;
  const pick = (): number => Math.floor(random.uniform() * length);
  const { freed, merged } = isInTurn
    ? highest(mergers, (one) => heightOf(one.merged))
    : mergers[pick()];
  const split = (freed + 1 + (isInTurn ? turn % length : pick())) % now.length;
  const isHalf = isInTurn ? turn < length : random.uniform() < 0.5;
  const { weight: share, variance: narrowing, offsets } = SPLITS[isHalf ? "half" : "small"];
  const { mean, variance, weight } = merged[split];
  const trials = offsets(random).map((offset) => {
    const shift = offset * Math.sqrt(variance);
    const part = { mean: mean + shift, variance: narrowing * variance, weight: share * weight };
    const rest = isHalf
      ? { ...part, mean: mean - shift }
      : { mean, variance, weight: weight - part.weight };
    return merged.with(freed, part).with(split, rest);
  });
  return gaussians.placed(position, highest(trials, heightOf));
}

/** The positions of a few maxima, the highest first, and the gradients that they took. */
export interface Searched {
  positions: Float64Array[];
  gradients: number;
}

/** The highest may be a spike on one point, or a matter of rounding. */
const KEPT_MAXIMA = 4;

/** A rough search from the origin, which the caller must finish. */
export function highestMaxima(
  density: Computation,
  restarts: Restarts,
  gaussians?: Gaussians,
): Searched {
  const objective = new Objective(density);
  const first = objective.climb(new Float64Array(density.position.length), ROUGH_TOLERANCE);
  const maxima = [first, ...restartedMaxima(objective, first, restarts, ROUGH_TOLERANCE, gaussians)]
    .sort((a, b) => b.height - a.height)
    .filter(({ height }, k, all) => k === 0 || height < all[k - 1].height - 10 * ROUGH_TOLERANCE);
  return {
    positions: maxima.slice(0, KEPT_MAXIMA).map(({ position }) => position),
    gradients: objective.evaluations,
  };
}

export interface Started {
  start?: Metric;
  gradients: number;
}

/** Spare Gaussians leave flat directions, along which chains would start far from the top. No axis is longer than 1. */
export function startAt(density: Computation, { positions: [top], gradients }: Searched): Started {
  const objective = new Objective(density);
  const curvature = objective.curvature(top).map((value, k) =>
    value + Number(k % (top.length + 1) === 0)
  );
  return {
    start: curvature.every(Number.isFinite) ? metricFrom(top, curvature) : undefined,
    gradients: gradients + objective.evaluations,
  };
}
