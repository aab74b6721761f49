/** The splines of a flexible density of the true x, as far as they decide a model's form. */
import { quantile } from "../stats/ranks.ts";

/** The splines of a flexible density. Their knots follow from these and the observed x. */
export interface Basis {
  /** The number of splines. */
  size: number;
  /** Present if they are evenly spaced in asinh((x − centre)/scale), and not in x itself. */
  warp?: { centre: number; scale: number };
  /** Present if the x come in clumps: the empty stretches that are closed up first, in rising order. */
  gaps?: Gap[];
}

/** An empty stretch of x. */
export interface Gap {
  /** Where it starts. */
  low: number;
  /** Where it ends. */
  high: number;
  /** The length that it counts as. */
  length: number;
}

/**
 * A smooth density is best estimated at a resolution that goes as N^(1/5) (Silverman 1986). With a
 * factor of 5, a sharp edge to the true x biased a cubic by 0.6σ.
 */
const SIZE = { factor: 8, least: 6, most: 48 };
/** Limits on x lengthen the range, which takes this many times the splines. */
const WITH_LIMITS = 1.6;
/**
 * Even spacing would leave too few splines for the bulk of the x if their range were this many times
 * their shortest half. For 1,000 Gaussian x it is about 5 times, and for exponential x about 11.
 */
const LONG_TAILED = 6;

/** For `count` points with x like these. */
export function basisFor(
  count: number,
  xLimits: boolean,
  values?: Record<"x" | "xerr", Float64Array>,
): Basis {
  const usual = Math.max(SIZE.least, Math.min(SIZE.factor * count ** 0.2, SIZE.most));
  const size = Math.round(usual * (xLimits ? WITH_LIMITS : 1));
  if (!values || values.x.length < 4) return { size };
  const error = quantile(values.xerr.toSorted(), 0.5);
  const gaps = gapsIn(values.x.toSorted(), error);
  const { centre, width, range } = shortestHalf(
    values.x.map((x) => gaps.reduce((u, gap) => x < gap.high ? u : u - closedBy(gap), x)),
  );
  // Nothing narrower than the x errors can be resolved.
  const scale = Math.max(width, error);
  return {
    size: gaps.length > 0 ? Math.min(SIZE.most, size + GAP.splines * gaps.length) : size,
    ...scale > 0 && range > LONG_TAILED * scale && { warp: { centre, scale } },
    ...gaps.length > 0 && { gaps },
  };
}

/**
 * A gap starts `margin` errors from the points beside it. It is closed if it is over `share` of what
 * is left of the range, with `beside` points or more to each side, and each adds `splines`.
 */
const GAP = { margin: 3, share: 0.1, beside: 5, most: 8, splines: 4 };

const closedBy = ({ low, high, length }: Gap): number => high - low - length;

function gapsIn(sorted: Float64Array, error: number): Gap[] {
  const length = GAP.margin * error;
  let range = sorted.at(-1)! - sorted[0];
  const candidates: Gap[] = [];
  for (let k = GAP.beside; length > 0 && k <= sorted.length - GAP.beside; k++) {
    const gap = { low: sorted[k - 1] + length, high: sorted[k] - length, length };
    if (closedBy(gap) > 0) candidates.push(gap);
  }
  const gaps: Gap[] = [];
  for (const gap of candidates.sort((a, b) => closedBy(b) - closedBy(a)).slice(0, GAP.most)) {
    if (closedBy(gap) < GAP.share * range) break;
    gaps.push(gap);
    range -= closedBy(gap);
  }
  return gaps.sort((a, b) => a.low - b.low);
}

/** The shortest stretch that holds half of the values, and the range of them all. */
export function shortestHalf(values: Float64Array): Record<"centre" | "width" | "range", number> {
  const x = values.toSorted();
  const half = x.length >> 1;
  let start = 0;
  for (let k = 1; k + half < x.length; k++) {
    if (x[k + half] - x[k] < x[start + half] - x[start]) start = k;
  }
  const [low, high] = [x[start], x[start + half]];
  return { centre: (low + high) / 2, width: high - low, range: x.at(-1)! - x[0] };
}
