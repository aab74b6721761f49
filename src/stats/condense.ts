/**
 * Replaces many points by a few bins, for a sum that depends on each point through two variances
 * and through the products of its other values.
 *
 * The dependence on the variances is interpolated on a grid in their logarithms. Each
 * point is thus shared among the grid's nodes by their Lagrange polynomials, and a node is a bin
 * that holds its shares of the products. Points with equal variances make one bin, exactly.
 *
 * The variances of a Gaussian likelihood are sums and ratios of these two and other positive
 * numbers. They vanish only where one of the two is negative, which is π off the real line of its
 * logarithm. The rate of convergence is therefore the same for all values of the parameters.
 */
import { zeros } from "./arrays.ts";
import { Interpolation } from "./interpolation.ts";

/** One grid spans at most this much of a variance's logarithm, so errors stay relative ones. */
const CELL_WIDTH = 3;

/** Points whose variances are alike, and the nodes along each of the two. */
interface Cell {
  points: number[];
  axes: Interpolation[];
}

/**
 * The bins' variances, then their Σ uᵢuⱼ for each i and each j ≤ i, where u is 1 followed by
 * `values`. `error` is the relative error allowed in a point's term. Undefined if that takes more
 * than `most` bins, or a variance is not finite.
 */
export function condense(
  count: number,
  variances: readonly Float64Array[],
  values: readonly Float64Array[],
  error: number,
  most: number,
): Float64Array[] | undefined {
  const logs = [zeros(count), zeros(count)];
  variances.forEach((column, k) => {
    for (let point = 0; point < count; point++) logs[k][point] = Math.log(column[point]);
  });
  const cells = sortIntoCells(logs)?.map((points): Cell => {
    const axes = logs.map((all) => {
      const own = zeros(points.length);
      for (let k = 0; k < own.length; k++) own[k] = all[points[k]];
      return new Interpolation(own, Math.PI, error);
    });
    return { points, axes };
  });
  const sizeOf = ({ points, axes }: Cell): number =>
    Math.min(points.length, axes[0].size * axes[1].size);
  const bins = cells?.reduce((total, cell) => total + sizeOf(cell), 0) ?? Infinity;
  if (bins > most) return undefined;

  const products = new Products(values);
  const columns = Array.from(
    { length: variances.length + products.length },
    () => zeros(bins),
  );
  let bin = 0;
  const append = (variance: (axis: number) => number, sum: (product: number) => number): void => {
    columns.forEach((column, k) =>
      column[bin] = k < variances.length ? variance(k) : sum(k - variances.length)
    );
    bin++;
  };
  for (const cell of cells!) {
    const { points, axes: [first, second] } = cell;
    if (sizeOf(cell) === points.length) {
      for (const point of points) {
        const own = products.of(point);
        append((axis) => variances[axis][point], (k) => own[k]);
      }
      continue;
    }
    const sums = shareOut(cell, products);
    for (let i = 0; i < first.size; i++) {
      for (let j = 0; j < second.size; j++) {
        append(
          (axis) => Math.exp(axis === 0 ? first.nodes[i] : second.nodes[j]),
          (k) => sums[(i * second.size + j) * products.length + k],
        );
      }
    }
  }
  return columns;
}

/** Cells are counted down from the largest variances, as small ones trail off. 0 has its own. */
function sortIntoCells([first, second]: Float64Array[]): number[][] | undefined {
  let [topFirst, topSecond] = [-Infinity, -Infinity];
  for (let point = 0; point < first.length; point++) {
    topFirst = Math.max(topFirst, first[point]);
    topSecond = Math.max(topSecond, second[point]);
  }
  if (!(topFirst < Infinity && topSecond < Infinity)) return undefined;
  const place = (log: number, top: number): number =>
    log === -Infinity ? 0 : 1 + Math.floor((top - log) / CELL_WIDTH);
  const cells = new Map<number, number[]>();
  for (let point = 0; point < first.length; point++) {
    // The logarithms of f64 span fewer than 1,024 cells.
    const key = 1024 * place(first[point], topFirst) + place(second[point], topSecond);
    const cell = cells.get(key);
    if (cell) cell.push(point);
    else cells.set(key, [point]);
  }
  return [...cells.values()];
}

/** The products uᵢuⱼ of a point. */
class Products {
  readonly length: number;
  private readonly u: Float64Array;
  private readonly out: Float64Array;

  constructor(private readonly values: readonly Float64Array[]) {
    this.u = zeros(1 + values.length).fill(1);
    this.length = this.u.length * (this.u.length + 1) / 2;
    this.out = zeros(this.length);
  }

  /** Valid until the next call. */
  of(point: number): Float64Array {
    const { values, u, out } = this;
    for (let i = 0, k = 0; i < u.length; i++) {
      if (i > 0) u[i] = values[i - 1][point];
      for (let j = 0; j <= i; j++) out[k++] = u[i] * u[j];
    }
    return out;
  }
}

/** Points taken at a time, so that a sum is read and written once for all of them. */
const UNROLL = 4;

/** The sums of each node in turn. */
function shareOut({ points, axes: [first, second] }: Cell, products: Products): Float64Array {
  const [rows, width] = [first.size, second.size * products.length];
  const sums = zeros(rows * width);
  const [left, right] = [zeros(UNROLL * rows), zeros(UNROLL * width)];
  const shares = zeros(second.size);
  for (let start = 0; start < points.length; start += UNROLL) {
    if (start + UNROLL > points.length) left.fill(0);
    for (let g = 0, at = 0; g < UNROLL && start + g < points.length; g++) {
      const own = products.of(points[start + g]);
      first.shares(start + g, left, g * rows);
      second.shares(start + g, shares, 0);
      for (let j = 0; j < shares.length; j++) {
        for (let k = 0; k < own.length; k++) right[at++] = shares[j] * own[k];
      }
    }
    for (let k = 0; k < width; k++) {
      const a = right[k], b = right[width + k], c = right[2 * width + k], d = right[3 * width + k];
      for (let i = 0, at = k; i < rows; i++, at += width) {
        sums[at] += a * left[i] + b * left[rows + i] + c * left[2 * rows + i] +
          d * left[3 * rows + i];
      }
    }
  }
  return sums;
}
