// Householder reduction, then implicit QR steps with Wilkinson's shift (Golub & Van Loan, section 8.3).
// The basis is kept one vector to a row, so that every inner loop runs along memory.
import { zeros } from "./arrays.ts";
import { dotAt } from "./tile.ts";

/** A sum of squares below this is near underflow. The matrix is scaled to entries of at most 1. */
const TINY_SQUARE = 1e-280;
/** A coupling below this is dropped even between zeros, where a relative test never passes. */
const TINY_COUPLING = 1e-70;
/** Wilkinson's shift takes two or three steps for an eigenvalue, so this many mean a fault. */
const MOST_STEPS_PER_VALUE = 60;

/** T = B A Bᵀ, where `coupling[i]` joins rows i and i + 1 of T. */
interface Tridiagonal {
  diagonal: Float64Array;
  coupling: Float64Array;
  basis: Float64Array;
}

/**
 * The eigenvalues of a symmetric matrix in ascending order; eigenvector k is column k of `vectors`.
 * Only the lower triangle is read. A matrix that is not finite gives NaN throughout.
 */
export function symmetricEigen(
  a: Float64Array,
  n: number,
): { values: Float64Array; vectors: Float64Array } {
  const values = zeros(n), vectors = zeros(n * n);
  let scale = Number.MIN_VALUE;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) scale = Math.max(scale, Math.abs(a[i * n + j]));
  }
  if (!(scale < Infinity)) return { values: values.fill(NaN), vectors: vectors.fill(NaN) };

  const work = zeros(n * n);
  for (let i = 0; i < n; i++) for (let j = 0; j <= i; j++) work[j * n + i] = a[i * n + j] / scale;
  const reduced = tridiagonalise(work, n);
  diagonalise(reduced, n);
  const { diagonal, basis } = reduced;
  const order = Array.from(diagonal.keys()).sort((i, j) => diagonal[i] - diagonal[j]);
  for (let k = 0; k < n; k++) {
    values[k] = diagonal[order[k]] * scale;
    for (let i = 0; i < n; i++) vectors[i * n + k] = basis[order[k] * n + i];
  }
  return { values, vectors };
}

/** Reads the upper triangle of `a`, and overwrites row k with the v of reflection k, I − v vᵀ. */
function tridiagonalise(a: Float64Array, n: number): Tridiagonal {
  const diagonal = zeros(n), coupling = zeros(n), p = zeros(n);
  for (let k = 0; k < n; k++) {
    const v = k * n, next = k + 1, length = n - next;
    diagonal[k] = a[v + k];
    if (length === 0) break;
    const head = a[v + next], tail = dotAt(a, v + next + 1, a, v + next + 1, length - 1);
    if (tail < TINY_SQUARE) {
      coupling[k] = head;
      a.fill(0, v + next, v + n);
      continue;
    }
    const norm = (head < 0 ? -1 : 1) * Math.sqrt(head * head + tail);
    coupling[k] = -norm;
    a[v + next] += norm;
    const unit = 1 / Math.sqrt(norm * a[v + next]);
    for (let j = next; j < n; j++) a[v + j] *= unit;

    p.fill(0);
    for (let i = next; i < n; i++) {
      const row = i * n, vi = a[v + i];
      let sum = a[row + i] * vi;
      for (let j = i + 1; j < n; j++) {
        const entry = a[row + j | 0];
        sum += entry * a[v + j | 0];
        p[j] += entry * vi;
      }
      p[i] += sum;
    }
    const along = dotAt(p, next, a, v + next, length) / 2;
    for (let i = next; i < n; i++) p[i] -= along * a[v + i];
    for (let i = next; i < n; i++) {
      const row = i * n, vi = a[v + i], pi = p[i];
      for (let j = i; j < n; j++) a[row + j | 0] -= vi * p[j] + pi * a[v + j | 0];
    }
  }

  const basis = zeros(n * n);
  for (let i = 0; i < n; i++) {
    const row = i * n;
    basis[row + i] = 1;
    for (let k = i - 1; k >= 0; k--) {
      const v = k * n, along = dotAt(basis, row + k + 1, a, v + k + 1, n - k - 1);
      if (along !== 0) {
        for (let j = k + 1; j < n; j++) basis[row + j | 0] -= along * a[v + j | 0];
      }
    }
  }
  return { diagonal, coupling, basis };
}

/** Rotates the couplings away in place, carrying the basis along. The entries are at most of order n. */
function diagonalise({ diagonal: d, coupling: e, basis }: Tridiagonal, n: number): void {
  const negligible = (i: number) =>
    Math.abs(e[i]) <= Number.EPSILON * (Math.abs(d[i]) + Math.abs(d[i + 1])) / 2 + TINY_COUPLING;
  for (let end = n - 1, steps = 0; end > 0;) {
    if (negligible(end - 1)) {
      end--;
      continue;
    }
    if (++steps > MOST_STEPS_PER_VALUE * n) {
      throw new Error(`the eigenvalues of a ${n} × ${n} matrix did not converge`);
    }
    let start = end - 1;
    while (start > 0 && !negligible(start - 1)) start--;

    const gap = (d[end - 1] - d[end]) / 2, square = e[end - 1] * e[end - 1];
    const shift = d[end] - square / (gap + (gap < 0 ? -1 : 1) * Math.sqrt(gap * gap + square));
    let lead = d[start] - shift, bulge = e[start];
    for (let k = start; k < end; k++) {
      const squares = lead * lead + bulge * bulge;
      // `hypot` is slow, and is needed only where the squares underflow.
      const radius = squares > TINY_SQUARE ? Math.sqrt(squares) : Math.hypot(lead, bulge);
      if (radius === 0) break;
      const c = lead / radius, s = bulge / radius;
      if (k > start) e[k - 1] = radius;
      const turn = s * (d[k + 1] - d[k]) + 2 * c * e[k];
      d[k] += s * turn;
      d[k + 1] -= s * turn;
      lead = e[k] = c * turn - e[k];
      if (k + 1 < end) {
        bulge = s * e[k + 1];
        e[k + 1] *= c;
      }
      for (let i = k * n, stop = i + n; i < stop; i++) {
        const upper = basis[i], lower = basis[i + n | 0];
        basis[i] = c * upper + s * lower;
        basis[i + n | 0] = c * lower - s * upper;
      }
    }
  }
}
