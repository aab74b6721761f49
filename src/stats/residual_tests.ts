/** Tests of residuals that a sound model makes independent and standard normal. */
import { spearman } from "./dependence.ts";
import { dot } from "./linalg.ts";
import { normalCdf } from "./normal.ts";
import { norm } from "./qr.ts";
import { standardise } from "./standardise.ts";
import { betaCdf, gammaTail } from "./tails.ts";

/** A column with less than this share of its length outside a basis adds nothing to it. */
const SPANNED = 1e-7;
/** With less than this, a second sweep removes what rounding left of the first. */
const CANCELLED = 0.01;

/** What is left of a column after its projection on an orthonormal basis. */
export function remainder(column: Float64Array, basis: readonly Float64Array[]): Float64Array {
  const left = column.slice();
  for (const unit of basis) {
    const along = dot(unit, left);
    for (let i = 0; i < left.length; i++) left[i] -= along * unit[i];
  }
  return left;
}

/** Up to `most` orthonormal vectors that the columns, in turn, add to a basis. */
export function extension(
  basis: readonly Float64Array[],
  columns: Iterable<Float64Array>,
  most = Infinity,
): Float64Array[] {
  const added: Float64Array[] = [];
  for (const column of columns) {
    const [whole, size] = [[...basis, ...added], norm(column)];
    let left = remainder(column, whole), length = norm(left);
    if (!(length > SPANNED * size)) continue;
    if (length < CANCELLED * size) length = norm(left = remainder(left, whole));
    added.push(left.map((value) => value / length));
    if (added.length >= most) break;
  }
  return added;
}

/**
 * Whether residuals with `dof` degrees of freedom lie along further orthonormal directions. `pValue` is
 * that of the F test, and `robust` that of a test which lets each residual have its own variance.
 */
export function trendTest(
  residuals: Float64Array,
  directions: readonly Float64Array[],
  dof: number,
): { pValue: number; robust: number } {
  const k = directions.length;
  if (k === 0) return { pValue: 1, robust: 1 };
  const left = remainder(residuals, directions);
  const share = Math.min(1, dot(left, left) / dot(residuals, residuals));
  const sandwich = directions.reduce(
    (sum, unit) => sum + (dot(unit, residuals) / norm(unit.map((u, i) => u * left[i]))) ** 2,
    0,
  );
  return {
    pValue: betaCdf((dof - k) / 2, k / 2, share, 1 - share),
    robust: sandwich < Infinity ? gammaTail(k / 2, sandwich / 2) : 0,
  };
}

/** Whether the residuals' size goes with x. It uses ranks, so that a few outliers do not sway it. */
export const spreadTest = (
  residuals: Float64Array,
  x: Float64Array,
): { statistic: number; pValue: number } => spearman(x, residuals.map(Math.abs));

/** Below this many values, the approximation to the kurtosis's distribution fails. */
const FEWEST_FOR_KURTOSIS = 20;

/** The chance of so high a kurtosis in a normal sample (Anscombe & Glynn 1983). */
export function tailTest(residuals: Float64Array): number {
  const n = residuals.length;
  if (n < FEWEST_FOR_KURTOSIS) return 1;
  const kurtosis = standardise(residuals).scores.reduce((sum, z) => sum + (z * z) ** 2, 0) / n;
  const mean = 3 * (n - 1) / (n + 1);
  const variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5));
  const skew = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9)) *
    Math.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)));
  const a = 6 + 8 / skew * (2 / skew + Math.sqrt(1 + 4 / skew ** 2));
  const base = 1 + (kurtosis - mean) / Math.sqrt(variance) * Math.sqrt(2 / (a - 4));
  if (!(base > 0)) return 1;
  return normalCdf((Math.cbrt((1 - 2 / a) / base) - 1 + 2 / (9 * a)) / Math.sqrt(2 / (9 * a)));
}
