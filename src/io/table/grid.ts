import { isMissing, provesMark, toBoolean, toNumber } from "./numbers.ts";
import { type Measurement, type Notation, toMeasurement } from "./measurement.ts";
import { checkShape, type Column, quote, type Reading } from "./table.ts";

/** What a header says of one column. */
export interface Field {
  name: string;
  unit?: string;
  description?: string;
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
  /** The letters of the footnotes below the table. */
  letters?: string;
}

/** Ways of reading a cell that the user should hear of. */
const REMARKS = {
  marked: "footnote marks and signs of doubt are ignored",
  concise: "a whole number in brackets is the error in the last digits",
};
type Remark = keyof typeof REMARKS;

/** Columns from cells of text. The decimal mark is a comma where the cells prove that it is. */
export function toColumns(grid: Grid, reading: Reading): { columns: Column[]; notes: string[] } {
  const { source, decimal } = reading;
  checkShape(source, grid.rows, grid.fields.length);
  let last = { row: -1, cells: [] as string[] };
  const cellsOf = (row: number) =>
    (last.row === row ? last : last = { row, cells: grid.cells(row) }).cells;
  const columns = grid.fields.map(({ name, unit, description, kind }, j): Column => ({
    name: name.replace(/[\u200b\ufeff]/g, "").normalize() || `c${j + 1}`,
    unit: unit?.trim() || undefined,
    description: description?.replace(/\s+/g, " ").trim() || undefined,
    kind: kind ?? "number",
    values: new Float64Array(grid.rows),
    text: (row) => cellsOf(row)[j] ?? "",
  }));
  const notation = { mark: decimal ?? ".", stated: decimal !== undefined, letters: grid.letters };
  let found = fill(columns, grid, reading, notation);
  const commas = decimal === undefined && found.proved[","] && !found.proved["."];
  if (commas) found = fill(columns, grid, reading, { ...notation, mark: "," });
  const notes = commas ? [`${source}: numbers have decimal commas`] : [];
  columns.forEach((column, j) => {
    settleKind(column);
    shareSymmetricBars(column);
    if (column.kind !== "number") return;
    for (const [remark, cell] of found.examples[j]) {
      notes.push(
        `${source}, column ${quote(column.name)}: ${REMARKS[remark]}, as in ${quote(cell)}`,
      );
    }
  });
  return { columns, notes };
}

/** A typed cell as text. The decimal mark concerns text, so a number is written to match it. */
export function cellText(cell: unknown, mark = "."): string {
  if (typeof cell === "number") return String(cell).replace(".", mark);
  if (cell instanceof Date) return cell.toJSON()?.replace("T00:00:00.000Z", "") ?? "#DATE";
  return String(cell ?? "").trim();
}

/** A test for the given missing values, by their text or by the number that they spell. */
function missingTest(words: string[]): (cell: string, value: number) => boolean {
  if (words.length === 0) return () => false;
  const texts = words.map((word) => word.trim());
  const numbers = texts.map((text) => toNumber(text, provesMark(text, ",") ? "," : "."))
    .filter((value) => !Number.isNaN(value));
  return (cell, value) => texts.includes(cell) || numbers.includes(value);
}

function fill(columns: Column[], grid: Grid, reading: Reading, notation: Notation) {
  const { mark, stated } = notation;
  const proved = { ".": false, ",": false };
  const examples = columns.map(() => new Map<Remark, string>());
  const declared = grid.fields.map(({ absent }) =>
    missingTest([...reading.missing ?? [], ...absent === undefined ? [] : [absent]])
  );
  for (const column of columns) column.invalid = column.errors = column.limits = undefined;

  function readOther(cell: string, row: number, j: number): void {
    const column = columns[j];
    const read = column.kind === "array" ? undefined : toMeasurement(cell, notation);
    if (typeof read !== "object") {
      (column.invalid ??= new Uint8Array(grid.rows))[row] = 1;
      proved[","] ||= read ? anyProves(cell, ",") : provesMark(cell, ",");
    } else if (!declared[j](cell, read.value)) {
      store(column, row, read, declared[j]);
      proved["."] ||= anyProves(cell, ".");
      for (const remark of ["marked", "concise"] as const) {
        if (read[remark] && !examples[j].has(remark)) examples[j].set(remark, cell);
      }
    }
  }

  for (let row = 0; row < grid.rows; row++) {
    const cells = grid.cells(row);
    for (let j = 0; j < columns.length; j++) {
      const cell = cells[j] ?? "";
      const value = columns[j].kind === "array" ? NaN : toNumber(cell, mark, stated);
      const absent = declared[j](cell, value);
      columns[j].values[row] = absent ? NaN : value;
      if (absent) continue;
      if (!Number.isNaN(value)) proved["."] ||= provesMark(cell, ".");
      else if (!isMissing(cell)) readOther(cell, row, j);
    }
  }
  return { proved, examples };
}

const anyProves = (cell: string, mark: Notation["mark"]): boolean =>
  cell.match(/[\d.,]*\d/g)?.some((number) => provesMark(number, mark)) ?? false;

function store(
  column: Column,
  row: number,
  { value, lower, upper, limit }: Measurement,
  isAbsent: (cell: string, value: number) => boolean,
): void {
  const rows = column.values.length;
  column.values[row] = value;
  if (limit !== 0) (column.limits ??= new Int8Array(rows))[row] = limit;
  if (Number.isNaN(lower) || isAbsent(String(lower), lower)) return;
  const none = () => new Float64Array(rows).fill(NaN);
  column.errors ??= { lower: none(), upper: none() };
  column.errors.lower[row] = lower;
  column.errors.upper[row] = upper;
}

function shareSymmetricBars({ errors }: Column): void {
  if (errors?.lower.every((bar, row) => Object.is(bar, errors.upper[row]))) {
    errors.upper = errors.lower;
  }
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
