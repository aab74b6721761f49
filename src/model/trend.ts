/** How the mean of a variable goes with the exact variables and the groups, by moments. */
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
