import { padded } from "../sampler/metric.ts";
import { locate } from "../sampler/whitened.ts";
import type { Estimate, Outcome } from "../sampler/plan.ts";
import { zeros } from "../stats/arrays.ts";
import { Random } from "../stats/random.ts";
import type { Job } from "./backend.ts";

/** Enough positions to see rounding noise. */
export const PROBES = 8;

/**
 * The largest error allowed in a difference of log-densities. It changes an acceptance probability
 * by as much, at random from place to place, which moves no moment by a visible amount.
 */
export const TOLERANCE = 0.03;

/** With more points, the rounding of an f32 sum would be felt in a polynomial's coefficients. */
export const MOST_POINTS_IN_F32 = 30_000;

/** This far below the top, where no chain stays, an error starts to count relative to the fall. */
const RELATIVE_FALL = 100;

/** Positions scattered as the job's posterior is expected to be. */
export function probesFor(job: Job, dimension: number): Float64Array[] {
  const random = new Random(job.key);
  const metric = job.start ?? padded(undefined, 0);
  return Array.from({ length: PROBES }, (_, probe) => {
    const z = random.normals(zeros(dimension));
    const position = zeros(dimension);
    locate(metric, probe > 0 ? z : z.fill(0), position);
    return position;
  });
}

/** How far f32 log-densities are from f64 ones at the probes, apart from a constant. */
export function roundingError(
  exact: readonly Float64Array[],
  rough: readonly Float64Array[],
): number {
  const finite = (outputs: Float64Array): boolean => outputs.every(Number.isFinite);
  const usable = exact.map((_, probe) => probe).filter((probe) => finite(exact[probe]));
  if (usable.length < 2 || !usable.every((probe) => finite(rough[probe]))) return Infinity;
  const top = usable.reduce((a, b) => exact[b][0] > exact[a][0] ? b : a);
  return Math.max(...usable.map((probe) => {
    const fall = exact[top][0] - exact[probe][0];
    return Math.abs(rough[top][0] - rough[probe][0] - fall) / (1 + fall / RELATIVE_FALL);
  }));
}

/** f32 is not enough for a problem. */
export class PrecisionError extends Error {
  constructor(reason: string) {
    super(`the GPU's f32 arithmetic is too coarse for this problem: ${reason}`);
  }
}

/** The relative spacing of f32. */
export const F32_EPSILON = 2 ** -23;
/** With this many values of f32 to a standard deviation, rounding moves a draw by under 1% of it. */
const FEWEST_VALUES_PER_SD = 50;

/**
 * Throws unless the spacing of f32 around each mean is small beside the posterior's width.
 * The test of the density cannot see this, since the density never meets the user's units.
 */
export function requireResolved(names: readonly string[], estimates: readonly Estimate[]): void {
  const k = estimates.findIndex(({ mean, sd }) =>
    Math.abs(mean) * F32_EPSILON > sd / FEWEST_VALUES_PER_SD
  );
  if (k < 0) return;
  const { mean, sd } = estimates[k];
  throw new PrecisionError(
    `it has too few digits for ${names[k]} = ${mean.toPrecision(7)} ± ${sd.toPrecision(2)}`,
  );
}

/** A GPU's sums err by about a millionth of their size, which is within `TOLERANCE` up to this. */
const LARGEST_LOG_DENSITY = 1e4;

/**
 * Throws if the chains ended far above their start. The log-density is centred there, and the probes
 * lie there, so they say nothing of the larger rounding errors where the draws were made.
 */
export function requireCentred({ logDensity, iterations }: Outcome): void {
  const height = Math.abs(logDensity / iterations);
  if (!(height > LARGEST_LOG_DENSITY)) return;
  throw new PrecisionError(
    `the log-posterior changes by ${Math.round(height)} from the start to the mode, ` +
      `and ${LARGEST_LOG_DENSITY} is the limit`,
  );
}
