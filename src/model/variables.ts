/** Data with named variables, put into the columns that a likelihood reads. */
import { InputError } from "../errors.ts";
import { factorColumns, norm } from "../stats/qr.ts";
import { columnsOf, correlationColumn, type FurtherColumn } from "./columns.ts";
import type { Data } from "./data.ts";

/** One independent variable. */
export interface Variable {
  /** What formulas call it. */
  name: string;
  /** Whether any row has an error or a limit on it. */
  noisy: boolean;
}

/** The fields of {@link Data} that have one entry for each named variable. */
export type VariableField =
  | "x"
  | "xerr"
  | "rho"
  | "xerrLower"
  | "xerrUpper"
  | "xUpperLimit"
  | "xLowerLimit";

/** Measurements of several named variables. Where a single number is allowed, it stands for every point. */
export interface NamedData extends Omit<Data, VariableField> {
  /** The observed values of each variable, under the name that the model uses. */
  x: Record<string, ArrayLike<number>>;
  /** Their standard errors. A variable with none is exact. */
  xerr?: Record<string, ArrayLike<number> | number>;
  /** The correlations of a row's errors: `"m,j"` for two variables, and `"m,y"` for one and y. */
  rho?: Record<string, ArrayLike<number> | number>;
  /** With `xerrUpper`, in place of `xerr`. Only one variable may have split bars or limits. */
  xerrLower?: Record<string, ArrayLike<number> | number>;
  /** The length of the error bar towards higher values. */
  xerrUpper?: Record<string, ArrayLike<number> | number>;
  /** True where a variable's value is an upper limit. */
  xUpperLimit?: Record<string, ArrayLike<number | boolean>>;
  /** True where it is a lower limit. */
  xLowerLimit?: Record<string, ArrayLike<number | boolean>>;
}

/** Data with one x, or with named variables. */
export type AnyData = Data | NamedData;

type Given = ArrayLike<number | boolean> | number;

/** A column that is still to be checked, with its name in messages. */
export interface Unchecked {
  column: FurtherColumn;
  field: string;
  kind: "value" | "error" | "correlation";
  given: Given;
}

/** Named data as data in their first variable, and the columns of the others. */
export interface Unfolded {
  first: Data;
  further: Unchecked[];
  /** The noisy ones come first, led by any that has limits or split bars. */
  variables: Variable[];
  /** The model that has a slope for each, in the user's order. */
  plane: string;
}

const SPECIAL = ["xerrLower", "xerrUpper", "xUpperLimit", "xLowerLimit"] as const;
const RESERVED = ["y", "pi"];

const isRecord = (given: unknown): boolean =>
  typeof given === "object" && given !== null &&
  typeof (given as ArrayLike<unknown>).length !== "number";

export const isNamed = (data: AnyData): data is NamedData => isRecord(data?.x);

const isUsed = (given?: Given): boolean =>
  typeof given === "object" ? Array.from(given ?? []).some(Boolean) : Boolean(given);

export function requireVariableName(name: string): void {
  if (!RESERVED.includes(name) && /^[\p{L}_][\p{L}\p{Nd}_]*$/u.test(name)) return;
  throw new InputError(
    `a variable cannot be called "${name}": use letters, digits and _, and not y or pi`,
  );
}

