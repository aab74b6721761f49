/** Evaluates expressions in the rows that are kept. */
import { InputError } from "../../errors.ts";
import { type Column, listSome, quote, type Table } from "../table/table.ts";
import type { ColumnExpression } from "./expression.ts";

/** An expression to evaluate. Where `excused` holds, a missing value is 0 and the row is kept. */
export interface Need {
  expression: ColumnExpression;
  excused?(row: number): boolean;
}

export interface Rows {
  /** The 0-based table row of each kept row. */
  rows: Uint32Array;
  values: Map<ColumnExpression, Float64Array>;
  /** Which rows lacked a value, if any did. */
  lacking?: string;
}

/** The rows, less those in `skipped`, for which `where` is true and no needed value is missing. */
export function evaluateRows(
  table: Table,
  needs: Need[],
  where?: ColumnExpression,
  skipped?: Set<number>,
): Rows {
  const total = table.lines.length;
  const outputs = needs.map((need) => ({ ...need, array: new Float64Array(total) }));
  const rows = new Uint32Array(total);
  const [dropped, lacked] = [[] as number[], new Set<Column>()];
  let kept = 0;
  for (let row = 0; row < total; row++) {
    const wanted = where?.at(row) ?? 1;
    if (wanted === 0 || skipped?.has(row)) continue;
    let lacks = Number.isNaN(wanted) ? where!.missing ?? notFinite(where!, row, wanted) : undefined;
    if (!lacks) {
      for (const { expression, excused, array } of outputs) {
        array[kept] = expression.at(row);
        const { missing } = expression;
        if (!missing || !Number.isNaN(array[kept])) continue;
        if (excused?.(row)) array[kept] = 0;
        else lacks ??= missing;
      }
    }
    if (lacks) {
      dropped.push(row);
      lacked.add(lacks);
      continue;
    }
    for (const { expression, array } of outputs) {
      if (!Number.isFinite(array[kept])) notFinite(expression, row, array[kept]);
    }
    rows[kept++] = row;
  }
  // A copy, since callers hand the whole buffer to workers and devices.
  const cut = (array: Float64Array) => kept === total ? array : array.slice(0, kept);
  const names = listSome([...lacked].map(({ name }) => quote(name)), 5);
  return {
    rows: rows.slice(0, kept),
    values: new Map(outputs.map(({ expression, array }) => [expression, cut(array)])),
    lacking: dropped.length > 0
      ? `dropped ${someRows(table, dropped, `with no value in ${names}`)}`
      : undefined,
  };
}

/** "2 rows with no value (lines 3, 4)". */
export function someRows(table: Table, rows: ArrayLike<number>, which = ""): string {
  const plural = rows.length > 1 ? "s" : "";
  const lines = listSome(Array.from(rows, (row) => table.lines[row]), 5);
  return `${rows.length} row${plural}${which && ` ${which}`} (${table.counts}${plural} ${lines})`;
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
