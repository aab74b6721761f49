/** The integral of a density from draws of it, by bridge sampling (Meng & Wong 1996). */
import { summarise } from "./diagnostics.ts";
import { dot } from "./linalg.ts";
import { factorColumns } from "./qr.ts";
import type { Random } from "./random.ts";
import { bisect } from "./roots.ts";
import { standardise } from "./standardise.ts";

/** The Gaussian with the mean and covariance of some points. */
class Proposal {
  private readonly mean: Float64Array;
  /** Lower-triangular M, row-major, with MᵀM the covariance. */
  private readonly root: Float64Array;

  constructor(points: readonly Float64Array[]) {
    const columns = Array.from(points[0], (_, k) => standardise(points.map((point) => point[k])));
    this.mean = Float64Array.from(columns, ({ mean }) => mean);
    this.root = factorColumns(
      columns.map(({ sd, scores }) => scores.map((z) => z * sd / Math.sqrt(points.length))),
    ).lower;
  }

  draw(random: Random): Float64Array {
    const n = this.mean.length, z = random.normals(new Float64Array(n));
    return this.mean.map((mean, k) =>
      mean + z.reduce((sum, own, j) => sum + own * this.root[j * n + k], 0)
    );
  }

  logDensity(point: Float64Array): number {
    const n = point.length, z = new Float64Array(n);
    let log = -n / 2 * Math.log(2 * Math.PI);
    for (let k = n - 1; k >= 0; k--) {
      let left = point[k] - this.mean[k];
      for (let j = k + 1; j < n; j++) left -= z[j] * this.root[j * n + k];
      z[k] = left / this.root[k * n + k];
      log -= Math.log(this.root[k * n + k]);
    }
    return log - dot(z, z) / 2;
  }
}

/**
 * The logarithm of the integral of exp(`logDensity`) over all space. The first half of each chain shapes
 * a Gaussian, and the second is bridged to `proposals` draws of that. The error is Frühwirth-Schnatter's
 * (2004), and allows for the chains' autocorrelation.
 */
export function bridge(
  chains: readonly Float64Array[][],
  logDensity: (point: Float64Array) => number,
  proposals: number,
  random: Random,
): { value: number; error: number } {
  const half = chains[0].length >> 1;
  const proposal = new Proposal(chains.flatMap((chain) => chain.slice(0, half)));
  const logRatio = (point: Float64Array): number => {
    const log = logDensity(point) - proposal.logDensity(point);
    return Number.isNaN(log) ? -Infinity : log;
  };
  const own = chains.map((chain) => Float64Array.from(chain.slice(half), logRatio));
  const others = new Float64Array(proposals).map(() => logRatio(proposal.draw(random)));
  const all = Float64Array.from(own.flatMap((chain) => [...chain]));
  const logOdds = Math.log(Math.min(all.length, summarise(own).essBulk || Infinity) / proposals);

  // At the right value, each sample claims as much of the other as it gives up.
  const claimed = (ratios: Float64Array, value: number, side: number): Float64Array =>
    ratios.map((ratio) => 1 / (1 + Math.exp(side * (value - ratio - logOdds))));
  const meanOf = (values: Float64Array): number => values.reduce((a, b) => a + b) / values.length;
  const { mean: centre } = standardise(all);
  const value = centre + bisect(
    -REACH,
    REACH,
    (by) =>
      meanOf(claimed(others, centre + by, 1)) >
        Math.exp(logOdds) * meanOf(claimed(all, centre + by, -1)),
  );
  const ofChains = summarise(own.map((chain) => claimed(chain, value, -1)));
  const ofProposal = standardise(claimed(others, value, 1));
  return {
    value,
    error: Math.hypot(
      ofChains.mcse / ofChains.mean,
      ofProposal.sd / ofProposal.mean / Math.sqrt(proposals),
    ),
  };
}

/** The value lies within this of the mean log ratio, unless the two samples have nothing in common. */
const REACH = 200;
