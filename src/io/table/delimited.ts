import { InputError } from "../../errors.ts";
import { isNumber } from "./numbers.ts";
import { DELIMITERS, Dialect, isComment } from "./dialect.ts";
import { toColumns } from "./grid.ts";
import { findLayout, type Layout } from "./layout.ts";
import type { Lines } from "./lines.ts";
import { sniff } from "./sniff.ts";
import { splitPlain } from "./split.ts";
import { withoutSummaryRow } from "./summary_row.ts";
import { checkShape, type Contents, listSome, quote, type Reading } from "./table.ts";

/** Reads text whose cells are separated by a character or by spaces. */
export function readDelimited(lines: Lines, reading: Reading): Contents {
  const nist = nistHeader(lines);
  const header = reading.header ?? nist;
  const from = header ?? 0;
  const dialect = reading.delimiter
    ? new Dialect(lines, reading.delimiter, from)
    : sniff(lines, Math.max(0, from - 1), reading.source);
  const { delimiter } = dialect;
  const stated = from > 0 && from <= lines.count ? dialect.commentAt(from - 1) : undefined;
  if (stated && from === nist) stated.cells.shift();
  const layout = findLayout({
    sample: dialect.sample.filter(({ number }) => number > from),
    comments: dialect.comments,
    stated,
    spaces: delimiter === " ",
    counts: "line",
  }, { ...reading, header });
  const format = `text separated by ${DELIMITERS[delimiter] ?? quote(delimiter)}`;
  const contents = { format, ...readRows(lines, dialect, layout, reading) };
  return withoutSummaryRow(contents, reading.source);
}

/** NIST's reference data sets put 59 lines of prose and numbers above "Data: y x". */
function nistHeader(lines: Lines): number | undefined {
  if (lines.count === 0 || !lines.at(0).startsWith("NIST/ITL StRD")) return undefined;
  return lines.head(100).findLastIndex((line) => line.startsWith("Data:")) + 1 || undefined;
}

/** Reads the rows below a known header, and checks that each has a cell for every column. */
export function readRows(
  lines: Lines,
  dialect: Pick<Dialect, "delimiter" | "isRow" | "row">,
  { fields, named, first, notes }: Layout,
  reading: Reading,
): Omit<Contents, "format"> {
  const { source } = reading;
  const { delimiter } = dialect;
  const width = fields.length;
  const found = new Uint32Array(Math.max(0, lines.count - first + 1));
  const hidden: number[] = [];
  let rows = 0;
  for (let i = Math.min(first - 2, lines.count - 1); i >= 0 && isHiddenRow(lines.at(i)); i--) {
    hidden.push(i + 1);
  }
  hidden.reverse();
  for (let i = first - 1; i < lines.count; i++) {
    const text = lines.at(i);
    if (dialect.isRow(text)) {
      found[rows++] = i + 1;
      checkShape(source, rows, width);
      if (text.includes('"')) i += checkedSpan(i, text) - 1;
    } else if (isHiddenRow(text)) hidden.push(i + 1);
  }

  function isHiddenRow(text: string): boolean {
    return isComment(text) && isFullRow(text.replace(/^\W\s*/, ""));
  }

  function isFullRow(text: string): boolean {
    const cells = splitPlain(text, delimiter);
    return cells.length === width && cells.some(isNumber);
  }

  /** Two ditto marks or inch signs look like one quoted cell that swallows the rows between. */
  function checkedSpan(index: number, text: string): number {
    const { span } = dialect.row(index, text);
    if (span > 1 && isFullRow(text) && isFullRow(lines.at(index + span - 1))) {
      throw new InputError(
        `${source}, line ${index + 1}: a quotation mark opens here and closes on line ` +
          `${index + span}, which would join whole rows into one cell; remove or double it`,
      );
    }
    return span;
  }

  const short = new Set<number>();
  const cells = (row: number): string[] => {
    const { cells } = dialect.row(found[row] - 1);
    if (cells.length === width) return cells;
    // Without a visible delimiter and a header, nothing shows which cell is the absent one.
    const tolerated = cells.length < width
      ? named && delimiter !== " "
      : cells.slice(width).every((cell) => cell === "");
    if (!tolerated) {
      const advice = cells.length < width
        ? 'write NA for a missing value, and start a remark with "#"'
        : `quote a cell that contains ${DELIMITERS[delimiter] ?? "the delimiter"}`;
      throw new InputError(
        `${source}, line ${found[row]}: expected ${width} cells, found ${cells.length} ` +
          `(${quote(lines.at(found[row] - 1).trim())}); ${advice}`,
      );
    }
    if (cells.length < width) short.add(found[row]);
    return cells;
  };

  const read = toColumns({ fields, rows, cells }, reading);
  notes = [...notes, ...read.notes];
  if (short.size > 0) {
    notes.push(
      `${source}, line ${listSome([...short], 5)}: fewer than ${width} cells, so the last ` +
        "columns are taken as missing",
    );
  }
  if (hidden.length > 0) {
    notes.push(`${source}, line ${listSome(hidden, 5)}: commented out, so not read as data`);
  }
  return { columns: read.columns, lines: found.subarray(0, rows), counts: "line", notes };
}
