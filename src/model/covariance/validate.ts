import { InputError } from "../../errors.ts";
import { cholesky } from "../../stats/linalg.ts";

/** A matrix as its rows, or as one row-major array. */
export type MatrixInput = ArrayLike<number> | ArrayLike<ArrayLike<number>>;

/** A share of a variance smaller than this is taken for rounding. */
export const ROUNDING = 1e-11;

/** Mirrored correlations may differ by this much, as they do when printed to six or seven digits. */
const ASYMMETRY = 1e-5;

/**
 * Checks the 2N × 2N covariance of N points, all x then all y, and returns it row-major and exactly
 * symmetric. It may be singular. Every check is made on correlations, so units do not matter.
 */
export function validateCovariance(matrix: MatrixInput, points: number): Float64Array {
  const name = (i: number) => `${i < points ? "x" : "y"} of point ${i % points + 1}`;
  return validate(matrix, 2 * points, "covariance", `${points} points, all x then all y`, name);
}

/** The same checks for the N × N prior covariance of the true x. */
export function validatePriorCovariance(matrix: MatrixInput, points: number): Float64Array {
  return validate(matrix, points, "prior covariance", `${points} points`, (i) => `point ${i + 1}`);
}

function validate(
  matrix: MatrixInput,
  n: number,
  title: string,
  layout: string,
  name: (i: number) => string,
): Float64Array {
  const entries = flatten(matrix, n, title, layout), correlations = new Float64Array(n * n);
  const fault = (i: number, j: number, text: string) =>
    new InputError(
      `${title}, row ${i + 1}, column ${j + 1} (${name(i)}${
        i === j ? "" : `, ${name(j)}`
      }): ${text}`,
    );
  const sd = new Float64Array(n);
  let correlated = false;
  for (let i = 0; i < n; i++) {
    const variance = entries[i * n + i];
    if (variance < 0) throw fault(i, i, `a variance cannot be negative (found ${variance})`);
    sd[i] = Math.sqrt(variance);
    correlations[i * n + i] = 1 + ROUNDING;
    for (let j = 0; j < i; j++) {
      const lower = entries[i * n + j], upper = entries[j * n + i], limit = sd[i] * sd[j];
      if (lower === 0 && upper === 0) continue;
      if (Math.abs(lower - upper) > ASYMMETRY * limit) {
        throw fault(
          i,
          j,
          `the matrix must be symmetric (found ${lower} here and ${upper} at row ${j + 1}, column ${
            i + 1
          })`,
        );
      }
      const value = entries[i * n + j] = entries[j * n + i] = lower + (upper - lower) / 2;
      if (Math.abs(value) > limit * (1 + ROUNDING)) {
        throw fault(
          i,
          j,
          `the matrix is not positive semi-definite: a covariance cannot exceed the product of its two standard deviations, ${limit} (found ${value})`,
        );
      }
      correlations[i * n + j] = value / limit;
      // Separate pairs, such as each point's own x and y, are settled by the check above.
      correlated ||= 2 * (i - j) !== n;
    }
  }
  if (correlated && !cholesky(correlations, n)) {
    throw new InputError(
      `the ${title} is not positive semi-definite: its correlations give some combination of the values ` +
        "a negative variance. If it is singular and was rounded, write it with 15 digits or more",
    );
  }
  return entries;
}

function flatten(matrix: MatrixInput, n: number, title: string, layout: string): Float64Array {
  const wrongSize = (found: string) =>
    new InputError(`the ${title} must be ${n} × ${n} for ${layout} (found ${found})`);
  const nested = typeof matrix[0] === "object";
  if (matrix.length !== (nested ? n : n * n)) {
    throw wrongSize(`${matrix.length} ${nested ? "rows" : "numbers"}`);
  }
  const entries = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    const row = (nested ? matrix[i] : matrix) as ArrayLike<number>, start = nested ? 0 : i * n;
    if (nested && row?.length !== n) throw wrongSize(`${row?.length ?? 0} numbers in row ${i + 1}`);
    for (let j = 0; j < n; j++) {
      const value = entries[i * n + j] = row[start + j];
      if (Number.isFinite(value)) continue;
      throw new InputError(
        `${title}, row ${i + 1}, column ${
          j + 1
        }: every entry must be a finite number (found ${value})`,
      );
    }
  }
  return entries;
}
