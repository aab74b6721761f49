import { dot } from "./linalg.ts";

/** Values with their mean taken off and divided by their standard deviation. */
export interface Standardised {
  mean: number;
  /** With divisor n. Where it is 0, so are the scores. */
  sd: number;
  scores: Float64Array;
}

/** Standardises without squaring a raw value, so that no magnitude or offset costs precision. */
export function standardise(values: ArrayLike<number>): Standardised {
  const n = values.length, origin = values[0], scores = new Float64Array(n);
  let sum = 0, reach = 0;
  for (let i = 0; i < n; i++) {
    sum += scores[i] = values[i] - origin;
    reach = Math.max(reach, Math.abs(scores[i]));
  }
  if (reach === 0) return { mean: origin ?? NaN, sd: 0, scores };
  const shift = sum / n;
  for (let i = 0; i < n; i++) scores[i] = (scores[i] - shift) / reach;
  const spread = Math.sqrt(dot(scores, scores) / n);
  for (let i = 0; i < n; i++) scores[i] /= spread;
  return { mean: origin + shift, sd: spread * reach, scores };
}
