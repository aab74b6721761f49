import { isMissing, isNumber } from "./numbers.ts";
import { looksLikeProse, looksLikeUnits } from "./wording.ts";

/** A line near the top of a file, cut into cells. `number` counts from 1. */
export interface Line {
  number: number;
  text: string;
  cells: string[];
}

/** Where the parts of a table are. Without a `header`, the columns have no names. */
export interface Shape {
  /** The commonest number of cells in a line with numbers, and the lines that have that many. */
  width: number;
  rows: Line[];
  header?: Line;
  units?: Line;
  /** The index in the sample of the first row of data. */
  start: number;
  /** A line just above the data that would be the header if it had the right number of cells. */
  misfit?: Line;
  /** Every row of data has `width` cells. */
  even: boolean;
}

/** Damaged or qualified numbers ("<0.5", "1.2kg") belong to rows, never to a header. */
const isValue = (cell: string): boolean =>
  isNumber(cell) || /^[<>~≤≥$€£]?\s*[-+−]?(?:\d*[.,]\d|\d[^\p{L}]*$)/u.test(cell);
/** Several cells that the wrong delimiter has left as one. */
export const isRun = (cell: string): boolean => {
  const parts = cell.split(/\s+/);
  return parts.length > 1 && parts.every((part) => isNumber(part) || isMissing(part));
};
const isWord = (cell: string): boolean => !isMissing(cell) && !isValue(cell);

/**
 * Finds the first line that is surely data, then walks up to the header. A line on the way that
 * holds any number is data too, so a damaged first row is reported rather than taken for a title.
 */
export function tableShape(sample: Line[], comments: Line[], spaces: boolean): Shape {
  const rows = commonestRows(sample);
  const width = rows[0]?.cells.length ?? sample[0]?.cells.length ?? 0;
  const some = rows.slice(0, 50);
  const numeric = Array.from({ length: width }, (_, j) => j).filter((j) =>
    some.filter(({ cells }) => isValue(cells[j])).length >
      some.filter(({ cells }) => isWord(cells[j])).length
  );
  const count = (cells: string[], test: (cell: string) => boolean) =>
    numeric.filter((j) => test(cells[j] ?? "")).length;
  const asHeader = (line: Line | undefined): Line | undefined => {
    const cells = line && fitNames(line, width, spaces, rows);
    if (!cells || cells.some(isRun)) return undefined;
    // pandas leaves the name of its index blank, and calls other columns 0, 1, 2.
    const needed = numeric.length - Number(cells[0] === "" && numeric[0] === 0);
    const words = count(cells, (cell) => /\p{L}/u.test(cell) && !isValue(cell));
    const named = count(cells, isWord) > 0 && 2 * words > needed;
    return named ? { ...line, cells } : undefined;
  };

  const sure = rows.find(({ cells }) => count(cells, isWord) === 0) ?? rows[0];
  let start = sure ? sample.indexOf(sure) : Math.min(1, sample.length);
  let header = sure ? undefined : sample[0];
  let units: Line | undefined;
  let above = start - 1;
  for (; !header && above >= 0; above--) {
    const line = sample[above];
    const previous = asHeader(sample[above - 1]);
    const same = (cell: string) => cell === line.cells[numeric[0]];
    if (previous && looksLikeUnits(line.cells)) [header, units] = [previous, line];
    // One word in every column, such as "n.d.", is a row without measurements.
    else if (previous && numeric.length > 1 && count(line.cells, same) === numeric.length) continue;
    else if (previous && count(line.cells, isValue) > 0) continue;
    else header = asHeader(line);
    if (header) start = above + 1;
    else if (!line.cells.some(isValue) && (spaces || count(line.cells, isWord) > 0)) break;
  }
  while (!header && start > 0 && couldBeRow(sample[start - 1], width, numeric)) start--;

  const first = sample[start]?.number ?? Infinity;
  const offered = comments.filter(({ number }) => number < first).map(asHeader)
    .filter((line) => line !== undefined);
  const names = offered.filter(({ cells }) => !looksLikeUnits(cells));
  const commented = names.findLast(({ cells }) => !looksLikeProse(cells));
  if (header && !units && commented && header.cells.every((cell) => /^[[(]|^$/.test(cell))) {
    [header, units] = [commented, header];
  }
  header ??= commented ?? names.at(-1) ?? offered.at(-1);

  const before = sample[start - 1];
  const misfit = !header && before?.cells.filter(isWord).length > 1 ? before : undefined;
  const even = sample.slice(start).every(({ cells }) => cells.length === width);
  return { width, rows, header, units, start, misfit, even };
}

function commonestRows(sample: Line[]): Line[] {
  const byWidth = Map.groupBy(
    sample.filter(({ cells }) => cells.some(isNumber)),
    ({ cells }) => cells.length,
  );
  // Of two widths as common as each other, the later is the table and the earlier a title.
  const groups = [...byWidth.values()];
  return groups.reduce((best, group) => group.length >= best.length ? group : best, []);
}

function couldBeRow({ cells }: Line, width: number, numeric: number[]): boolean {
  const values = cells.filter(isValue).length;
  if (cells.length === width) {
    const given = numeric.map((j) => cells[j]).filter((cell) => cell !== "");
    return values > 0 || (given.length > 0 && !given.some(isWord));
  }
  return values === cells.length || (values > 1 && 2 * values >= cells.length);
}

/** The line's cells as names for rows of this width, or undefined if they cannot be. */
export function fitNames(
  { text, cells }: Line,
  width: number,
  spaces: boolean,
  rows: Line[],
): string[] | undefined {
  if (spaces) {
    // "mass (kg)" is one name, and so is "stellar mass" where wider gaps part the columns.
    const withUnits = text.trim().split(/(?<=\S)\s+(?=[^\s[(])/);
    const fit = [withUnits, cells, text.trim().split(/\s{2,}|\t/)].find((names) =>
      names.length === width && (names === cells || !text.includes('"'))
    );
    if (fit) return fit;
  } else if (cells.length >= width) return cells;
  // R writes no name above its quoted row names.
  const rowNames = rows.length > 0 && text[0] === '"' && rows.every((row) => row.text[0] === '"');
  if (cells.length === width - 1 && rowNames) return ["", ...cells];
  const padded = rows.every((row) => row.cells.slice(cells.length).every((cell) => cell === ""));
  return !spaces && cells.length > 1 && padded ? cells : undefined;
}
