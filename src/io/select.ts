import { InputError } from "../errors.ts";
import { defaultCorrelation, defaultError, unusedErrors } from "./select/error_columns.ts";
import { ColumnExpression } from "./select/expression.ts";
import { asExpression } from "./select/names.ts";
import { type Column, listSome, placeOf, quote, type Table } from "./table/table.ts";

export { type Matrix, readMatrix } from "./table/matrix.ts";

/** The values of some expressions, in the rows of a table that are kept. */
export interface Selection {
  /** Finite numbers, by key; true and false are 1 and 0. An error that is absent has no entry. */
  values: Record<string, Float64Array>;
  /** The 0-based table row of each kept row. */
  rows: Uint32Array;
  /** Where a kept row, or its value for `key`, is in the file. */
  place(row: number, key?: string): string;
  /** The expression behind each of `values`, with the defaults filled in. */
  expressions: Record<string, string>;
  /** What to announce: choices made in reading the table, and in finding its columns. */
  notes: string[];
  warnings: { code: string; message: string }[];
}

/** A limit needs no error bar on its own axis. */
const LIMIT_KEYS = { x: ["xUpperLimit", "xLowerLimit"], y: ["upperLimit", "lowerLimit"] };
/** Numbers that catalogues write where they have none. */
const PLACEHOLDERS = new Set([-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -99999, -1234]);

/**
 * Evaluates `expressions` in the rows for which `where` is true. x, y, xerr, yerr and rho default
 * to columns; any other key is used only if it is given. Rows that lack a value are dropped.
 */
export function selectColumns(
  table: Table,
  expressions: Record<string, string | undefined>,
  where?: string,
): Selection {
  const { compiled, notes, warnings } = resolve(table, expressions);
  const filter = where === undefined ? undefined : new ColumnExpression(table, where, "--where");
  const { values, rows, dropped } = evaluate(table, compiled, filter);
  const lacking = dropped.lines.length > 0 && describeDrops(table, dropped);
  if (rows.length === 0) {
    const cause = lacking || `--where ${quote(where!)} is false in all ${table.lines.length} rows`;
    throw new InputError(`${table.source}: no rows are left; ${cause}`);
  }
  if (lacking) warnings.push({ code: "rows-dropped", message: `${table.source}: ${lacking}` });
  const all = [...compiled.values()];
  notes.push(...[...all, ...filter ? [filter] : []].flatMap((expression) => expression.notes));
  for (const column of new Set(all.flatMap(({ columns }) => [...columns]))) {
    const row = rows.find((row) => PLACEHOLDERS.has(column.values[row]));
    if (row === undefined) continue;
    const value = column.values[row];
    notes.push(
      `${placeOf(table, row, column)}: ${value} is used as a number; ` +
        `if it stands for no value, give --missing=${value}`,
    );
  }
  return {
    values,
    rows,
    place: (row, key = "") => compiled.get(key)?.place(rows[row]) ?? placeOf(table, rows[row]),
    expressions: Object.fromEntries([...compiled].map(([key, { text }]) => [key, text])),
    notes: [...table.notes, ...notes],
    warnings,
  };
}

/** Compiles the given expressions, then finds columns for the errors that were left out. */
function resolve(table: Table, expressions: Record<string, string | undefined>) {
  const compiled = new Map<string, ColumnExpression>();
  const used = new Set<Column>();
  const notes: string[] = [];
  const add = (key: string, text: string) => {
    const flag = `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
    compiled.set(key, new ColumnExpression(table, text, flag));
    for (const column of compiled.get(key)!.columns) used.add(column);
  };
  const { x = "x", y = "y", ...rest } = expressions;
  for (const [key, text] of Object.entries({ x, y, ...rest })) {
    if (text !== undefined) add(key, text);
  }

  const unset: [string, ColumnExpression?][] = [];
  for (const key of ["xerr", "yerr", "rho"]) {
    if ([key, `${key}Lower`, `${key}Upper`].some((name) => compiled.has(name))) continue;
    // A correlation means nothing unless both errors are there.
    if (key === "rho" && unset.length > 0) break;
    const value = compiled.get(key[0]);
    const found = key === "rho"
      ? defaultCorrelation(table, used)
      : defaultError(table, key[0] as "x" | "y", value!, used);
    if (found) add(key, asExpression(found.column.name));
    else unset.push([key, key === "rho" ? undefined : value]);
    if (found?.note) notes.push(found.note);
  }
  const warnings = unset.flatMap(([key, value]) => {
    const message = unusedErrors(table, key, value, used);
    return message ? [{ code: "errors-unused", message }] : [];
  });
  return { compiled, notes, warnings };
}

/** The lines of the rows that lack a value, and the columns that they lack. */
interface Drops {
  lines: number[];
  columns: Set<Column>;
}

function evaluate(table: Table, compiled: Map<string, ColumnExpression>, where?: ColumnExpression) {
  const total = table.lines.length;
  const outputs = [...compiled].map(([key, expression]) => (
    { key, expression, array: new Float64Array(total) }
  ));
  const excuses = outputs.map(({ key }) => {
    const keys = /^[xy]err/.test(key) ? LIMIT_KEYS[key[0] as "x" | "y"] : [];
    return outputs.filter((other) => keys.includes(other.key));
  });
  const rows = new Uint32Array(total);
  const dropped: Drops = { lines: [], columns: new Set() };
  let kept = 0;
  for (let row = 0; row < total; row++) {
    const wanted = where?.at(row) ?? 1;
    if (wanted === 0) continue;
    let lacks = Number.isNaN(wanted) ? where!.missing ?? notFinite(where!, row, wanted) : undefined;
    if (!lacks) {
      for (const { expression, array } of outputs) array[kept] = expression.at(row);
      for (let k = 0; k < outputs.length; k++) {
        const { expression, array } = outputs[k];
        if (!Number.isNaN(array[kept]) || !expression.missing) continue;
        if (excuses[k].some((limit) => Math.abs(limit.array[kept]) > 0)) array[kept] = 0;
        else lacks ??= expression.missing;
      }
    }
    if (lacks) {
      dropped.lines.push(table.lines[row]);
      dropped.columns.add(lacks);
      continue;
    }
    for (const { expression, array } of outputs) {
      if (!Number.isFinite(array[kept])) notFinite(expression, row, array[kept]);
    }
    rows[kept++] = row;
  }
  // A copy, since callers hand the whole buffer to workers and devices.
  const cut = (array: Float64Array) => kept === total ? array : array.slice(0, kept);
  const values = Object.fromEntries(outputs.map(({ key, array }) => [key, cut(array)]));
  return { values, rows: rows.slice(0, kept), dropped };
}

function notFinite(expression: ColumnExpression, row: number, value: number): never {
  const cells = [...expression.columns].map((column) =>
    `${quote(column.name)} is ${quote(column.text(row))}`
  );
  throw new InputError(
    `${expression.place(row)}: ${expression.flag} ${quote(expression.text)} gives ${value}` +
      (cells.length > 0 ? ` where ${listSome(cells, 4)}; leave such rows out with --where` : ""),
  );
}

function describeDrops(table: Table, { lines, columns }: Drops): string {
  const names = listSome([...columns].map(({ name }) => quote(name)), 5);
  const plural = lines.length > 1 ? "s" : "";
  return `dropped ${lines.length} row${plural} with no value in ${names} ` +
    `(${table.counts}${plural} ${listSome(lines, 5)})`;
}
