/** Which of the lines above a table's rows are its header. */
import { isLabel } from "./asides.ts";
import { hasLetter, isRun, isValue, isWord } from "./cells.ts";
import type { Header, Line, Top } from "./header.ts";
import { belongTogether, mergeHeading } from "./heading.ts";
import { type Body, fitNames, placeCells } from "./placing.ts";
import { isBracketed, isTableTitle, looksLikeProse, looksLikeUnits } from "./wording.ts";

/** The header in lines that are known to end with one. */
export function markedHeader(lines: Line[], body: Body): Omit<Header, "start"> {
  const names = linesEndingAt(lines, lines.length - 1, body, true);
  if (names.length > 0) return { names };
  const last = lines.at(-1);
  const cells = last && last.cells.length > 1 ? fitNames(last, body) : undefined;
  return { names: cells ? [{ ...last!, cells }] : [] };
}

/** The lines that could be one header, from the one at `last` upwards, with their cells placed. */
function linesEndingAt(lines: Line[], last: number, body: Body, marked: boolean): Line[] {
  const found: Line[] = [];
  for (let i = last; i >= 0; i--) {
    const line = lines[i];
    const isNamed = found.some(({ cells }) => cells.some((cell) => cell && !isBracketed(cell)));
    const words = body.spaces && !isNamed ? fitNames(line, body) : undefined;
    const cells = (/^\s*[[(]/.test(line.text) ? undefined : words) ?? placeCells(line, body);
    if (!cells || isTableTitle(line.text) || cells.some((cell) => cell.endsWith(":"))) break;
    if (!marked && body.numeric.some((j) => isValue(cells[j]) && !cells[j].endsWith("%"))) break;
    // A title is set off by a blank line, or is short of cells.
    const isApart = i < last && lines[i + 1].number - line.number > 1;
    const isShort = body.spaces
      ? cells.filter(Boolean).length < 2
      : line.cells.length < body.numeric.at(-1)!;
    if (!line.spans && (isNamed ? isApart || isShort : isApart && !marked)) break;
    found.unshift({ ...line, cells });
  }
  while (found.length > 0 && body.width > 1 && !found[0].cells.slice(1).some(Boolean)) {
    found.shift();
  }
  return found;
}

/**
 * Finds the first line that is surely data, then walks up to the header. A line on the way that
 * holds any number is data too, so a damaged first row is reported rather than taken for a title.
 */
export function searchHeader(lines: Line[], { sample, comments }: Top, body: Body): Header {
  const { rows, numeric, spaces } = body;
  const count = (cells: string[], test: (cell: string) => boolean) =>
    numeric.filter((j) => test(cells[j] ?? "")).length;
  const areNames = (cells: string[]): boolean => {
    // pandas leaves the name of its index blank, and calls other columns 0, 1, 2.
    const needed = numeric.length - Number(cells[0] === "" && numeric[0] === 0);
    const words = count(cells, (cell) => hasLetter(cell) && !isValue(cell));
    return !cells.some(isRun) && count(cells, isWord) > 0 && 2 * words > needed;
  };
  const asNames = (line: Line): Line | undefined => {
    const cells = fitNames(line, body);
    return cells && areNames(cells) ? { ...line, cells } : undefined;
  };
  const namesAt = (i: number): Line[] | undefined => {
    if (i < 0) return undefined;
    const stack = linesEndingAt(lines, i, body, false);
    const isOne = stack.length > 1 && count(stack.at(-1)!.cells, isWord) > 0 &&
      stack.at(-1)!.cells.slice(1).some(Boolean) &&
      belongTogether(stack, numeric) && areNames(mergeHeading(stack).map(({ name }) => name));
    const single = isOne ? undefined : asNames(lines[i]);
    return isOne ? stack : single && [single];
  };

  const sure = rows.find(({ cells }) => count(cells, isWord) === 0) ?? rows[0];
  if (!sure) return { names: lines.slice(0, 1), start: sample.indexOf(lines[0]) + 1 };
  const first = lines.indexOf(sure);
  if (isScales(lines, first) && namesAt(first - 1)) {
    return { names: namesAt(first - 1)!, units: sure, start: sample.indexOf(sure) + 1 };
  }
  for (let above = first - 1; above >= 0; above--) {
    const line = lines[above];
    const start = sample.indexOf(line) + 1;
    const previous = namesAt(above - 1);
    const same = (cell: string) => cell === line.cells[numeric[0]];
    if (previous && looksLikeUnits(line.cells)) return { names: previous, units: line, start };
    // One word in every column, such as "n.d.", is a row without measurements.
    if (previous && numeric.length > 1 && count(line.cells, same) === numeric.length) continue;
    if (previous && count(line.cells, isValue) > 0 && !line.text.includes("%")) continue;
    const names = namesAt(above);
    if (names) return withCommentedNames({ names, start });
    // Names and cells with spaces in them give a header more words than its rows, or fewer.
    const mayBeNames = spaces && (/\S\s\s+\S/.test(line.text) ||
      (line.cells.length >= body.width && !looksLikeProse(line.cells)) ||
      (previous !== undefined && looksLikeProse(previous[0].cells)));
    const isTitle = isTableTitle(line.text) ||
      comments.some((comment) => comment.number < sure.number && asNames(comment));
    if (isLabel(line, body, true) && !mayBeNames && !isTitle) continue;
    if (!line.cells.some(isValue) && (spaces || count(line.cells, isWord) > 0)) break;
  }
  let start = first;
  while (start > 0 && couldBeRow(lines[start - 1], body)) start--;
  return withCommentedNames({ names: [], start: sample.indexOf(lines[start]) });

  /** Names may be in a comment, with or without a line of units below it. */
  function withCommentedNames(header: Header): Header {
    const below = sample[header.start]?.number ?? Infinity;
    const offered = comments.filter(({ number }) => number < below).map(asNames)
      .filter((line) => line !== undefined);
    const notUnits = offered.filter(({ cells }) => !looksLikeUnits(cells));
    const commented = notUnits.findLast(({ cells }) => !looksLikeProse(cells));
    const [line, ...more] = header.names;
    if (
      line && more.length === 0 && commented && line.cells.every((cell) => /^[[(]|^$/.test(cell))
    ) {
      return { ...header, names: [commented], units: line };
    }
    const best = commented ?? notUnits.at(-1) ?? offered.at(-1);
    return line || !best ? header : { ...header, names: [best] };
  }
}

/** Whether the line is bare powers of ten, as units are, above rows that are written otherwise. */
function isScales(lines: Line[], at: number): boolean {
  const given = lines[at].cells.filter((cell) => cell !== "");
  const below = lines.slice(at + 1, at + 4);
  return given.every((cell) => /^10\^/.test(cell)) && below.length > 0 &&
    below.every(({ text }) => !text.includes("10^"));
}

function couldBeRow({ cells }: Line, { width, numeric }: Body): boolean {
  const values = cells.filter(isValue).length;
  if (cells.length === width) {
    const given = numeric.map((j) => cells[j]).filter((cell) => cell !== "");
    return values > 0 || (given.length > 0 && !given.some(isWord));
  }
  return values === cells.length || (values > 1 && 2 * values >= cells.length);
}
