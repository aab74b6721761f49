/**
 * The posterior of the scatter, with the curve taken as linear in its parameters and integrated out. Where
 * error bars differ widely it may have two modes: precise rows that happen to line up make one near 0.
 */
import type { Interval } from "../../model/parameter.ts";
import type { Goal } from "../../reparam/coordinates.ts";
import { FUNNEL, FUNNEL_BINS, FUNNEL_KNOTS } from "../../reparam/funnel.ts";
import { cholesky, dot, solveLower, solveLowerTransposed } from "../../stats/linalg.ts";
import { normalCdf } from "../../stats/normal.ts";

/** Unweighted rows about a fit, with the Jacobian in coordinates that are well scaled. */
export interface Linearised {
  residuals: Float64Array;
  jacobian: Float64Array[];
  /** From the error bars. */
  variances: Float64Array;
  /** 0 for a row that has no say. */
  weights: Float64Array;
  /** The rows that stand for priors. */
  priors: { residual: number; jacobian: number[] }[];
}

/** Rows of like variance, each scaled to have just this one. */
interface Bin {
  variance: number;
  count: number;
  squares: number;
  pull: Float64Array;
  precision: Float64Array;
}

const emptyBin = (variance: number, n: number): Bin => ({
  variance,
  count: 0,
  squares: 0,
  pull: new Float64Array(n),
  precision: new Float64Array(n * n),
});

function addRow(bin: Bin, weight: number, residual: number, entry: (k: number) => number): void {
  const n = bin.pull.length;
  bin.squares += weight * residual * residual;
  for (let i = 0; i < n; i++) {
    bin.pull[i] += weight * residual * entry(i);
    for (let j = 0; j <= i; j++) bin.precision[i * n + j] += weight * entry(i) * entry(j);
  }
}

/** The least variance above 0, and the greatest, among the rows that have a say. */
export function varianceRange(
  { variances, weights }: Pick<Linearised, "variances" | "weights">,
): Interval {
  let [low, high] = [Infinity, 0];
  variances.forEach((variance, i) => {
    if (variance > 0 && weights[i] > 0) {
      [low, high] = [Math.min(low, variance), Math.max(high, variance)];
    }
  });
  return high > 0 ? [low, high] : [0, 0];
}

/** `count` bins, even in the logarithm of the variance, of which the first is for rows with none; then that of the priors. */
function binsOf(rows: Linearised, count: number): Bin[] {
  const { residuals, jacobian, variances, weights, priors } = rows;
  const [low, high] = varianceRange(rows);
  const step = Math.log(high / low) / (count - 2) || 1;
  const bins = Array.from(
    { length: count + 1 },
    (_, k) => emptyBin(k && low * Math.exp((k - 1) * step), jacobian.length),
  );
  variances.forEach((variance, i) => {
    if (!(weights[i] > 0)) return;
    const bin = bins[variance > 0 ? 1 + Math.round(Math.log(variance / low) / step) : 0];
    bin.count += weights[i];
    addRow(bin, weights[i] * (bin.variance / variance || 1), residuals[i], (k) => jacobian[k][i]);
  });
  for (const { residual, jacobian } of priors) addRow(bins[count], 1, residual, (k) => jacobian[k]);
  return bins;
}

/** The scan at one scatter. */
interface Slice {
  scatter: number;
  /** The log-likelihood at the best curve, and the log of the posterior's mass in an e-fold of the scatter. */
  profile: number;
  mass: number;
  /** The move to that curve, and the mean logarithm of its errors. */
  shift: Float64Array;
  logError: number;
}

/** Bins this far apart in variance, and scatters this far apart, both in their logarithms. */
const FINENESS = { variance: 0.2, scatter: 0.15 };

