// The covariance, rewritten in terms of N independent unit normals ξ, the modes of the x errors:
//
//     x error = F ξ,     y error = Z ξ + ε,     ε ~ Normal(0, E),
//
// so that Σxx = F Fᵀ, Σyx = Z Fᵀ and Σyy = Z Zᵀ + E. Σxx is never inverted, and may be singular.
import {
  multiplyTransposed,
  symmetricEigen,
  symmetricProduct,
  transpose,
} from "../../stats/linalg.ts";
import { dotAt } from "../../stats/tile.ts";
import { compact, expand, isZero, vector } from "./matrix.ts";
import { ROUNDING } from "./validate.ts";

/** Each matrix is N × N or a diagonal; F and Z are stored alike. */
export interface Errors {
  n: number;
  F: Float64Array;
  Z: Float64Array;
  E: Float64Array;
}

/** Splits a validated 2N × 2N covariance. */
export function splitErrors(covariance: Float64Array, n: number): Errors {
  const block = (row: number, column: number) => {
    const out = new Float64Array(n * n);
    for (let i = 0; i < n; i++) {
      const start = (row + i) * 2 * n + column;
      out.set(covariance.subarray(start, start + n), i * n);
    }
    return out;
  };
  const xx = block(0, 0), yx = block(n, 0), yy = block(n, n), E = yy.slice();
  let F = compact(xx, n), Z = compact(yx, n);
  if (F.length === n && Z.length === n) {
    F = F.map(Math.sqrt);
    Z = Z.map((value, i) => F[i] && value / F[i]);
    for (let i = 0; i < n; i++) E[i * n + i] -= Z[i] ** 2;
  } else {
    [F, Z] = pivotedFactor(xx, yx, n);
    if (!isZero(Z)) symmetricProduct(Z, Z, n).forEach((value, at) => E[at] -= value);
  }
  // A y error that the x errors fix entirely must leave 0, not rounding of either sign.
  for (let i = 0; i < n; i++) {
    if (E[i * n + i] > ROUNDING * yy[i * n + i]) continue;
    for (let j = 0; j < n; j++) E[i * n + j] = E[j * n + i] = 0;
  }
  return { n, F, Z, E: compact(E, n) };
}

/** Cholesky, pivoting on the share of each variance left, so that small error bars keep their digits. */
function pivotedFactor(
  xx: Float64Array,
  yx: Float64Array,
  n: number,
): [Float64Array, Float64Array] {
  const F = new Float64Array(n * n), Z = new Float64Array(n * n), crossed = !isZero(yx);
  const left = vector(n, (i) => xx[i * n + i] > 0 ? 1 : 0);
  for (let k = 0; k < n; k++) {
    const pivot = left.indexOf(left.reduce((a, b) => Math.max(a, b))), row = pivot * n;
    if (left[pivot] <= ROUNDING) break;
    const root = F[row + k] = Math.sqrt(left[pivot]) * Math.sqrt(xx[row + pivot]);
    left[pivot] = -Infinity;
    for (let i = 0; i < n; i++) {
      if (crossed) Z[i * n + k] = (yx[i * n + pivot] - dotAt(Z, i * n, F, row, k)) / root;
      if (left[i] === -Infinity || xx[i * n + i] === 0) continue;
      F[i * n + k] = (xx[row + i] - dotAt(F, i * n, F, row, k)) / root;
      left[i] -= F[i * n + k] ** 2 / xx[i * n + i];
    }
  }
  return [F, Z];
}

/** The same errors in the modes that make Bᵀ B diagonal, and that diagonal. */
export function alignModes(
  errors: Errors,
  B: Float64Array,
): { errors: Errors; values: Float64Array } {
  const { n } = errors;
  if (B.length === n) return { errors, values: B.map((value) => value * value) };
  const columns = transpose(B, n);
  const { values, vectors } = symmetricEigen(symmetricProduct(columns, columns, n), n);
  const modes = transpose(vectors, n);
  const rotate = (a: Float64Array) =>
    isZero(a) ? expand(a, n) : multiplyTransposed(expand(a, n), modes, n);
  // What is left of a zero eigenvalue is rounding, which would pass for a variance where w = 0.
  const zeros = n -
    vector(n, (k) => +!isZero(columns.subarray(k * n, k * n + n))).reduce((a, b) => a + b);
  return {
    errors: { ...errors, F: rotate(errors.F), Z: rotate(errors.Z) },
    values: values.map((value, k) => k < zeros ? 0 : Math.max(value, 0)),
  };
}
