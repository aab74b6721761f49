import { InputError } from "../../errors.ts";

/** One column. A cell is a number, or missing, or text that is not a number. */
export interface Column {
  /** As in the header, or c1, c2, … */
  name: string;
  /** The unit as the file writes it. */
  unit?: string;
  /** The number that c1, c2, … know it by, where that is not its place among the columns. */
  number?: number;
  /** What the file says the column is: a CDS explanation, a VOTable description. */
  description?: string;
  /** What most cells hold. Any cell can be read as text; an array cannot be used. */
  kind: "number" | "boolean" | "text" | "array";
  /** The central value or the limit; NaN where missing or not a number. Booleans are 0 and 1. */
  values: Float64Array;
  /**
   * The lengths of the error bars written in the cells, in the column's units, and NaN where a
   * cell has none. The two are the same array when every bar is symmetric.
   */
  errors?: { lower: Float64Array; upper: Float64Array };
  /** 1 where the cell is an upper limit such as `<0.5`, -1 where a lower limit, else 0. */
  limits?: Int8Array;
  /** 1 where the cell is present but is not a number; absent when there is no such cell. */
  invalid?: Uint8Array;
  /** The file holds 32-bit floats, so its 0.1 is `Math.fround(0.1)`. */
  single?: boolean;
  /** A spreadsheet shows the values as percentages, so its 5% is 0.05 here. */
  percent?: boolean;
  /** The cell as written, without quotes or surrounding spaces. */
  text(row: number): string;
}

/** What the reader of one format finds. */
export interface Contents {
  /** The format, in words. */
  format: string;
  /** From left to right. */
  columns: Column[];
  /** Where a cell may be several words, each word of the rows as a column. */
  words?(): Column[];
  /** The 1-based line of each row; in a format without lines, its row number. */
  lines: Uint32Array;
  /** Which of the two `lines` counts. */
  counts: "line" | "row";
  /** Choices made in reading that the user should hear of. */
  notes: string[];
}

/** A table of at least one row. */
export interface Table extends Contents {
  /** The path as given, or "standard input". */
  source: string;
  /** SHA-256 of the file's bytes, in hexadecimal. */
  checksum: string;
}

/** Settings that override what is otherwise recognised from the content. */
export interface TableOptions {
  /** More values that mean "missing". A number matches however it is written. */
  missing?: string[];
  /** One character; " " means any run of spaces and tabs. */
  delimiter?: string;
  /** The decimal mark; the other sign then groups thousands. */
  decimal?: "." | ",";
  /** A WHATWG encoding label. */
  encoding?: string;
  /** The 1-based line of the column names, or 0 for none. */
  header?: number;
  /** The name or 1-based number of a worksheet, or of one table among several in a file. */
  sheet?: string;
  /** The path of the ReadMe that describes a CDS table. */
  readme?: string;
}

/** The options, with the name that messages call the file by. */
export interface Reading extends TableOptions {
  source: string;
}

/** Sizes past which a table is refused, before the memory for it is taken. */
export const LIMITS = {
  bytes: 2_000_000_000,
  lineBytes: 4_000_000,
  rows: 10_000_000,
  columns: 20_000,
  cells: 200_000_000,
  /** XML, JSON and LaTeX become JavaScript objects, of several times the size of the text. */
  markupBytes: 250_000_000,
};

/** Throws if `found` is past one of the limits. */
export function checkLimit(place: string, found: number, limit: number, what: string): void {
  if (found <= limit) return;
  throw new InputError(
    `${place}: more than ${limit.toLocaleString("en")} ${what}, which is the limit; ` +
      "cut the table down to the rows and columns that the fit needs",
  );
}

/** Throws if a table of this shape is past the limits. */
export function checkShape(source: string, rows: number, columns: number): void {
  checkLimit(source, rows, LIMITS.rows, "rows");
  checkLimit(source, columns, LIMITS.columns, "columns");
  checkLimit(source, rows * columns, LIMITS.cells, "cells");
}

/** Text from a file as a message shows it: quoted, short, on one line, with no control codes. */
export function quote(text: string): string {
  const short = text.length > 60 ? `${text.slice(0, 60)}…` : text;
  return `"${printable(short)}"`;
}

/** Text that cannot move a terminal's cursor. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]/gu, " ");
}

/** The first few of some items, separated by commas. */
export function listSome(items: readonly (string | number)[], most = 12): string {
  const rest = items.length > most ? ` and ${items.length - most} more` : "";
  return items.slice(0, most).join(", ") + rest;
}

/** A note on some lines or rows, as a list of one; no note if there are none. */
export function noteOn(source: string, counts: string, numbers: number[], what: string): string[] {
  return numbers.length > 0 ? [`${source}, ${counts} ${listSome(numbers, 5)}: ${what}`] : [];
}

/** An array does not say which way it runs, and `[x, y]` in Python makes rows of x and y. */
export function noteIfWide(source: string, rows: number, columns: number): string[] {
  const shape = `${rows} rows of ${columns} columns`;
  return columns > rows + 1
    ? [`${source}: read as ${shape}; if each row is a variable, transpose it`]
    : [];
}

/** The n for which "cn" is this column. */
export const numberOf = ({ columns }: Contents, column: Column): number =>
  column.number ?? columns.indexOf(column) + 1;

/** Where a row, or one cell of it, is in the file. */
export function placeOf(table: Table, row: number, column?: Column): string {
  const place = `${table.source}, ${table.counts} ${table.lines[row]}`;
  return column ? `${place}, column ${quote(column.name)}` : place;
}

/** The notes in brackets, for an error that a choice made in reading may explain. */
export function notesAside({ notes }: Contents, source: string): string {
  const brief = notes.map((note) => note.slice(source.length + 2));
  return brief.length > 0 ? ` (${brief.join("; ")})` : "";
}

/** The row numbers 1 to `rows`, for a format without lines. */
export function rowNumbers(rows: number): Uint32Array {
  return new Uint32Array(rows).map((_, row) => row + 1);
}

/** Which of a file's tables to read: the one asked for, or else `usual`, with a note. */
export function chooseSheet(
  names: string[],
  reading: Reading,
  usual = 0,
): { index: number; notes: string[] } {
  const { source, sheet } = reading;
  if (names.length === 0) throw new InputError(`${source}: the file holds no table`);
  const offered = listSome(names.map((name, i) => name ? `${i + 1} ${quote(name)}` : i + 1));
  if (sheet === undefined) {
    const which = usual === 0 ? "the first" : `number ${usual + 1}`;
    const note = `${source}: reading ${which} of its tables (${offered}); --sheet picks another`;
    return { index: usual, notes: names.length > 1 ? [note] : [] };
  }
  let index = names.findIndex((name) => name.toLowerCase() === sheet.toLowerCase());
  if (index < 0 && /^\d+$/.test(sheet)) index = Number(sheet) - 1;
  if (index in names) return { index, notes: [] };
  throw new InputError(`${source}: there is no table ${quote(sheet)}; the tables are ${offered}`);
}