/** `logPrior` is that of a scatter within `range`. */
export function scanScatter(
  rows: Linearised,
  [least, most]: Interval,
  logPrior: (scatter: number) => number,
): Slice[] {
  const n = rows.jacobian.length;
  const [low, high] = varianceRange(rows);
  const bins = binsOf(rows, 3 + Math.ceil(Math.log(high / low) / FINENESS.variance || 0));
  const priors = bins.pop()!;
  const filled = bins.filter(({ count }) => count > 0);
  const size = rows.residuals.reduce((a, b) => Math.max(a, Math.abs(b)), Math.sqrt(high));
  const end = Math.min(most, Math.max(30 * size, 2 * least));
  const start = Math.min(end, Math.max(least, 0.01 * Math.sqrt(low) || 1e-3 * size));
  const steps = Math.ceil(Math.log(end / start) / FINENESS.scatter);
  return Array.from(
    { length: steps + 1 },
    (_, step) => start * (end / start) ** (step / steps || 0),
  ).flatMap((scatter) => {
    const [pull, precision] = [priors.pull.slice(), priors.precision.slice()];
    let profile = logPrior(scatter) - priors.squares / 2;
    for (const bin of filled) {
      const variance = bin.variance + scatter * scatter;
      profile -= (bin.count * Math.log(variance) + bin.squares / variance) / 2;
      for (let i = 0; i < n; i++) pull[i] += bin.pull[i] / variance;
      for (let i = 0; i < n * n; i++) precision[i] += bin.precision[i] / variance;
    }
    const root = cholesky(precision, n);
    if (!root) return [];
    const whitened = solveLower(root, pull, n);
    profile += dot(whitened, whitened) / 2;
    const logVolume = whitened.reduce((sum, _, k) => sum - Math.log(root[k * n + k]), 0);
    const shift = solveLowerTransposed(root, whitened, n);
    return {
      scatter,
      profile,
      mass: profile + logVolume + Math.log(scatter),
      shift,
      logError: logVolume / n || 0,
    };
  });
}

/** One mode of the scatter. */
export interface ScatterMode extends Pick<Slice, "scatter" | "shift"> {
  /** Its height for a maximum, and the log of its mass for a posterior. */
  score: number;
  /** Whether the curve's errors change so much across it that they make a funnel. */
  isFunnel: boolean;
  /** Coordinates for it, as `GIVEN` names them. */
  start: number;
  total: number;
  step: number;
  /** Its quantiles at `FUNNEL_KNOTS`. */
  quantiles: number[];
  /** It ends at the dips that part it from other modes. */
  range: Interval;
}

/** Chains cross a dip in log-density by themselves, if it is less than this. */
export const DEEP_DIP = 3;
/** A climb crosses none. */
const DIPS: Record<Goal, number> = { sample: DEEP_DIP, optimise: 0.05 };
/** A funnel's errors change by this factor, within this depth of its top; or it has a second peak within this. */
const FUNNEL_SHAPE = { factor: 3, depth: 5, secondPeak: 9 };

/** The best first. `leastError` is the smallest of the rows'. */
export function scatterModes(
  slices: readonly Slice[],
  goal: Goal,
  leastError: number,
  [least, most]: Interval,
): ScatterMode[] {
  const heights = slices.map(({ mass, profile }) => goal === "sample" ? mass : profile);
  const basins: Slice[][] = [];
  let [first, top, dip] = [0, 0, 0];
  heights.forEach((height, k) => {
    if (Math.min(height, heights[top]) - heights[dip] > DIPS[goal] && dip > top) {
      basins.push(slices.slice(first, dip));
      [first, top, dip] = [dip, k, k];
    } else if (height >= heights[top]) top = dip = k;
    else if (height < heights[dip]) dip = k;
  });
  return [...basins, slices.slice(first)].filter(({ length }) => length > 0)
    .map((basin, k, all): ScatterMode => ({
      ...modeOf(basin, goal, leastError),
      range: [k > 0 ? basin[0].scatter : least, all[k + 1]?.[0].scatter ?? most],
    })).sort((a, b) => b.score - a.score);
}

