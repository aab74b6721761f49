// Solving with a covariance C, at the least cost that its structure allows.
import {
  cholesky,
  invertLowerTransposed,
  multiplyVector,
  multiplyVectorTransposed,
  solveLower,
  solveLowerTransposed,
  symmetricEigen,
} from "../../stats/linalg.ts";
import { dotAt } from "../../stats/tile.ts";
import { apply, sum, vector } from "./matrix.ts";

/** A positive definite C. */
export interface Solver {
  logDet: number;
  /** C⁻¹ v. */
  solve(v: Float64Array): Float64Array;
  /** The diagonal of C⁻¹. */
  precisions(): Float64Array;
}

/** Eigenvalues are exact only to rounding of the largest, so they serve only below this condition number. */
const CONDITION = 1e6;

/** log det (L Lᵀ); NaN if there is no factor, or if only rounding made a singular matrix pass for definite. */
export function logDeterminant(l: Float64Array | undefined, n: number): number {
  if (!l) return NaN;
  return sum(n, (i) => {
    const pivot = l[i * n + i] ** 2;
    return pivot > 4 * n * Number.EPSILON * dotAt(l, i * n, l, i * n, i) ? Math.log(pivot) : NaN;
  });
}

/** A solver for any C, with its Cholesky factor; undefined unless C is positive definite. */
export function denseSolver(
  C: Float64Array,
  n: number,
): Solver & { factor: Float64Array } | undefined {
  const factor = cholesky(C, n), logDet = logDeterminant(factor, n);
  if (!factor || Number.isNaN(logDet)) return undefined;
  return {
    factor,
    logDet,
    solve: (v) => solveLowerTransposed(factor, solveLower(factor, v, n), n),
    precisions() {
      const u = invertLowerTransposed(factor, n);
      return vector(n, (i) => dotAt(u, i * n + i, u, i * n + i, n - i));
    },
  };
}

function diagonalSolver(variances: Float64Array): Solver | undefined {
  const n = variances.length, logDet = sum(n, (i) => Math.log(variances[i]));
  if (!Number.isFinite(logDet)) return undefined;
  const precisions = vector(n, (i) => 1 / variances[i]);
  return { logDet, solve: (v) => apply(precisions, v), precisions: () => precisions };
}

/**
 * Solvers for E + diag(added) with a constant E. They cost O(N) if E is diagonal, O(N²) if every added
 * variance is the same (after E is diagonalised, once), and O(N³) otherwise.
 */
export function shiftedSolver(
  E: Float64Array,
  n: number,
): (added: Float64Array) => Solver | undefined {
  if (E.length === n) return (added) => diagonalSolver(vector(n, (i) => E[i] + added[i]));
  let spectrum: { values: Float64Array; vectors: Float64Array; squares: Float64Array } | undefined;
  return (added) => {
    const shift = added[0];
    if (added.every((value) => value === shift)) {
      if (!spectrum) {
        const eigen = symmetricEigen(E, n);
        spectrum = { ...eigen, squares: eigen.vectors.map((value) => value * value) };
      }
      const { values, vectors, squares } = spectrum;
      const inner = diagonalSolver(vector(n, (k) => values[k] + shift));
      if (inner && values[n - 1] + shift < CONDITION * (values[0] + shift)) {
        return {
          logDet: inner.logDet,
          solve: (v) =>
            multiplyVector(vectors, inner.solve(multiplyVectorTransposed(vectors, v, n)), n),
          precisions: () => multiplyVector(squares, inner.precisions(), n),
        };
      }
    }
    const C = E.slice();
    for (let i = 0; i < n; i++) C[i * n + i] += added[i];
    return denseSolver(C, n);
  };
}
