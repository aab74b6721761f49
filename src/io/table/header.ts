import { isLabel, withoutConstants } from "./asides.ts";
import { isQuantity, isRun, isValue, isWord } from "./cells.ts";
import { belongTogether, mergeHeading } from "./heading.ts";
import { type Body, fitNames, placeCells } from "./placing.ts";
import {
  isBracketed,
  isNumbering,
  isTableTitle,
  looksLikeProse,
  looksLikeUnits,
  opensNote,
} from "./wording.ts";

/** A line of a file, cut into cells. `number` counts from 1. */
export interface Line {
  number: number;
  text: string;
  cells: string[];
  /** How many columns each cell covers, where the format says. */
  spans?: number[];
  /** The format says that the line is a label across the table. */
  label?: boolean;
}

/** The first rows and comments of a table. */
export interface Top {
  sample: Line[];
  comments: Line[];
  spaces: boolean;
  /** How many lines of the sample come before the data, where the format says. */
  head?: number;
}

/** A header, whose lines of names have one cell for each column. With none, no column is named. */
interface Header {
  names: Line[];
  units?: Line;
  /** The index in the sample of the first line below the header and any titles. */
  start: number;
}

/** Where the parts of a table are. */
export interface Shape extends Body, Header {
  /** The row (1), (2), (3). */
  numbering?: Line;
  /** A line just above the data that would be the header if it had the right number of cells. */
  misfit?: Line;
  /** Every row of data has `width` cells. */
  even: boolean;
}

/** Finds the rows of data, and the header above them. */
export function tableShape(top: Top): Shape {
  const { sample, spaces } = top;
  const lines = top.head === undefined ? withoutConstants(sample, spaces) : sample;
  const numbering = lines.slice(0, 12).find(({ cells }) => isNumbering(cells));
  const head = top.head ?? (numbering && endOfNumbered(sample, numbering));
  const body = findBody(head === undefined ? lines : sample.slice(head), spaces);
  const candidates = (head === undefined ? lines : lines.filter((l) => sample.indexOf(l) < head))
    .filter((line) => line !== numbering && !line.label);
  const header = head === undefined
    ? searchHeader(candidates, top, body)
    : { ...markedHeader(candidates, body), start: head };
  const { names, start } = header;

  const before = sample[start - 1];
  const misfit = names.length === 0 && before !== numbering && !before?.label &&
      before?.cells.filter(isWord).length > 1
    ? before
    : undefined;
  const end = sample.indexOf(body.rows.at(-1)!);
  const notes = sample.findIndex(({ text }, i) => i > end && end >= 0 && opensNote(text));
  const even = sample.slice(start, notes < 0 ? undefined : notes).every((line) =>
    line.cells.length === body.width || isLabel(line, body, true)
  );
  return { ...body, ...header, numbering, misfit, even };
}

function findBody(lines: Line[], spaces: boolean): Body {
  const byWidth = Map.groupBy(
    lines.filter(({ cells, text }) => cells.some(isQuantity) && !opensNote(text)),
    ({ cells }) => cells.length,
  );
  // Of two widths as common as each other, the later is the table and the earlier a title.
  const rows = [...byWidth.values()]
    .reduce((best, group) => group.length >= best.length ? group : best, []);
  const width = rows[0]?.cells.length ?? lines[0]?.cells.length ?? 0;
  const some = rows.slice(0, 50);
  const numeric = Array.from({ length: width }, (_, j) => j).filter((j) =>
    some.filter(({ cells }) => isValue(cells[j])).length >
      some.filter(({ cells }) => isWord(cells[j])).length
  );
  return { width, rows, numeric, spaces };
}

/** A row of column numbers below names ends the header, unless units follow it. */
function endOfNumbered(sample: Line[], numbering: Line): number | undefined {
  const at = sample.indexOf(numbering);
  const [above, below] = [sample[at - 1], sample[at + 1]];
  const isNames = (line?: Line) => line && line.cells.filter(isWord).length > 1;
  const isUnits = below && looksLikeUnits(below.cells) && !below.cells.some(isQuantity);
  const namesFollow = !isUnits && isNames(below) && below.cells.length === numbering.cells.length &&
    !below.cells.some(isValue) && above?.cells.length !== numbering.cells.length;
  return above && !namesFollow && above.cells.some(isWord) ? at + (isUnits ? 2 : 1) : undefined;
}

/** The header in lines that are known to end with one. */
function markedHeader(lines: Line[], body: Body): Omit<Header, "start"> {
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
    if (isNamed && !line.spans && (isApart || isShort)) break;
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
function searchHeader(lines: Line[], { sample, comments }: Top, body: Body): Header {
  const { rows, numeric, spaces } = body;
  const count = (cells: string[], test: (cell: string) => boolean) =>
    numeric.filter((j) => test(cells[j] ?? "")).length;
  const areNames = (cells: string[]): boolean => {
    // pandas leaves the name of its index blank, and calls other columns 0, 1, 2.
    const needed = numeric.length - Number(cells[0] === "" && numeric[0] === 0);
    const words = count(cells, (cell) => /\p{L}/u.test(cell) && !isValue(cell));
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
    if (
      isLabel(line, body, true) &&
      (!spaces || line.cells.length < body.width || previous?.[0].text.includes("  "))
    ) continue;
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