function modeOf(
  basin: readonly Slice[],
  goal: Goal,
  leastError: number,
): Omit<ScatterMode, "range"> {
  const heightOf = ({ mass, profile }: Slice): number => goal === "sample" ? mass : profile;
  const top = basin.reduce((a, b) => heightOf(b) > heightOf(a) ? b : a);
  const most = Math.max(...basin.map(({ mass }) => mass));
  const shares = basin.map(({ mass }) => Math.exp(mass - most));
  const whole = shares.reduce((a, b) => a + b);
  const mean = (of: (slice: Slice) => number): number =>
    basin.reduce((sum, slice, k) => sum + of(slice) * shares[k], 0) / whole;
  const errors = basin.filter(({ mass }) => mass > most - FUNNEL_SHAPE.depth).map(({ logError }) =>
    logError
  );

  const hasSecondPeak = basin.some((slice, k) =>
    slice !== top &&
    slice.mass > Math.max(most - FUNNEL_SHAPE.secondPeak, basin[k - 1]?.mass, basin[k + 1]?.mass)
  );

  // The coordinate is logarithmic down to the smallest error, or to where the mass ends if that is higher.
  let below = 0;
  const floor = Math.max(
    leastError,
    basin.find((_, k) => (below += shares[k]) > 0.02 * whole)!.scatter / 2,
  );
  const logTotal = ({ scatter }: Slice): number => Math.log(floor ** 2 + scatter ** 2);
  const centre = mean(logTotal);
  const start = goal === "sample" ? Math.min(top.scatter, 20 * floor) : top.scatter;
  return {
    scatter: top.scatter,
    shift: top.shift,
    score: goal === "sample" ? most + Math.log(whole) : top.profile,
    isFunnel: hasSecondPeak ||
      Math.max(...errors) - Math.min(...errors) > Math.log(FUNNEL_SHAPE.factor),
    start,
    quantiles: quantilesOf(basin, shares),
    total: Math.hypot(start, floor),
    step: Math.max(
      Math.sqrt(mean((slice) => (logTotal(slice) - centre) ** 2)),
      FINENESS.scatter / 10,
    ),
  };
}

/** Each slice's share is spread evenly about it. Below the first, the posterior is flat in the scatter. */
function quantilesOf(basin: readonly Slice[], shares: readonly number[]): number[] {
  const width = Math.log(basin[1]?.scatter / basin[0].scatter) || FINENESS.scatter;
  const tail = shares[0] / width;
  const whole = shares.reduce((a, b) => a + b, tail);
  return FUNNEL_KNOTS.map((z) => {
    let left = normalCdf(z) * whole - tail;
    if (left < 0) return basin[0].scatter * Math.exp(-width / 2) * (1 + left / tail);
    const k = shares.findIndex((share) => (left -= share) < 0);
    return basin[k].scatter * Math.exp(width * (0.5 + left / shares[k]));
  });
}

/** An open end lies this many times beyond the mode. */
const OPEN = 1e18;

/** The numbers of `throughFunnel`. `rows` are about the fit at `scatter`, with the Jacobian by its z. */
export function funnelNumbers(
  rows: Linearised,
  { scatter, quantiles, range }: ScatterMode,
): Record<string, number> {
  const n = rows.jacobian.length;
  const numbers = { [FUNNEL.scatter]: scatter };
  range.forEach((end, side) =>
    numbers[FUNNEL.end(side)] = Math.max(scatter / OPEN, Math.min(scatter * OPEN, end))
  );
  quantiles.forEach((value, k) => numbers[FUNNEL.quantile(k)] = value);
  binsOf(rows, FUNNEL_BINS).forEach(({ variance, pull, precision }, bin) => {
    const isPrior = bin === FUNNEL_BINS;
    const weight = isPrior ? 1 : 1 / (variance + scatter ** 2);
    if (!isPrior) numbers[FUNNEL.error(bin)] = Math.sqrt(variance);
    for (let i = 0; i < n; i++) {
      numbers[FUNNEL.pull(bin, i)] = weight * pull[i];
      for (let j = 0; j <= i; j++) {
        numbers[FUNNEL.precision(bin, i, j)] = weight * precision[i * n + j];
      }
    }
  });
  return numbers;
}
