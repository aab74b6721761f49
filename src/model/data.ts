import { InputError } from "../errors.ts";
import { type Expr, input, lift } from "../graph/expr.ts";
import { refuseNearMisses } from "../keys.ts";
import { type Columns, type ColumnsOf, columnsOf, mapColumns } from "./columns.ts";
import {
  type MatrixInput,
  validateCovariance,
  validatePriorCovariance,
} from "./covariance/validate.ts";
import { readGroups } from "./groups.ts";
import { DATA_KEYS } from "./keys.ts";
import type { DataTraits } from "./model.ts";
import { requireValidCorrelations } from "./row_covariance.ts";
import { trendOf } from "./trend.ts";
import { type AnyData, isNamed, requireIndependent, unfold } from "./variables.ts";

/** Measurements. Where a single number is allowed, it stands for every point. */
export interface Data {
  /** The observed x. */
  x: ArrayLike<number>;
  /** The observed y. */
  y: ArrayLike<number>;
  /** The standard errors of x; 0 if absent. */
  xerr?: ArrayLike<number> | number;
  /** The standard errors of y; 0 if absent. */
  yerr?: ArrayLike<number> | number;
  /** The correlation between each point's x and y errors; 0 if absent. */
  rho?: ArrayLike<number> | number;
  /** True where y is an upper limit. */
  upperLimit?: ArrayLike<number | boolean>;
  /** True where y is a lower limit. */
  lowerLimit?: ArrayLike<number | boolean>;
  /** True where x is an upper limit. */
  xUpperLimit?: ArrayLike<number | boolean>;
  /** True where x is a lower limit. */
  xLowerLimit?: ArrayLike<number | boolean>;
  /** With `xerrUpper`, in place of `xerr`: the length of the error bar towards lower x. */
  xerrLower?: ArrayLike<number> | number;
  /** The length of the error bar towards higher x. */
  xerrUpper?: ArrayLike<number> | number;
  /** With `yerrUpper`, in place of `yerr`: the length of the error bar towards lower y. */
  yerrLower?: ArrayLike<number> | number;
  /** The length of the error bar towards higher y. */
  yerrUpper?: ArrayLike<number> | number;
  /** The sample holds only objects whose observed y is at least this. */
  selectedAbove?: ArrayLike<number> | number;
  /** The sample holds only objects whose observed y is at most this. */
  selectedBelow?: ArrayLike<number> | number;
  /**
   * The 2N × 2N covariance of the errors, all x then all y, as rows or as one row-major array. It
   * takes the place of `xerr`, `yerr` and `rho`.
   */
  covariance?: ArrayLike<number> | ArrayLike<ArrayLike<number>>;
  /** For `mnr`: the N × N prior covariance W of the true x, which takes the place of `w`. */
  priorCovariance?: ArrayLike<number> | ArrayLike<ArrayLike<number>>;
  /** Each point's group, as text or a number. */
  group?: ArrayLike<string | number>;
  /** Multiplies each point's log-likelihood, so that a weight of 2 counts it twice. */
  weight?: ArrayLike<number> | number;
  /** Names a point, and one of the fields above, in error messages. */
  place?(row: number, field?: string): string;
}

type Field = Exclude<keyof Data, "place" | "covariance" | "priorCovariance" | "group">;

/** Checked data, with every column filled. */
export interface Dataset extends DataTraits {
  count: number;
  /** With a covariance, the errors here are each point's own part of it. */
  values: ColumnsOf<Float64Array>;
  covariance?: Float64Array;
  priorCovariance?: Float64Array;
  place(row: number, field?: string): string;
}

type Fault = (value: number) => string | false;
const FAULTS = {
  value: () => false,
  error: (value) => value < 0 && "an error bar cannot be negative",
  correlation: (value) => Math.abs(value) > 1 && "a correlation must be from -1 to 1",
  weight: (value) => value < 0 && "a weight cannot be negative",
} satisfies Record<string, Fault>;

export function checkData(given: AnyData): Dataset {
  refuseNearMisses("the data", given, DATA_KEYS);
  const named = isNamed(given) ? unfold(given) : undefined;
  const data = named?.first ?? given as Data;
  const dataset = checkPair(data);
  const { count, values, place } = dataset;
  if (named) {
    for (const { column, field, kind, given } of named.further) {
      values[column] = readColumn(field, given, dataset, FAULTS[kind]);
    }
    Object.assign(dataset, { variables: named.variables, plane: named.plane });
    requireValidCorrelations(dataset);
    requireIndependent(named.variables, named.variables.map((_, k) => values[columnsOf(k).value]!));
    dataset.xErrors ||= named.variables.slice(1).some(({ noisy }) => noisy);
  }
  if ((data.weight ?? undefined) !== undefined) {
    values.weight = readColumn("weight", data.weight!, dataset, FAULTS.weight);
    if (!values.weight.some(Boolean)) {
      throw new InputError("every weight is 0, so there are no data");
    }
    dataset.features = [...dataset.features!, "weights"];
  }
  if (data.group) {
    const { labels, places } = readGroups(data.group, count, place);
    [dataset.groups, values.group] = [labels, places];
  }
  return withExplained(dataset);
}

