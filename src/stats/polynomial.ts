/**
 * A polynomial through the values and gradients of a function at fixed points about the origin, by least
 * squares. The points come in pairs ±t, so the even and the odd terms are fitted apart, and what is left out
 * of the one cannot disturb the other.
 */
import { cached } from "../cached.ts";
import { cholesky, dot, solveLower, solveLowerTransposed } from "./linalg.ts";
import { keyFor, Random } from "./random.ts";
import { dotAt } from "./tile.ts";

/** Each term as the variables that it multiplies, in the order in which Horner's rule nests them. */
export function monomials(dimension: number, degree: number, first = 0): number[][] {
  const after = (k: number): number[][] =>
    monomials(dimension, degree - 1, k).map((rest) => [k, ...rest]);
  return [
    [],
    ...degree === 0
      ? []
      : Array.from({ length: dimension - first }, (_, k) => after(first + k)).flat(),
  ];
}

export const termCount = (dimension: number, degree: number): number =>
  degree === 0 ? 1 : termCount(dimension, degree - 1) * (dimension + degree) / degree;

/** The points are this much wider than a standard normal, which evens the error out over its tails. */
const WIDTH = 1.2;
/** The equations for each unknown. */
const OVERSAMPLING = 1.4;

/** One parity's terms. */
interface Half {
  places: number[];
  /** For each term: its value and its gradient at each point in turn. */
  columns: Float64Array;
  root: Float64Array;
}

export class PolynomialDesign {
  /** One of each pair. Those of a lower degree come first. */
  readonly points: Float64Array[];
  private readonly halves: Half[];
  private readonly terms: number;

  private constructor(private readonly dimension: number, degree: number) {
    const terms = monomials(dimension, degree);
    const places = [0, 1].map((parity) =>
      [...terms.keys()].filter((k) => terms[k].length % 2 === parity)
    );
    const pairs = Math.max(...places.map(({ length }) => length)) * OVERSAMPLING / (dimension + 1) +
      dimension / 2;
    const random = new Random(keyFor(0, "design"));
    this.terms = terms.length;
    this.points = Array.from(
      { length: Math.ceil(Math.max(pairs, dimension + 4)) },
      () => random.normals(new Float64Array(dimension)).map((z) => WIDTH * z),
    );
    this.halves = places.map((own) => this.halfOf(own, own.map((k) => terms[k])));
  }

  private static readonly known = new Map<string, PolynomialDesign>();

  static of(dimension: number, degree: number): PolynomialDesign {
    return cached(
      this.known,
      `${dimension} ${degree}`,
      () => new PolynomialDesign(dimension, degree),
    );
  }

  /**
   * `ahead` and `behind` have the value and then the gradient at each point and at its opposite. `residual`
   * is the root mean square of what the polynomial leaves of the values.
   */
  fit(
    ahead: readonly Float64Array[],
    behind: readonly Float64Array[],
  ): { coefficients: Float64Array; residual: number } {
    const width = this.dimension + 1;
    const rows = this.points.length * width;
    const coefficients = new Float64Array(this.terms);
    const targets = new Float64Array(rows);
    let squares = 0;
    this.halves.forEach(({ places, columns, root }, parity) => {
      for (let m = 0; m < this.points.length; m++) {
        for (let k = 0; k < width; k++) {
          targets[m * width + k] =
            (ahead[m][k] + PolynomialDesign.signBehind(parity, k) * behind[m][k]) / 2;
        }
      }
      const n = places.length;
      const right = new Float64Array(n);
      for (let j = 0; j < n; j++) right[j] = dotAt(columns, j * rows, targets, 0, rows);
      const found = solveLowerTransposed(root, solveLower(root, right, n), n);
      for (let j = 0; j < n; j++) coefficients[places[j]] = found[j];
      for (let at = 0; at < rows; at += width) {
        let left = targets[at];
        for (let j = 0; j < n; j++) left -= found[j] * columns[j * rows + at];
        squares += left * left;
      }
    });
    return { coefficients, residual: Math.sqrt(squares / this.points.length) };
  }

  /** The part of one parity is the mean of what is ahead and this times what is behind. Entry 0 is the value. */
  static signBehind(parity: number, entry: number): number {
    return (entry > 0) === (parity > 0) ? 1 : -1;
  }

  /** The terms of one parity, each with its weights on that part of the value and gradient at each point in turn. */
  solution(parity: number): { places: number[]; rows: Float64Array[] } {
    const { places, columns, root } = this.halves[parity];
    const [n, length] = [places.length, columns.length / places.length];
    const rows = places.map(() => new Float64Array(length));
    for (let at = 0; at < length; at++) {
      const right = Float64Array.from(places, (_, j) => columns[j * length + at]);
      solveLowerTransposed(root, solveLower(root, right, n), n).forEach((own, j) =>
        rows[j][at] = own
      );
    }
    return { places, rows };
  }

  private halfOf(places: number[], terms: number[][]): Half {
    const width = this.dimension + 1;
    const [rows, n] = [this.points.length * width, terms.length];
    const columns = new Float64Array(n * rows);
    terms.forEach((factors, j) =>
      this.points.forEach((t, m) => {
        const at = j * rows + m * width;
        const value = columns[at] = factors.reduce((product, k) => product * t[k], 1);
        for (const k of factors) columns[at + 1 + k] += value / t[k];
      })
    );
    const column = (j: number): Float64Array => columns.subarray(j * rows, (j + 1) * rows);
    const gram = new Float64Array(n * n);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) gram[i * n + j] = dot(column(i), column(j));
    }
    return { places, columns, root: cholesky(gram, n)! };
  }
}
