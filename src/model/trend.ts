/** How the mean and the width of a variable go with the exact variables and the groups, by moments. */
import { dot, solveLower } from "../stats/linalg.ts";
import { factorColumns } from "../stats/qr.ts";
import { columnsOf } from "./columns.ts";
import type { Dataset } from "./data.ts";
import { rowsByGroup } from "./groups.ts";

export interface Trend {
  /** By each of the exact variables. */
  slopes: number[];
  /** Each row's mean, less the mean of all. */
  explained: Float64Array;
  /** The variance of an observed value about that. */
  within: number;
  /** With groups: each one's mean residual about the slopes, and the variance of their true means. */
  groups?: { means: number[]; between: number };
}

export function centred(values: Float64Array): Float64Array {
  const mean = values.reduce((total, value) => total + (value - values[0]), 0) / values.length;
  return values.map((value) => value - values[0] - mean);
}

/** The coefficients of `columns` that come nearest to `target`. A column that adds nothing gets 0. */
export function regression(target: Float64Array, columns: readonly Float64Array[]): number[] {
  const { basis, lower } = factorColumns(columns);
  const n = columns.length;
  for (let k = 0; k < n; k++) lower[k * n + k] ||= 1;
  return [...solveLower(lower, Float64Array.from(basis, (axis) => dot(axis, target)), n)];
}

export const combination = (
  columns: readonly Float64Array[],
  weights: readonly number[],
  length: number,
): Float64Array =>
  new Float64Array(length).map((_, i) =>
    columns.reduce((total, column, k) => total + weights[k] * column[i], 0)
  );

/** The slopes and the groups' means are fitted in turn. */
const ROUNDS = 4;

/** `exact` has the places of the variables that it may go with. Groups are a one-way random effect. */
export function trendOf(
  { values, count, groups: labels }: Pick<Dataset, "values" | "count" | "groups">,
  variable: number,
  exact: readonly number[],
): Trend {
  const [x, ...columns] = [variable, ...exact].map((k) => centred(values[columnsOf(k).value]!));
  const rows = labels && labels.length > 1 ? rowsByGroup(values.group!, labels.length) : undefined;
  let shifts = new Float64Array(count);
  for (let round = 1;; round++) {
    const slopes = regression(x.map((value, i) => value - shifts[i]), columns);
    const line = combination(columns, slopes, count);
    const left = x.map((value, i) => value - line[i]);
    const whole = dot(left, left) / count;
    if (!rows) return { slopes, explained: line, within: whole };

    const means = rows.map((own) => own.reduce((sum, i) => sum + left[i], 0) / own.length || 0);
    const squares = left.reduce((sum, value, i) => sum + (value - means[values.group![i]]) ** 2, 0);
    const within = Math.min(whole, squares / (count - rows.length) || whole / 2);
    const between = whole - within;
    shifts = shifts.map((_, i) => {
      const group = values.group![i];
      return means[group] * between / (between + within / rows[group].length) || 0;
    });
    if (round < ROUNDS && exact.length > 0) continue;
    const explained = line.map((value, i) => value + shifts[i]);
    return { slopes, explained, within, groups: { means, between } };
  }
}

/** A width is taken to be at least this share of its rows' errors, where it still has an effect. */
const LEAST_WIDTH = 0.3;
const SCORINGS = 12;

/**
 * The width of a variable's true values in each group. `chi2` is twice what those gain in log-likelihood
 * over one width for all, and has `dof` degrees of freedom if one is enough.
 */
export function widthsOf(
  data: Pick<Dataset, "values" | "count" | "groups">,
  variable: number,
  exact: readonly number[],
): { own: { value: number; error: number }[]; chi2: number; dof: number } {
  const { value, error } = columnsOf(variable);
  const [x, xerr] = [centred(data.values[value]!), data.values[error]!];
  const { explained, within } = trendOf(data, variable, exact);
  const groups = rowsByGroup(data.values.group!, data.groups!.length);
  const squares = x.map((own, i) => (own - explained[i]) ** 2);
  const summed = (
    rows: number[],
    of: (variance: number, row: number) => number,
    w2: number,
  ): number => rows.reduce((sum, i) => sum + of(w2 + xerr[i] ** 2, i), 0);
  const fitted = (rows: number[]) => {
    let w2 = within;
    for (let round = 0; round < SCORINGS; round++) {
      const step = summed(rows, (v, i) => (squares[i] - v) / v ** 2, w2) /
        summed(rows, (v) => v ** -2, w2);
      w2 = Math.max(w2 / 3, w2 + step);
    }
    const deviance = summed(rows, (v, i) => Math.log(v) + squares[i] / v, w2);
    w2 = Math.max(w2, LEAST_WIDTH ** 2 * summed(rows, (v) => v, 0) / rows.length);
    return {
      deviance,
      value: Math.sqrt(w2),
      error: summed(rows, (v) => 2 * w2 / v ** 2, w2) ** -0.5,
    };
  };
  const own = groups.map(fitted);
  // A lone row lies at its group's mean, and shows no width.
  const shown = [...groups.keys()].filter((group) => groups[group].length > 1);
  const chi2 = shown.reduce(
    (sum, group) => sum - own[group].deviance,
    fitted(shown.flatMap((group) => groups[group])).deviance,
  );
  return { own, chi2, dof: shown.length - 1 };
}