/** Adds the column by which a flexible density is placed, if the mean of x differs between rows. */
export function withExplained<T extends Pick<Dataset, "variables" | "groups" | "values" | "count">>(
  data: T,
): T {
  const exact = (data.variables ?? []).flatMap(({ noisy }, k) => k > 0 && !noisy ? [k] : []);
  if (exact.length === 0 && !data.groups) return data;
  return { ...data, values: { ...data.values, explained: trendOf(data, 0, exact).explained } };
}

function readColumn(
  field: string,
  given: ArrayLike<number | boolean> | number,
  { count, place }: Pick<Dataset, "count" | "place">,
  fault?: Fault,
): Float64Array {
  if (typeof given !== "number" && given?.length !== count) {
    throw new InputError(
      typeof given === "object" && given
        ? `${field} has ${given.length} values, but x has ${count}`
        : `${field} needs a value for each of the ${count} points (found ${given})`,
    );
  }
  const values = new Float64Array(count);
  for (let row = 0; row < count; row++) {
    const raw = typeof given === "number" ? given : given[row];
    const mayBeFlag = field.endsWith("Limit") || field.startsWith("x[");
    const value = typeof raw === "boolean" && mayBeFlag ? +raw : raw as number;
    const problem = Number.isFinite(value) ? fault?.(value) : "a finite number is needed";
    if (problem) throw new InputError(`${place(row, field)}: ${problem} (found ${raw})`);
    values[row] = value;
  }
  return values;
}

/** All that the data say of x and y. */
function checkPair(data: Data): Dataset {
  const place = data?.place ?? ((row, field) => field ? `${field}[${row}]` : `point ${row}`);
  for (const field of ["x", "y"] as const) {
    if (typeof data?.[field]?.length !== "number") {
      throw new InputError(`the data need an array of numbers named "${field}"`);
    }
  }
  const count = data.x.length;
  if (count === 0) throw new InputError("too few rows: the data have no points");

  const matrix = (given: MatrixInput | undefined, validate: typeof validateCovariance) =>
    given === undefined || given === null ? undefined : validate(given, count);
  const covariance = matrix(data.covariance, validateCovariance);
  const priorCovariance = matrix(data.priorCovariance, validatePriorCovariance);
  const columns = covariance ? { ...data, ...ownErrors(data, covariance, count) } : data;

  const read = (field: Field, fault?: Fault): Float64Array =>
    readColumn(field, columns[field] ?? 0, { count, place }, fault);
  const errorBar = FAULTS.error;
  const has = (field: Field): boolean => (columns[field] ?? undefined) !== undefined;
  // Absent columns share one array, which matters for a large table.
  const zeros = new Float64Array(count);
  const barsOf = (axis: "x" | "y"): Float64Array[] => {
    const [both, lower, upper] = [`${axis}err`, `${axis}errLower`, `${axis}errUpper`] as const;
    if (!has(lower) && !has(upper)) return [read(both, errorBar), zeros];
    if (!has(lower) || !has(upper)) {
      throw new InputError(`give both ${lower} and ${upper}, or ${both} alone`);
    }
    const [below, above] = [read(lower, errorBar), read(upper, errorBar)];
    const bar = below.map((error, row) => (error + above[row]) / 2);
    if (has(both) && read(both).some((error, row) => Math.abs(error - bar[row]) > 1e-6 * error)) {
      throw new InputError(`give ${lower} and ${upper} in place of ${both} or a covariance`);
    }
    return [bar, bar.map((error, row) => error && (above[row] - below[row]) / (2 * error))];
  };
  const limitsOf = (axis: "x" | "y", upper: Field, lower: Field): Float64Array => {
    if (!has(upper) && !has(lower)) return zeros;
    const isLower = read(lower);
    return read(upper).map((isUpper, row) => {
      if (isUpper && isLower[row]) {
        throw new InputError(`${place(row)}: ${axis} cannot be both an upper and a lower limit`);
      }
      return isUpper ? 1 : isLower[row] ? -1 : 0;
    });
  };
  const [x, y] = [read("x"), read("y")];
  const [[xerr, xskew], [yerr, yskew]] = [barsOf("x"), barsOf("y")];
  const rho = read("rho", FAULTS.correlation);
  const limit = limitsOf("y", "upperLimit", "lowerLimit");
  const xlimit = limitsOf("x", "xUpperLimit", "xLowerLimit");

  if (has("selectedAbove") && has("selectedBelow")) {
    throw new InputError("give selectedAbove or selectedBelow: a sample may have one threshold");
  }
  const side = has("selectedAbove") ? 1 : has("selectedBelow") ? -1 : 0;
  const kept = side ? zeros.map(() => side) : zeros;
  const threshold = side ? read(side > 0 ? "selectedAbove" : "selectedBelow") : zeros;
  const lost = y.findIndex((value, row) => side * (value - threshold[row]) < 0);
  if (lost >= 0) {
    throw new InputError(
      `${place(lost, "y")}: y = ${y[lost]} is ${side > 0 ? "below" : "above"} the threshold of ` +
        `selection, ${threshold[lost]}; correct the threshold, or leave the row out`,
    );
  }

  const empty = y.findIndex((value, row) => side * limit[row] > 0 && value === threshold[row]);
  if (empty >= 0) {
    throw new InputError(
      `${place(empty, "y")}: this limit lies on the threshold of selection, ${
        threshold[empty]
      }, so ` +
        "no y could meet both. If the objects beyond the threshold are known, they are limits and " +
        "there is no selection",
    );
  }

  const values = { x, y, xerr, yerr, rho, limit, xlimit, xskew, yskew, kept, threshold };
  const marks = { rho: [rho], selection: [kept], asymmetry: [xskew, yskew], xLimits: [xlimit] };
  const features = (Object.keys(marks) as (keyof typeof marks)[])
    .filter((name) => marks[name].some((column) => column.some(Boolean)));
  const traits = { xErrors: xerr.some(Boolean), limits: limit.some(Boolean), features };
  return { count, values, place, ...traits, covariance, priorCovariance };
}

