import { InputError } from "../../errors.ts";
import { isQuantity } from "./cells.ts";
import { DELIMITERS, Dialect, isComment } from "./dialect.ts";
import { findLayout, type TableLayout } from "./layout.ts";
import type { Lines } from "./lines.ts";
import { readRows } from "./rows.ts";
import { chooseSpacing, sniff } from "./sniff.ts";
import { splitPlain } from "./split.ts";
import { checkShape, type Contents, noteOn, quote, type Reading } from "./table.ts";

/** Reads text whose cells are separated by a character or by spaces. */
export async function readDelimited(lines: Lines, reading: Reading): Promise<Contents> {
  const nist = nistHeader(lines);
  const header = reading.header ?? nist;
  const from = header ?? 0;
  const top = Math.max(0, from - 1);
  const dialect = reading.delimiter === " "
    ? chooseSpacing(lines, top).dialect
    : reading.delimiter
    ? new Dialect(lines, reading.delimiter, from)
    : sniff(lines, top, reading.source);
  const { delimiter, comments } = dialect;
  const stated = from > 0 && from <= lines.count ? dialect.commentAt(from - 1) : undefined;
  if (stated && from === nist) stated.cells.shift();
  const sample = dialect.sample.filter(({ number }) => number > from);
  const page = { sample, comments, stated, spaces: delimiter === " ", counts: "line" as const };
  const layout = findLayout(page, { ...reading, header });
  if (dialect.spacing === "signs" && !layout.named) {
    layout.notes.push(`${reading.source}: a value with its error or limit sign is one column`);
  }
  const format = `text separated by ${DELIMITERS[delimiter] ?? quote(delimiter)}`;
  const first = sample[layout.start]?.number ?? Infinity;
  const contents = { format, ...readLines(lines, first, dialect, layout, reading) };
  if (dialect.spacing === "words" || from > 0) return contents;
  return (await import("./word_numbers.ts")).numberByWords(contents, lines, reading);
}

/** NIST's reference data sets put 59 lines of prose and numbers above "Data: y x". */
function nistHeader(lines: Lines): number | undefined {
  if (lines.count === 0 || !lines.at(0).startsWith("NIST/ITL StRD")) return undefined;
  return lines.head(100).findLastIndex((line) => line.startsWith("Data:")) + 1 || undefined;
}

/** Reads the rows below a known header, from the 1-based line `first`. */
export function readLines(
  lines: Lines,
  first: number,
  dialect: Pick<Dialect, "delimiter" | "isRow" | "row">,
  layout: TableLayout,
  reading: Reading,
): Omit<Contents, "format"> {
  const { source } = reading;
  const { delimiter } = dialect;
  const width = layout.fields.length;
  const found = new Uint32Array(Math.max(0, lines.count - first + 1));
  const [hidden, doubtful]: number[][] = [[], []];
  const plainly = width > 1 ? laterNumber(delimiter) : /\d/;
  let rows = 0;
  for (let i = Math.min(first - 2, lines.count - 1); i >= 0 && isHiddenRow(lines.at(i)); i--) {
    hidden.push(i + 1);
  }
  hidden.reverse();
  for (let i = first - 1; i < lines.count; i++) {
    const text = lines.at(i);
    if (dialect.isRow(text)) {
      if (!plainly.test(text)) doubtful.push(rows);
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
    return cells.length === width && cells.some(isQuantity);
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

  const line = (row: number) => {
    const number = found[row];
    const text = lines.at(number - 1);
    return { number, text, cells: dialect.row(number - 1, text).cells };
  };
  const numbers = found.subarray(0, rows);
  const read = readRows({ numbers, line, doubtful, delimiter }, layout, reading);
  read.notes.push(...noteOn(source, "line", hidden, "commented out, so not read as data"));
  return read;
}

/** Matches a line with a number after its first cell, which is a row and no label. */
function laterNumber(delimiter: string): RegExp {
  if (delimiter === " ") return /\s[-+]?\d*\.\d|\d\s+[-+]?\d/;
  return new RegExp(`\\u{${delimiter.codePointAt(0)!.toString(16)}}[ "]*[-+.]*\\d`, "u");
}
