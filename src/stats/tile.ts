// The inner loops of the linear algebra. Every cubic operation is phrased as dot products of rows,
// which are contiguous in memory, and takes them a tile at a time so that loads are shared.
import { simdTiles } from "./simd_tile.ts";

/** The side of a tile. */
export const TILE = 4;

const sums = new Float64Array(TILE * TILE);

/** The dot product of `length` entries of `a` from index `i` with those of `b` from index `j`. */
export function dotAt(
  a: Float64Array,
  i: number,
  b: Float64Array,
  j: number,
  length: number,
): number {
  let s0 = 0, s1 = 0, s2 = 0, s3 = 0, k = 0;
  for (; k + 3 < length; k += 4) {
    s0 += a[i + k] * b[j + k];
    s1 += a[i + k + 1] * b[j + k + 1];
    s2 += a[i + k + 2] * b[j + k + 2];
    s3 += a[i + k + 3] * b[j + k + 3];
  }
  for (; k < length; k++) s0 += a[i + k] * b[j + k];
  return s0 + s1 + (s2 + s3);
}

/** Below these sizes copying costs more than SIMD saves; above them the copies pass a gigabyte. */
const SIMD_SIZES = { least: 64, most: 8000 };

/** The dot products of the rows of two n × n matrices. */
export interface Tiles {
  /** The first matrix as `tile` sees it: a caller that builds it up tile by tile writes here. */
  left: Float64Array;
  /**
   * Entry `TILE * r + c` pairs row `i + r` of the first matrix with row `j + c` of the second, over
   * columns `from` up to `to`. Entries for rows past the end mean nothing. The next call overwrites it.
   */
  tile(i: number, j: number, from: number, to: number): Float64Array;
}

/** Prepares the tiles of `a` and `b`, which may be one matrix. They last until the next call. */
export function tiles(a: Float64Array, b: Float64Array, n: number): Tiles {
  if (n >= SIMD_SIZES.least && n <= SIMD_SIZES.most) return simdTiles(a, b, n);
  return { left: a, tile: (i, j, from, to) => tileProducts(a, i, b, j, n, from, to) };
}

function tileProducts(
  a: Float64Array,
  i: number,
  b: Float64Array,
  j: number,
  n: number,
  from: number,
  to: number,
): Float64Array {
  const last = n - 1;
  const a0 = i * n, a1 = Math.min(i + 1, last) * n;
  const a2 = Math.min(i + 2, last) * n, a3 = Math.min(i + 3, last) * n;
  const b0 = j * n, b1 = Math.min(j + 1, last) * n;
  const b2 = Math.min(j + 2, last) * n, b3 = Math.min(j + 3, last) * n;
  // Two passes of eight sums: sixteen would not fit in the registers.
  for (let half = 0; half < 2; half++) {
    const upper = half ? a2 : a0, lower = half ? a3 : a1;
    let s0 = 0, s1 = 0, s2 = 0, s3 = 0, t0 = 0, t1 = 0, t2 = 0, t3 = 0;
    for (let k = from; k < to; k++) {
      // `| 0` spares the overflow check on each index.
      const u = a[upper + k | 0], v = a[lower + k | 0];
      const p = b[b0 + k | 0], q = b[b1 + k | 0], r = b[b2 + k | 0], s = b[b3 + k | 0];
      s0 += u * p, s1 += u * q, s2 += u * r, s3 += u * s;
      t0 += v * p, t1 += v * q, t2 += v * r, t3 += v * s;
    }
    const at = 8 * half;
    sums[at] = s0, sums[at + 1] = s1, sums[at + 2] = s2, sums[at + 3] = s3;
    sums[at + 4] = t0, sums[at + 5] = t1, sums[at + 6] = t2, sums[at + 7] = t3;
  }
  return sums;
}
