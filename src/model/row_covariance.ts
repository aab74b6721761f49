/** Whether the correlations of each row's errors could belong to one covariance. */
import { InputError } from "../errors.ts";
import { cholesky } from "../stats/linalg.ts";
import { columnsOf, correlationColumn } from "./columns.ts";
import type { Dataset } from "./data.ts";

/** Correlations that were rounded for print may fall short of a valid matrix by this much. */
const ROUNDING = 1e-9;

export function requireValidCorrelations({ variables = [], values, count, place }: Dataset): void {
  const n = variables.length + 1;
  const names = [...variables.map(({ name }) => name), "y"];
  const errors = [...variables.map((_, k) => values[columnsOf(k).error]!), values.yerr];
  const pairs = names.flatMap((_, k) =>
    names.slice(0, k).map((_, j) => {
      return { j, k, rho: values[k === n - 1 ? columnsOf(j).rho : correlationColumn(j, k)] };
    })
  ).filter(({ rho }) => rho?.some(Boolean));
  for (const { j, k } of pairs) {
    const exact = [j, k].find((one) => one < n - 1 && !variables[one].noisy);
    if (exact === undefined || n === 2) continue;
    throw new InputError(
      `rho: the errors of ${names[j]} and ${names[k]} cannot be correlated, since ${
        names[exact]
      } ` +
        "has none; give it an error, or leave the correlation out",
    );
  }
  if (pairs.length < 2) return;
  const matrix = new Float64Array(n * n);
  for (let row = 0; row < count; row++) {
    for (let k = 0; k < n; k++) matrix[k * n + k] = 1 + ROUNDING;
    // An error of 0 has no correlation.
    for (const { j, k, rho } of pairs) {
      matrix[k * n + j] = rho![row] = errors[j][row] && errors[k][row] && rho![row];
    }
    if (cholesky(matrix, n)) continue;
    const found = pairs.map(({ j, k, rho }) =>
      `${names[j]},${names[k]} = ${+rho![row].toPrecision(4)}`
    );
    throw new InputError(
      `${place(row)}: the correlations ${found.join("; ")} make no valid covariance, since some ` +
        "combination of the errors would have a negative variance; correct them, or leave the row out",
    );
  }
}
