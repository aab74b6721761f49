import { dot } from "./linalg.ts";

/** The length of a vector, safe from overflow and underflow of its squares. */
export function norm(vector: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < vector.length; i++) largest = Math.max(largest, Math.abs(vector[i]));
  if (largest === 0) return 0;
  let squares = 0;
  for (let i = 0; i < vector.length; i++) squares += (vector[i] / largest) ** 2;
  return largest * Math.sqrt(squares);
}

/** A tall matrix as Q·M, with orthonormal Q and lower-triangular M. */
export interface Factored {
  basis: Float64Array[];
  /** M, row-major. A column that the later ones span has a diagonal entry near 0. */
  lower: Float64Array;
}

/**
 * Gram–Schmidt from the last column to the first, done twice for accuracy. Unlike the normal
 * equations, it keeps its digits when columns are nearly parallel.
 */
export function factorColumns(columns: readonly Float64Array[]): Factored {
  const n = columns.length;
  const basis = columns.map((column) => column.slice());
  const lower = new Float64Array(n * n);
  for (let k = n - 1; k >= 0; k--) {
    const column = basis[k];
    for (let sweep = 0; sweep < 2; sweep++) {
      for (let j = k + 1; j < n; j++) {
        const [other, along] = [basis[j], dot(basis[j], column)];
        lower[j * n + k] += along;
        for (let i = 0; i < column.length; i++) column[i] -= along * other[i];
      }
    }
    const length = lower[k * n + k] = norm(column);
    if (length > 0) { for (let i = 0; i < column.length; i++) column[i] /= length; }
  }
  return { basis, lower };
}
