// N × N matrices that may be diagonal, in which case only the N diagonal entries are stored.
import { multiplyVector, multiplyVectorTransposed } from "../../stats/linalg.ts";

/** The vector of n entries `entry(i)`; several times faster than `Float64Array.from` or `map`. */
export function vector(n: number, entry: (i: number) => number): Float64Array {
  const out = new Float64Array(n);
  for (let i = 0; i < n; i++) out[i] = entry(i);
  return out;
}

/** The sum of `term(i)` for i below n. */
export function sum(n: number, term: (i: number) => number): number {
  let total = 0;
  for (let i = 0; i < n; i++) total += term(i);
  return total;
}

export const isZero = (a: Float64Array): boolean => a.every((value) => value === 0);

/** The diagonal of a full matrix that has nothing else; otherwise the matrix. */
export function compact(a: Float64Array, n: number): Float64Array {
  return a.every((value, at) => value === 0 || at % (n + 1) === 0)
    ? vector(n, (i) => a[i * n + i])
    : a;
}

/** A matrix in full, however it is stored. */
export function expand(a: Float64Array, n: number): Float64Array {
  if (a.length > n) return a;
  const out = new Float64Array(n * n);
  for (let i = 0; i < n; i++) out[i * n + i] = a[i];
  return out;
}

/** A v. */
export function apply(a: Float64Array, v: Float64Array): Float64Array {
  const n = v.length;
  return a.length > n ? multiplyVector(a, v, n) : vector(n, (i) => a[i] * v[i]);
}

/** Aᵀ v. */
export function applyTransposed(a: Float64Array, v: Float64Array): Float64Array {
  return a.length > v.length ? multiplyVectorTransposed(a, v, v.length) : apply(a, v);
}

/** A diag(weights), for a full matrix. */
export function scaleColumns(a: Float64Array, weights: Float64Array): Float64Array {
  const n = weights.length, out = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let k = 0; k < n; k++) out[i * n + k] = a[i * n + k] * weights[k];
  }
  return out;
}
