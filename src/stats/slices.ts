/**
 * Replaces many rows by a few weighted ones, for a sum that depends on each row through the estimate of
 * its true x and that estimate's variance. The rows are cut into thin slices of like variance. Each slice
 * becomes the two nodes of its own Gauss rule, which keep the first three moments of its estimates.
 */

/** What stands for some rows: they have this `weight` at a `place` among the estimates. */
export interface Node {
  rows: number[];
  place: number;
  weight: number;
}

/**
 * N rows are spanned by `factor` × N^`power` slices, since a mixture's narrowest Gaussian shrinks about as fast.
 * No slice holds more than `crowding` times its share of the rows.
 */
const SLICES = { factor: 3.4, power: 0.4, crowding: 2 };
/** No feature is narrower than an estimate's error, so no slice need be thinner than this share of it. */
const THINNEST = 0.5;
/** The variances in a slice differ by at most this factor. */
const VARIANCE_RATIO = 4;

/** Slices are `fineness` times as thin as usual. */
export function nodesFor(estimates: Float64Array, variances: Float64Array, fineness = 1): Node[] {
  const count = fineness * SLICES.factor * estimates.length ** SLICES.power;
  const order = Array.from(estimates.keys()).sort((a, b) => estimates[a] - estimates[b]);
  const slicesOf = (rows: number[], width: number): number[][] => {
    const slices: number[][] = [];
    for (let start = 0, end = 1; start < rows.length; start = end++) {
      const last = Math.min(rows.length, start + SLICES.crowding * estimates.length / count);
      while (end < last && estimates[rows[end]] - estimates[rows[start]] <= width) end++;
      slices.push(rows.slice(start, end));
    }
    return slices;
  };
  // Gaps and stray rows take up no slices, so their width is found by bisection.
  let width = estimates[order.at(-1)!] - estimates[order[0]];
  for (let factor = 2 ** 16; factor > 1.02; factor = Math.sqrt(factor)) {
    if (slicesOf(order, width / factor).length <= count) width /= factor;
  }
  const median = variances.toSorted()[variances.length >> 1];
  const alike = Map.groupBy(
    order,
    (row) => Math.round(Math.log(variances[row] / (median || 1)) / Math.log(VARIANCE_RATIO)),
  );
  return [...alike.values()]
    .flatMap((rows) => slicesOf(rows, Math.max(width, THINNEST * Math.sqrt(median) / fineness)))
    .flatMap((rows) => gaussRule(rows, estimates));
}

/** Nodes are doubled by `rowsAt`, so this many rows stand for themselves. */
const FEW_ROWS = 4;

function gaussRule(rows: number[], estimates: Float64Array): Node[] {
  if (rows.length <= FEW_ROWS) {
    return rows.map((row) => ({ rows: [row], place: estimates[row], weight: 1 }));
  }
  const mean = momentOf(estimates, rows, 1, 0);
  const variance = momentOf(estimates, rows, 2, mean);
  const lean = momentOf(estimates, rows, 3, mean) / (2 * variance);
  const half = Math.sqrt(lean ** 2 + variance);
  if (!(half > 0)) return [{ rows, place: mean, weight: rows.length }];
  return [-1, 1].map((side) => ({
    rows,
    place: mean + lean + side * half,
    weight: rows.length * (1 - side * lean / half) / 2,
  }));
}

const momentOf = (column: Float64Array, rows: number[], power: number, about: number): number =>
  rows.reduce((total, row) => total + (column[row] - about) ** power, 0) / rows.length;

/**
 * Two rows for each node, a standard deviation to either side of its mean in each column, but within its range.
 * Which side goes with which changes from node to node, so that the false correlations cancel.
 */
export function rowsAt(
  nodes: readonly Node[],
  columns: readonly Float64Array[],
): { columns: Float64Array[] } & Record<"places" | "weights", Float64Array> {
  const made = nodes.flatMap(({ rows, place, weight }, index) => {
    const sides = rows.length > 1 ? [-1, 1] : [0];
    return sides.map((side) => ({ rows, place, weight: weight / sides.length, side, index }));
  });
  return {
    columns: columns.map((column, k) =>
      Float64Array.from(made, ({ rows, side, index }) => {
        const mean = momentOf(column, rows, 1, 0);
        const room = rows.reduce((most, row) => Math.max(most, mean - column[row]), 0);
        const offset = Math.min(Math.sqrt(momentOf(column, rows, 2, mean)), room);
        return mean + side * walsh(index, k) * offset;
      })
    ),
    places: Float64Array.from(made, ({ place }) => place),
    weights: Float64Array.from(made, ({ weight }) => weight),
  };
}

/** An entry of a Hadamard matrix. */
const walsh = (i: number, j: number): number =>
  (i & j) === 0 ? 1 : (i & j & 1 ? -1 : 1) * walsh(i >> 1, j >> 1);
