/** Further starts for the search of a density with many maxima. Workers run this too, so it knows no model. */
import type { Computation } from "./hamiltonian.ts";
import { type Evaluation, Objective } from "./objective.ts";
import { normalQuantile } from "../stats/normal.ts";
import { keyFor, Random } from "../stats/random.ts";

export interface Restarts {
  /** The rows, and how many of the coordinates, from the first, are the curve's. */
  count: number;
  ofCurve: number;
  /** The number of starts that are scattered about the origin, and then of those that split a Gaussian. */
  scattered: number;
  splits: number;
  /** The places of each Gaussian's coordinates, as `placeMixture` lays them out: first a mean, and last its weight. */
  components: readonly number[][];
}

/** Most climbs need only show that they are not the highest. */
const ROUGH_TOLERANCE = 0.01;

/** The maximum that each start climbs to. One that is the highest so far, after `best`, is climbed to `tolerance`. */
export function* restartedMaxima(
  objective: Objective,
  best: Evaluation,
  restarts: Restarts,
  tolerance: number,
): Generator<Evaluation> {
  const { count, ofCurve, scattered, splits } = restarts;
  const random = new Random(keyFor(0, "restarts"));
  // A coordinate's unit is a standard error, so √N of them is the size of the data's own spread.
  const reach = Math.sqrt(count);
  for (let index = 0; index < scattered + splits; index++) {
    const start = index < scattered
      ? random.normals(best.position.slice())
        .map((z, k) => k < ofCurve ? z : z * reach * (index % 2 ? 0.15 : 0.5))
      : afterSplit(best.position, restarts, index - scattered, random);
    let maximum = objective.climb(start, index < scattered ? tolerance : ROUGH_TOLERANCE);
    if (index >= scattered && maximum.height > best.height) {
      maximum = objective.climb(maximum.position, tolerance);
    }
    if (maximum.height > best.height) best = maximum;
    if (maximum.height > -Infinity) yield maximum;
  }
}

/**
 * Most false maxima spend two Gaussians where one would do, and one where two are needed (Ueda et al. 2000). So
 * each in turn is taken away, and is given a half or a tenth of another.
 */
function afterSplit(
  position: Float64Array,
  { count, components }: Restarts,
  turn: number,
  random: Random,
): Float64Array {
  const n = components.length;
  // The unit of a mean, in the spread of x, and of the logarithm of a weight.
  const step = 2 / Math.sqrt(count / n);
  const moved = turn % n;
  const split = (moved + 1 + Math.floor(random.uniform() * (n - 1))) % n;
  const [to, from] = [components[moved], components[split]];
  const start = position.slice();
  to.forEach((place, k) => start[place] = position[from[k]]);
  // Their means are measured from even quantiles.
  const apart = normalQuantile((split + 0.5) / n) - normalQuantile((moved + 0.5) / n);
  start[to[0]] += (apart + random.uniform() - 0.5) / step;
  const share = random.uniform() < 0.5 ? 0.5 : 0.1;
  start[to.at(-1)!] += Math.log(share) / step;
  start[from.at(-1)!] += Math.log(1 - share) / step;
  return start;
}

/** The positions of a few maxima, the highest first, and the gradients that they took. */
export interface Searched {
  positions: Float64Array[];
  gradients: number;
}

/** The highest may be a spike on one point, or a matter of rounding. */
const KEPT_MAXIMA = 4;

/** A rough search from the origin, which the caller must finish. */
export function highestMaxima(density: Computation, restarts: Restarts): Searched {
  const objective = new Objective(density);
  const first = objective.climb(new Float64Array(density.position.length), ROUGH_TOLERANCE);
  const maxima = [first, ...restartedMaxima(objective, first, restarts, ROUGH_TOLERANCE)]
    .sort((a, b) => b.height - a.height)
    .filter(({ height }, k, all) => k === 0 || height < all[k - 1].height - 10 * ROUGH_TOLERANCE);
  return {
    positions: maxima.slice(0, KEPT_MAXIMA).map(({ position }) => position),
    gradients: objective.evaluations,
  };
}
