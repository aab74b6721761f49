import type { Lines } from "./lines.ts";

/** A quoted cell that is still open after this many lines was a stray quotation mark. */
const MOST_LINES = 100;

/** The cells of one row, trimmed and unquoted, and how many lines of the file it takes. */
export interface Row {
  cells: string[];
  span: number;
}

/** Splits the row that starts at line `index`. The delimiter " " is any run of white space. */
export function splitRow(lines: Lines, index: number, delimiter: string, text = lines.at(index)) {
  return splitText(text, delimiter, (span) => {
    const next = index + span;
    return next < lines.count && span < MOST_LINES ? lines.at(next) : undefined;
  });
}

/** Splits a line with no regard to quotes. */
export function splitPlain(text: string, delimiter: string): string[] {
  if (delimiter === " ") return text.trim().split(/\s+/);
  return text.split(delimiter).map((cell) => cell.trim());
}

/** Splits text, asking `more` for the next line while a double quote is open. */
export function splitText(
  first: string,
  delimiter: string,
  more: (span: number) => string | undefined = () => undefined,
): Row {
  if (!/["']/.test(first)) return { cells: splitPlain(first, delimiter), span: 1 };
  const spaces = delimiter === " ";
  const ends = (text: string, at: number) =>
    at >= text.length || (spaces ? /\s/.test(text[at]) : text[at] === delimiter);
  const skipPadding = (text: string, at: number) => {
    while (at < text.length && /\s/.test(text[at]) && (spaces || text[at] !== delimiter)) at++;
    return at;
  };

  const cells: string[] = [];
  let [text, span] = [first, 1];
  for (let at = 0; at <= text.length; at++) {
    at = skipPadding(text, at);
    if (spaces && at === text.length) break;
    const start = at;
    const mark = text[at];
    const closed = mark === '"' || mark === "'" ? closeQuote(text, at, span, more) : undefined;
    const after = closed && (spaces ? closed.end + 1 : skipPadding(closed.text, closed.end + 1));
    if (closed && ends(closed.text, after!)) {
      ({ text, span } = closed);
      cells.push(text.slice(start + 1, closed.end).replaceAll(mark + mark, mark).trim());
      at = after!;
    } else {
      while (!ends(text, at)) at++;
      cells.push(text.slice(start, at).trim());
    }
  }
  return { cells, span };
}

function closeQuote(
  text: string,
  open: number,
  span: number,
  more: (span: number) => string | undefined,
): { text: string; end: number; span: number } | undefined {
  const mark = text[open];
  for (let from = open + 1;;) {
    const end = text.indexOf(mark, from);
    if (end >= 0 && text[end + 1] !== mark) return { text, end, span };
    if (end >= 0) from = end + 2;
    else {
      const next = mark === '"' ? more(span++) : undefined;
      if (next === undefined) return undefined;
      from = text.length;
      text += `\n${next}`;
    }
  }
}
