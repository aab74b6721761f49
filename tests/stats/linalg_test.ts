import assert from "node:assert/strict";
import {
  cholesky,
  dot,
  identity,
  invertLower,
  invertPositive,
  multiply,
  multiplyVector,
  solveLower,
  solveLowerTransposed,
  symmetricEigen,
  symmetricProduct,
  transpose,
} from "../../src/stats/linalg.ts";
import { allClose, close, seeded } from "./support.ts";

// From 64 up, the SIMD kernel does the work.
const SIZES = [1, 2, 3, 4, 5, 7, 8, 9, 18, 43, 64, 101, 66, 67];

function positive(n) {
  const b = seeded(n).normals(n * n);
  return multiply(b, transpose(b, n), n).map((value, k) => value + (k % (n + 1) ? 0 : 1));
}

Deno.test("products agree with their definitions", () => {
  for (const n of SIZES) {
    const { normals } = seeded(n), a = normals(n * n), b = normals(n * n), v = normals(n);
    const sum = (term) => v.reduce((total, _, k) => total + term(k), 0);
    const product = a.map((_, at) => sum((k) => a[at - at % n + k] * b[k * n + at % n]));
    allClose(multiply(a, b, n), product, 1e-14);
    allClose(multiplyVector(a, v, n), v.map((_, i) => sum((k) => a[i * n + k] * v[k])), 1e-14);
    allClose(symmetricProduct(a, a, n), multiply(a, transpose(a, n), n), 1e-14);
    close(dot(v, v), sum((k) => v[k] ** 2), 1e-14);
  }
});

Deno.test("the Cholesky factor is lower triangular, and solves and inverts its matrix", () => {
  for (const n of SIZES) {
    const a = positive(n), l = cholesky(a, n), b = seeded(3).normals(n);
    assert.ok(l.every((value, k) => k % n <= k / n || value === 0));
    allClose(multiply(l, transpose(l, n), n), a, 1e-14);
    allClose(multiplyVector(l, solveLower(l, b, n), n), b, 1e-13);
    allClose(multiplyVector(transpose(l, n), solveLowerTransposed(l, b, n), n), b, 1e-13);
    allClose(multiply(l, invertLower(l, n), n), identity(n), 1e-13);
    allClose(multiply(a, invertPositive(a, n), n), identity(n), 1e-12);
  }
});

Deno.test("a matrix that is indefinite, singular or not finite has no Cholesky factor", () => {
  for (
    const a of [[1, 2, 2, 1], [1, 1, 1, 1], [1, NaN, NaN, 1], [Infinity, 0, 0, 1], [0, 0, 0, 1]]
  ) {
    assert.equal(cholesky(Float64Array.from(a), 2), undefined);
    assert.equal(invertPositive(Float64Array.from(a), 2), undefined);
  }
});

Deno.test("eigenvectors are orthonormal and rebuild the matrix, whatever its rank or scale", () => {
  for (const n of SIZES) {
    const a = positive(n), v = seeded(5).normals(n);
    const entries = (entry) => a.map((_, k) => entry(Math.floor(k / n), k % n));
    const matrices = [
      a,
      identity(n),
      entries(() => 0),
      entries(() => 1),
      entries((i, j) => v[i] * v[j]),
      entries((i, j) => Math.abs(i - j) === 1 ? 1 : 0),
      entries((i, j) => a[i * n + j] * 10 ** -(i + j)),
      entries((i, j) => a[i * n + j] * 10 ** (i + j - 2 * n + 2)),
      a.map((value) => value * 1e200),
      a.map((value) => value * -1e-200),
    ];
    for (const matrix of matrices) {
      const { values, vectors } = symmetricEigen(matrix, n), rows = transpose(vectors, n);
      assert.ok(values.every((value, k) => k === 0 || value >= values[k - 1]));
      allClose(multiply(rows, vectors, n), identity(n), 1e-13);
      allClose(multiply(vectors.map((value, k) => value * values[k % n]), rows, n), matrix, 1e-12);
    }
  }
});

Deno.test("a matrix that is not finite has NaN eigenvalues", () => {
  assert.ok(symmetricEigen(Float64Array.of(1, NaN, NaN, 1), 2).values.every(Number.isNaN));
});
