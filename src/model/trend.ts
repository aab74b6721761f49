/** How the mean and the width of a variable go with the exact variables and the groups, by moments. */
import { dot, solveLower } from "../stats/linalg.ts";
import { factorColumns } from "../stats/qr.ts";
import { gammaTail } from "../stats/tails.ts";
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

export function combination(
  columns: readonly Float64Array[],
  weights: readonly number[],
  length: number,
): Float64Array {
  const total = new Float64Array(length);
  for (const [k, column] of columns.entries()) {
    for (let i = 0; i < length; i++) total[i] += weights[k] * column[i];
  }
  return total;
}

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

type Grouped = Pick<Dataset, "values" | "count" | "groups">;

/** The variance at which `score`, a gradient over its information, vanishes. It stays above 0. */
function scored(first: number, score: (w2: number) => number): number {
  let w2 = first;
  for (let round = 0; round < SCORINGS; round++) w2 = Math.max(w2 / 3, w2 + score(w2));
  return w2;
}

const sumOf = <T>(items: readonly T[], of: (item: T) => number): number =>
  items.reduce((sum, item) => sum + of(item), 0);

/** The width of a variable's true values in each group. */
export function widthsOf(
  data: Grouped,
  variable: number,
  exact: readonly number[],
): { value: number; error: number }[] {
  const { value, error } = columnsOf(variable);
  const [x, xerr] = [centred(data.values[value]!), data.values[error]!];
  const { explained, within } = trendOf(data, variable, exact);
  return rowsByGroup(data.values.group!, data.groups!.length).map((rows) => {
    const information = (w2: number): number => sumOf(rows, (i) => (w2 + xerr[i] ** 2) ** -2);
    const fitted = scored(within, (w2) =>
      sumOf(rows, (i) => {
        const variance = w2 + xerr[i] ** 2;
        return ((x[i] - explained[i]) ** 2 - variance) / variance ** 2;
      }) / information(w2));
    const w2 = Math.max(fitted, LEAST_WIDTH ** 2 * sumOf(rows, (i) => xerr[i] ** 2) / rows.length);
    return { value: Math.sqrt(w2), error: (2 * w2 * information(w2)) ** -0.5 };
  });
}

/**
 * The p-value of one width for all groups, by Bartlett's test: the ratio of restricted likelihoods, which
 * allow for each group's own mean, over its expectation. Without both, many small groups would always fail.
 */
export function chanceOfOneWidth(
  data: Grouped,
  variable: number,
  exact: readonly number[],
): number {
  const { value, error } = columnsOf(variable);
  const { slopes, within } = trendOf(data, variable, exact);
  const line = combination(exact.map((k) => data.values[columnsOf(k).value]!), slopes, data.count);
  const x = centred(data.values[value]!.map((own, i) => own - line[i]));
  const restricted = (rows: number[], w2: number) => {
    const weight = (i: number): number => 1 / (w2 + data.values[error]![i] ** 2);
    const [whole, squared] = [sumOf(rows, weight), sumOf(rows, (i) => weight(i) ** 2)];
    const mean = sumOf(rows, (i) => weight(i) * x[i]) / whole;
    const pull = (i: number): number => weight(i) * (x[i] - mean);
    return {
      deviance: Math.log(whole) +
        sumOf(rows, (i) => pull(i) ** 2 / weight(i) - Math.log(weight(i))),
      gradient: sumOf(rows, (i) => pull(i) ** 2) - whole + squared / whole,
      information: squared - 2 * sumOf(rows, (i) => weight(i) ** 3) / whole +
        (squared / whole) ** 2,
    };
  };
  const leastDeviance = (groups: number[][]): number => {
    const w2 = scored(within, (own) => {
      const each = groups.map((rows) => restricted(rows, own));
      return sumOf(each, ({ gradient }) => gradient) /
        sumOf(each, ({ information }) => information);
    });
    return sumOf(groups, (rows) => restricted(rows, w2).deviance);
  };
  // A lone row lies at its group's mean, and shows no width.
  const groups = rowsByGroup(data.values.group!, data.groups!.length)
    .filter(({ length }) => length > 1);
  const dof = groups.length - 1;
  if (dof < 1) return 1;
  const ratio = leastDeviance(groups) - sumOf(groups, (rows) => leastDeviance([rows]));
  const excess = sumOf(groups, ({ length }) => 1 / (length - 1)) -
    1 / sumOf(groups, ({ length }) => length - 1);
  return gammaTail(dof / 2, Math.max(0, ratio) / (1 + excess / (3 * dof)) / 2);
}
