// A normal truncated at 0 is an exponential family in x and x², so its maximum-likelihood fit is the
// one that matches the mean and variance. Their ratio fixes z = location / scale.
import { erfcx } from "./normal.ts";

/** Beyond this z the truncation moves the moments by less than rounding. */
const UNTRUNCATED = 9;
/** Below this z the direct formula for the variance loses digits to cancellation. */
const FAR_TAIL = -3;
/** Relative steps in z: one that ends the search, and one whose secant would be mostly rounding. */
const STEP = { converged: 1e-12, shortestSecant: 1e-7 };
const MOST_ITERATIONS = 20;

/**
 * The maximum-likelihood normal truncated at 0, from the draws' mean and standard deviation. The
 * location may be negative. Undefined unless 0 < sd < mean: at sd = mean the fit has run off to its
 * limit, an exponential distribution, and there is no finite optimum.
 */
export function fitTruncatedNormal(
  mean: number,
  sd: number,
): { location: number; scale: number } | undefined {
  if (!(sd > 0 && sd < mean && mean < Infinity)) return undefined;
  if (mean > UNTRUNCATED * sd) return { location: mean, scale: sd };
  const target = straighten((sd / mean) ** 2 / ((mean - sd) / mean * (1 + sd / mean)));

  // The secant method, on a function whose slope is everywhere near 1.
  let z = target, at = shape(z), slope = 1;
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    const step = (target - at.straightened) / slope;
    if (Math.abs(step) < STEP.converged * (1 + Math.abs(z))) break;
    const next = shape(z += step);
    if (Math.abs(step) > STEP.shortestSecant * (1 + Math.abs(z))) {
      slope = (next.straightened - at.straightened) / step;
    }
    at = next;
  }
  const scale = mean / at.mean;
  return { location: z * scale, scale };
}

/** Maps odds = variance / (mean² − variance) to a number that tends to z in both tails. */
function straighten(odds: number): number {
  const root = Math.sqrt(odds);
  return 1 / root - Math.SQRT2 * root;
}

/** The mean and the straightened odds of Normal(z, 1) truncated at 0. */
function shape(z: number): { mean: number; straightened: number } {
  if (z < FAR_TAIL) {
    // Laplace's continued fraction: its k-th tail is the ratio of moment k to moment k − 1, which
    // gives 1 − variance / mean² without the cancellation of the direct formula.
    let third = 0;
    for (let k = Math.ceil(12 + 500 / (z * z)); k >= 3; k--) third = k / (third - z);
    const second = 2 / (third - z), deficit = second * (third - second);
    return { mean: 1 / (second - z), straightened: straighten((1 - deficit) / deficit) };
  }
  const mirrored = erfcx(Math.abs(z) * Math.SQRT1_2);
  const inverseMillsRatio = Math.sqrt(2 / Math.PI) /
    (z < 0 ? mirrored : 2 * Math.exp(z * z / 2) - mirrored);
  const mean = z + inverseMillsRatio, variance = 1 - inverseMillsRatio * mean;
  return { mean, straightened: straighten(variance / (mean * mean - variance)) };
}