export function unfold(data: NamedData): Unfolded {
  const names = Object.keys(data.x);
  if (names.length === 0) throw new InputError("x names no variable");
  names.forEach(requireVariableName);
  for (const field of ["xerr", ...SPECIAL] as const) requireNames(field, data[field], names);
  if (names.length > 1 && (data.covariance || data.priorCovariance)) {
    throw new InputError("a full covariance is for one variable: give each row its own errors");
  }

  const special = names.filter((name) => SPECIAL.some((field) => isUsed(data[field]?.[name])));
  if (special.length > 1) {
    throw new InputError(
      `only one variable may have limits or split error bars (found ${special.join(" and ")}): ` +
        "give the others the mean of their two bars",
    );
  }
  const isNoisy = (name: string): boolean =>
    special.includes(name) || isUsed(data.xerr?.[name]) || Boolean(data.covariance);
  const order = [...new Set([...special, ...names.filter(isNoisy), ...names])];
  const correlations = correlationsOf(data, order);

  const further = order.slice(1).flatMap((name, j): Unchecked[] => {
    const { value, error } = columnsOf(j + 1);
    return [
      { column: value as FurtherColumn, field: `x[${name}]`, kind: "value", given: data.x[name] },
      {
        column: error as FurtherColumn,
        field: `xerr[${name}]`,
        kind: "error",
        given: data.xerr?.[name] ?? 0,
      },
    ];
  });
  const [name] = order;
  const own = Object.fromEntries(
    (["x", "xerr", ...SPECIAL] as const).map((field) => [field, data[field]?.[name]]),
  );
  const ofFirst = correlations.find(({ column }) => column as string === "rho");
  const place: Data["place"] = (row, field) => {
    const named = field === "rho" ? ofFirst?.field : field! in own ? `${field}[${name}]` : field;
    return data.place?.(row, named) ?? (named ? `${named}[${row}]` : `point ${row}`);
  };
  return {
    first: { ...data, ...own, rho: ofFirst?.given, place } as unknown as Data,
    further: [...further, ...correlations.filter((one) => one !== ofFirst)],
    variables: order.map((name) => ({ name, noisy: isNoisy(name) })),
    plane: `${names.map((one) => `A${names.length > 1 ? `[${one}]` : ""}*${one}`).join(" + ")} + B`,
  };
}

function requireNames(field: string, given: unknown, names: readonly string[]): void {
  if (given === undefined || given === null) return;
  if (!isRecord(given)) {
    throw new InputError(
      `${field} must name its variables, as x does: { ${names[0]}: … }`,
    );
  }
  const stray = Object.keys(given).find((name) => !names.includes(name));
  if (stray !== undefined) {
    throw new InputError(
      `${field}: there is no variable "${stray}"; the variables are ${names.join(", ")}`,
    );
  }
}

function correlationsOf({ rho }: NamedData, order: readonly string[]): Unchecked[] {
  if (rho === undefined || rho === null) return [];
  const example = `"${order[0]},y"`;
  if (!isRecord(rho)) throw new InputError(`rho must name its pairs, as in { ${example}: … }`);
  const all = [...order, "y"];
  const found = new Map<string, Unchecked>();
  for (const [pair, given] of Object.entries(rho)) {
    const places = pair.split(",").map((name) => all.indexOf(name.trim()));
    const [j, k] = places.sort((a, b) => a - b);
    if (places.length !== 2 || j < 0 || j === k) {
      throw new InputError(`rho: "${pair}" is not a pair from ${all.join(", ")}, as ${example} is`);
    }
    const column =
      (k === order.length ? columnsOf(j).rho : correlationColumn(j, k)) as FurtherColumn;
    if (found.has(column)) throw new InputError(`rho: the pair "${pair}" is given twice`);
    found.set(column, { column, field: `rho[${pair}]`, kind: "correlation", given });
  }
  return [...found.values()];
}

/** A variable is a combination of the others if less than this share of its spread is its own. */
const COLLINEAR = 1e-7;

/** `columns` has the observed values of each variable. */
export function requireIndependent(
  variables: readonly Variable[],
  columns: readonly Float64Array[],
): void {
  const n = variables.length;
  if (n < 2 || columns[0].length <= n) return;
  const centred = columns.map((column) => {
    const mean = column.reduce((total, value) => total + (value - column[0]), 0) / column.length;
    return column.map((value) => value - column[0] - mean);
  });
  const constant = centred.findIndex((column) => norm(column) === 0);
  if (constant >= 0) {
    throw new InputError(
      `the variable ${variables[constant].name} is ${columns[constant][0]} in every row, so it ` +
        "cannot be told from a constant: leave it out, or write the number in the model",
    );
  }
  const isSpanned = (k: number, among: readonly number[]): boolean =>
    factorColumns([k, ...among].map((j) => centred[j])).lower[0] < COLLINEAR * norm(centred[k]);
  for (let k = 1; k < n; k++) {
    const earlier = [...centred.keys()].slice(0, k);
    if (!isSpanned(k, earlier)) continue;
    const needed = earlier.filter((j) => !isSpanned(k, earlier.filter((other) => other !== j)));
    throw new InputError(
      `the variables ${[...needed, k].map((j) => variables[j].name).join(", ")} are collinear: ` +
        `${variables[k].name} is a linear function of the rest, so their slopes cannot be told ` +
        "apart. Leave one out",
    );
  }
}
