/** The lines below a header, from any source of cells, as columns. */
import { InputError } from "../../errors.ts";
import { findFootnotes, footnoteLetters, isLabel } from "./asides.ts";
import { isQuantity, isWord } from "./cells.ts";
import { DELIMITERS } from "./dialect.ts";
import { attachErrorColumns } from "./error_cells.ts";
import { toColumns } from "./grid.ts";
import type { Line } from "./header.ts";
import { findLayout, type Page, type TableLayout, warnOfWideErrors } from "./layout.ts";
import { fitNames } from "./placing.ts";
import { respace } from "./spacing.ts";
import { withoutSummaryRow } from "./summary_row.ts";
import { type Contents, noteOn, quote, type Reading } from "./table.ts";
import { isNumbering, isTableTitle } from "./wording.ts";

/** The lines below a header. */
export interface Rows {
  numbers: Uint32Array;
  line(index: number): Line;
  /** The indices of the lines that may not be rows; a quick look has passed the others. */
  doubtful: number[];
  delimiter?: string;
}

type Read = Omit<Contents, "format">;

/** Reads lines that are already cut into cells, as in a worksheet: the header, then the rows. */
export function readPage(
  count: number,
  line: (index: number) => Line,
  page: Omit<Page, "sample" | "spaces">,
  reading: Reading,
): Read {
  const sample = Array.from({ length: Math.min(count, 1000) }, (_, index) => line(index));
  const layout = findLayout({ ...page, sample, spaces: false }, reading);
  const { start } = layout;
  const doubtful: number[] = [];
  const numbers = new Uint32Array(count - start).map((_, index) => {
    const { number, cells } = line(start + index);
    if (!cells.slice(1).some(isQuantity)) doubtful.push(index);
    return number;
  });
  return readRows({ numbers, line: (index) => line(start + index), doubtful }, layout, reading);
}

/** Passes over labels and notes, and checks that each row has a cell for every column. */
export function readRows(rows: Rows, layout: TableLayout, reading: Reading): Read {
  const { source } = reading;
  const { fields, named, counts, shape } = layout;
  const { delimiter } = rows;
  const width = fields.length;
  const { kept, notes, letters } = withoutAsides(rows, layout, source);

  const short = new Set<number>();
  const cells = (row: number): string[] => {
    const { cells, number, text } = rows.line(kept ? kept[row] : row);
    if (cells.length === width) return cells;
    // Without a visible delimiter and a header, nothing shows which cell is the absent one.
    if (cells.length < width && named && delimiter !== " ") return short.add(number) && cells;
    if (cells.length > width && cells.slice(width).every((cell) => cell === "")) return cells;
    const joined = shape?.spaces && named ? respace(cells, "signs", text) : cells;
    if (joined.length === width) return joined;
    const advice = cells.length < width
      ? `write NA for a missing value, and start a remark with "${delimiter ? "#" : "%"}"`
      : delimiter
      ? `quote a cell that contains ${DELIMITERS[delimiter] ?? "the delimiter"}`
      : "look for a stray & or a row without its \\\\";
    throw new InputError(
      `${source}, ${counts} ${number}: expected ${width} cells, found ${cells.length} ` +
        `(${quote(text.trim())}); ${advice}`,
    );
  };

  const lines = kept?.map((index) => rows.numbers[index]) ?? rows.numbers;
  const read = toColumns({ fields, rows: lines.length, cells, letters }, reading);
  const padded = `fewer than ${width} cells, so the last columns are taken as missing`;
  const all = [
    ...layout.notes,
    ...read.notes,
    ...notes,
    ...noteOn(source, counts, [...short], padded),
  ];
  const contents = { columns: read.columns, lines, counts, notes: all };
  if (!shape) return contents;
  attachErrorColumns(read.columns, reading);
  return withoutSummaryRow(contents, source);
}

/** The indices of the lines that are rows, unless all are. */
function withoutAsides(rows: Rows, { shape, printed, counts }: TableLayout, source: string) {
  if (!shape) return { notes: [] };
  const footnotes = findFootnotes(rows.numbers.length, rows.line, shape);
  const end = rows.numbers.length - footnotes.length;
  const header = [...shape.names, shape.units].map((line) => line?.text.trim());
  const [labels, repeats]: Line[][] = [[], []];
  const names: number[] = [];
  const skipped = new Set<number>();
  for (const index of rows.doubtful.filter((index) => index < end)) {
    const line = rows.line(index);
    if (header.includes(line.text.trim()) || isNumbering(line.cells)) repeats.push(line);
    else if (isLabel(line, shape, printed || footnotes.length > 0)) labels.push(line);
    else {
      const words = new Set(shape.numeric.map((j) => line.cells[j] ?? "").filter(isWord));
      if (words.size > 1 && words.size === shape.numeric.length) names.push(line.number);
      continue;
    }
    skipped.add(index);
    const isNames = shape.spaces && line === labels.at(-1) && /[[(]|\s\s/.test(line.text.trim()) &&
      fitNames(line, shape)?.every(isWord);
    if (isNames || (isTableTitle(line.text) && !/\bcont/i.test(line.text))) {
      throw new InputError(
        `${source}, ${counts} ${line.number}: another table seems to start here ` +
          `(${quote(line.text.trim())}); put each table in a file of its own`,
      );
    }
  }
  const say = (lines: Line[], what: string) =>
    noteOn(
      source,
      counts,
      lines.map(({ number }) => number),
      `skipped as ${what} (${quote(lines[0]?.text.trim() ?? "")})`,
    );
  const notes = [
    ...say(labels, "labels with no measurement"),
    ...say(repeats, "part of the header"),
    ...say(footnotes, "notes below the table"),
    ...warnOfWideErrors([...labels, ...footnotes], counts, source),
  ];
  const hint = `read as a row; if the table starts here, give --header ${names[0]}`;
  notes.push(...noteOn(source, counts, names.slice(0, 1), hint));
  if (skipped.size + footnotes.length === 0) return { notes };
  const kept = new Uint32Array(end).map((_, index) => index).filter((index) => !skipped.has(index));
  return { kept, notes, letters: footnoteLetters(footnotes) };
}
