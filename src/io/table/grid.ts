import { type DecimalMark, isMissing, provesMark, toBoolean, toNumber } from "./cells.ts";
import { checkShape, type Column, type Reading } from "./table.ts";

/** What a header says of one column. */
export interface Field {
  name: string;
  unit?: string;
  /** Set where the format declares that the cells are not plain numbers. */
  kind?: "text" | "array";
  /** The column's own word or number for a missing value. */
  absent?: string;
}

/** A table as text. `cells` is asked again whenever a cell's text is needed, so none is stored. */
export interface Grid {
  fields: Field[];
  rows: number;
  cells(row: number): string[];
}

/** Columns from cells of text. The decimal mark is a comma where the cells prove that it is. */
export function toColumns(grid: Grid, reading: Reading): { columns: Column[]; notes: string[] } {
  checkShape(reading.source, grid.rows, grid.fields.length);
  let last = { row: -1, cells: [] as string[] };
  const cellsOf = (row: number) =>
    (last.row === row ? last : last = { row, cells: grid.cells(row) }).cells;
  const columns = grid.fields.map(({ name, unit, kind }, j): Column => ({
    name: name.replace(/[\u200b\ufeff]/g, "").normalize() || `c${j + 1}`,
    unit: unit?.trim() || undefined,
    kind: kind ?? "number",
    values: new Float64Array(grid.rows),
    text: (row) => cellsOf(row)[j] ?? "",
  }));
  const proved = fill(columns, grid, reading, reading.decimal ?? ".");
  const commas = reading.decimal === undefined && proved[","] && !proved["."];
  if (commas) fill(columns, grid, reading, ",");
  columns.forEach(settleKind);
  return { columns, notes: commas ? [`${reading.source}: numbers have decimal commas`] : [] };
}

/** A test for the given missing values, by their text or by the number that they spell. */
export function missingTest(words: string[]): (cell: string, value: number) => boolean {
  const texts = words.map((word) => word.trim());
  const numbers = texts.map((text) => toNumber(text, provesMark(text, ",") ? "," : "."))
    .filter((value) => !Number.isNaN(value));
  return (cell, value) => texts.includes(cell) || numbers.includes(value);
}

function fill(columns: Column[], grid: Grid, reading: Reading, mark: DecimalMark) {
  const stated = reading.decimal !== undefined;
  const proved = { ".": false, ",": false };
  const declared = grid.fields.map(({ absent }) =>
    missingTest([...reading.missing ?? [], ...absent === undefined ? [] : [absent]])
  );
  for (const column of columns) column.invalid = undefined;
  for (let row = 0; row < grid.rows; row++) {
    const cells = grid.cells(row);
    for (let j = 0; j < columns.length; j++) {
      const cell = cells[j] ?? "";
      const value = columns[j].kind === "array" ? NaN : toNumber(cell, mark, stated);
      const absent = declared[j](cell, value);
      columns[j].values[row] = absent ? NaN : value;
      if (absent) continue;
      if (!Number.isNaN(value)) proved["."] ||= provesMark(cell, ".");
      else if (!isMissing(cell)) {
        (columns[j].invalid ??= new Uint8Array(grid.rows))[row] = 1;
        proved[","] ||= provesMark(cell, ",");
      }
    }
  }
  return proved;
}

/** Words are booleans only in a column of nothing else: a stray "T" among measurements is not 1. */
function settleKind(column: Column): void {
  const { values, invalid } = column;
  if (!invalid || column.kind === "array") return;
  const isFlag = (value: number, row: number) =>
    invalid[row] ? toBoolean(column.text(row)) >= 0 : value === 0 || value === 1 || isNaN(value);
  if (values.every(isFlag)) {
    invalid.forEach((word, row) => word && (values[row] = toBoolean(column.text(row))));
    column.invalid = undefined;
    column.kind = "boolean";
    return;
  }
  const words = invalid.reduce((sum, word) => sum + word, 0);
  const numbers = values.reduce((sum, value) => sum + Number(!Number.isNaN(value)), 0);
  if (words > numbers) column.kind = "text";
}