/** Each point's error bars and correlation within a covariance. */
function ownErrors(data: Data, covariance: Float64Array, n: number): Partial<Data> {
  const twice = (["xerr", "yerr", "rho"] as const).find((field) => data[field] !== undefined);
  if (twice) {
    throw new InputError(`${twice} cannot be given with a covariance, which holds all the errors`);
  }
  const column = (entry: (i: number) => number) => new Float64Array(n).map((_, i) => entry(i));
  const xerr = column((i) => Math.sqrt(covariance[i * (2 * n + 1)]));
  const yerr = column((i) => Math.sqrt(covariance[(n + i) * (2 * n + 1)]));
  const rho = column((i) => covariance[i * 2 * n + n + i] / xerr[i] / yerr[i] || 0);
  return { xerr, yerr, rho: rho.map((value) => Math.max(-1, Math.min(1, value))) };
}

/** A data set as inputs of the graph. */
export interface BoundData {
  symbols: Columns;
  inputs: Expr[];
  /** The values of `inputs`. */
  columns: Float64Array[];
}

/** A column with one value throughout becomes a constant, which simplifies the kernel. */
export function bindData({ values }: Dataset): BoundData {
  const bound = { inputs: [] as Expr[], columns: [] as Float64Array[] };
  const column = (numbers: Float64Array): Expr => {
    bound.columns.push(numbers);
    bound.inputs.push(input("column"));
    return bound.inputs.at(-1)!;
  };
  const bind = (numbers: Float64Array): Expr =>
    numbers.every((value) => value === numbers[0]) ? lift(numbers[0]) : column(numbers);
  const x = column(values.x);
  // The slope does not matter where x is exact, and may be infinite there, as that of √x is at 0.
  const safe = values.x[values.xerr.findIndex(Boolean)];
  const slopeAt = safe !== undefined && values.xerr.includes(0)
    ? column(values.x.map((value, row) => values.xerr[row] ? value : safe))
    : x;
  const symbols = mapColumns(
    values,
    (numbers, name) => name === "x" ? x : name === "y" ? column(numbers) : bind(numbers),
  );
  return { ...bound, symbols: { ...symbols, slopeAt } };
}

/** The same data with only these rows. A group may be left with none. */
export const subsetOf = (data: Dataset, rows: readonly number[]): Dataset => ({
  ...data,
  count: rows.length,
  values: mapColumns(data.values, (column) => Float64Array.from(rows, (row) => column[row])),
  place: (row, field) => data.place(rows[row], field),
});

/** About `count` rows, evenly spread. Steps of the golden ratio follow no period that a table may have. */
export const spreadRows = (rows: number, count: number): number[] =>
  Array.from(
    { length: Math.min(rows, count) },
    (_, k) => rows <= count ? k : Math.floor((k + (k * 0.6180339887498949) % 1) * rows / count),
  );
