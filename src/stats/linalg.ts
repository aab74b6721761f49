// Dense linear algebra. A matrix is a row-major Float64Array of n × n; every result is a new array.
import { zeros } from "./arrays.ts";
import { dotAt, TILE, tiles } from "./tile.ts";

export { symmetricEigen } from "./eigen.ts";

/** The identity matrix. */
export function identity(n: number): Float64Array {
  const out = zeros(n * n);
  for (let i = 0; i < n; i++) out[i * n + i] = 1;
  return out;
}

/** The dot product of two vectors of one length. */
export function dot(a: Float64Array, b: Float64Array): number {
  return dotAt(a, 0, b, 0, a.length);
}

/** Aᵀ. */
export function transpose(a: Float64Array, n: number): Float64Array {
  const out = zeros(n * n);
  for (let start = 0; start < n; start += 16) {
    const end = Math.min(start + 16, n);
    for (let j = 0; j < n; j++) for (let i = start; i < end; i++) out[j * n + i] = a[i * n + j];
  }
  return out;
}

/** A v. */
export function multiplyVector(a: Float64Array, v: Float64Array, n: number): Float64Array {
  const out = zeros(n);
  for (let i = 0; i < n; i++) out[i] = dotAt(a, i * n, v, 0, n);
  return out;
}

/** Aᵀ v. */
export function multiplyVectorTransposed(
  a: Float64Array,
  v: Float64Array,
  n: number,
): Float64Array {
  const out = zeros(n);
  for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) out[j] += a[i * n + j] * v[i];
  return out;
}

/** A B. */
export function multiply(a: Float64Array, b: Float64Array, n: number): Float64Array {
  return multiplyTransposed(a, transpose(b, n), n);
}

/** A Bᵀ. */
export function multiplyTransposed(a: Float64Array, b: Float64Array, n: number): Float64Array {
  const out = zeros(n * n), { tile } = tiles(a, b, n);
  for (let i = 0; i < n; i += TILE) {
    for (let j = 0; j < n; j += TILE) {
      const sums = tile(i, j, 0, n);
      for (let r = 0; r < TILE && i + r < n; r++) {
        for (let c = 0; c < TILE && j + c < n; c++) out[(i + r) * n + j + c] = sums[TILE * r + c];
      }
    }
  }
  return out;
}

/**
 * The lower factor L of A = L Lᵀ, with zeros above the diagonal; undefined if A is not positive
 * definite or not finite. Only the lower triangle of A is read.
 */
export function cholesky(a: Float64Array, n: number): Float64Array | undefined {
  const out = zeros(n * n), { left: l, tile } = tiles(out, out, n);
  for (let i = 0; i < n; i += TILE) {
    for (let j = 0; j <= i; j += TILE) {
      const sums = tile(i, j, 0, j);
      for (let row = i; row < i + TILE && row < n; row++) {
        for (let column = j; column < j + TILE && column <= row; column++) {
          let rest = a[row * n + column] - sums[TILE * (row - i) + column - j];
          for (let k = j; k < column; k++) rest -= l[row * n + k] * l[column * n + k];
          if (column < row) l[row * n + column] = rest / l[column * n + column];
          else if (rest > 0 && rest < Infinity) l[row * n + row] = Math.sqrt(rest);
          else return undefined;
        }
      }
    }
  }
  if (l !== out) out.set(l);
  return out;
}

/** The x for which L x = b. */
export function solveLower(l: Float64Array, b: Float64Array, n: number): Float64Array {
  const x = zeros(n);
  for (let i = 0; i < n; i++) x[i] = (b[i] - dotAt(l, i * n, x, 0, i)) / l[i * n + i];
  return x;
}

/** The x for which Lᵀ x = b. */
export function solveLowerTransposed(l: Float64Array, b: Float64Array, n: number): Float64Array {
  const x = zeros(n);
  for (let i = n - 1; i >= 0; i--) {
    const value = x[i] = (b[i] - x[i]) / l[i * n + i];
    for (let k = 0; k < i; k++) x[k] += l[i * n + k] * value;
  }
  return x;
}

/** L⁻ᵀ, which is upper triangular: its row j solves L x = eⱼ. */
export function invertLowerTransposed(l: Float64Array, n: number): Float64Array {
  const out = zeros(n * n), { left: u, tile } = tiles(out, l, n);
  for (let i = 0; i < n; i += TILE) {
    for (let j = i; j < n; j += TILE) {
      const sums = tile(i, j, i, j);
      for (let row = i; row < i + TILE && row < n; row++) {
        for (let column = Math.max(j, row); column < j + TILE && column < n; column++) {
          let rest = (row === column ? 1 : 0) - sums[TILE * (row - i) + column - j];
          for (let k = j; k < column; k++) rest -= u[row * n + k] * l[column * n + k];
          u[row * n + column] = rest / l[column * n + column];
        }
      }
    }
  }
  if (u !== out) out.set(u);
  return out;
}

/** L⁻¹ for a lower triangular L. */
export function invertLower(l: Float64Array, n: number): Float64Array {
  return transpose(invertLowerTransposed(l, n), n);
}

/** A Bᵀ where that is known to be symmetric, in half the time; a sixth if A is `upper` triangular. */
export function symmetricProduct(
  a: Float64Array,
  b: Float64Array,
  n: number,
  upper = false,
): Float64Array {
  const out = zeros(n * n), { tile } = tiles(a, b, n);
  for (let i = 0; i < n; i += TILE) {
    for (let j = 0; j <= i; j += TILE) {
      const sums = tile(i, j, upper ? i : 0, n);
      for (let row = i; row < i + TILE && row < n; row++) {
        for (let column = j; column < j + TILE && column <= row; column++) {
          out[row * n + column] = out[column * n + row] = sums[TILE * (row - i) + column - j];
        }
      }
    }
  }
  return out;
}

/** (L Lᵀ)⁻¹, from the Cholesky factor L. */
export function invertFactored(l: Float64Array, n: number): Float64Array {
  const u = invertLowerTransposed(l, n);
  return symmetricProduct(u, u, n, true);
}

/** A⁻¹ for a symmetric A; undefined if A is not positive definite or not finite. */
export function invertPositive(a: Float64Array, n: number): Float64Array | undefined {
  const l = cholesky(a, n);
  return l && invertFactored(l, n);
}
