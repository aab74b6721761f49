/** The splines of a flexible density of the true x, as far as they decide a model's form. */
import { quantile } from "../stats/ranks.ts";

/** The splines of a flexible density. Their knots follow from these and the observed x. */
export interface Basis {
  /** The number of splines. */
  size: number;
  /** Present if they are evenly spaced in asinh((x − centre)/scale), and not in x itself. */
  warp?: { centre: number; scale: number };
}

/**
 * A smooth density is best estimated at a resolution that goes as N^(1/5) (Silverman 1986). With a
 * factor of 5, a sharp edge to the true x biased a cubic by 0.6σ.
 */
const SIZE = { factor: 8, least: 6, most: 48 };
/** Limits on x lengthen the range, which takes this many times the splines. */
const WITH_LIMITS = 1.3;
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
  const { centre, width, range } = shortestHalf(values.x);
  // Nothing narrower than the x errors can be resolved.
  const scale = Math.max(width, quantile(values.xerr.toSorted(), 0.5));
  const isLong = scale > 0 && range > LONG_TAILED * scale;
  return isLong ? { size, warp: { centre, scale } } : { size };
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
