/** Puts the words of a header's line over the columns that they belong to. */
import type { Line } from "./header.ts";
import { isBracketed } from "./wording.ts";

/** What the rows of data show of a table. */
export interface Body {
  /** The commonest number of cells in a line with numbers, and the lines that have that many. */
  width: number;
  rows: Line[];
  /** The indices of the columns that mostly hold numbers. */
  numeric: number[];
  /** Runs of spaces separate the cells, so an empty cell leaves no trace. */
  spaces: boolean;
}

/** The line's cells as names for the rows, or undefined if they cannot be. */
export function fitNames(
  { text, cells }: Line,
  { width, spaces, rows }: Body,
): string[] | undefined {
  if (spaces) {
    // "mass (kg)" is one name, and so is "stellar mass" where wider gaps part the columns.
    const withUnits = text.trim().split(/(?<=\S)\s+(?=[^\s[(])/);
    const fit = [withUnits, cells, atGaps(text)].find((names) =>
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

const atGaps = (text: string): string[] => text.trim().split(/\s{2,}|\t/);

/** One cell for each column, from a line that may leave some columns blank; or undefined. */
export function placeCells(line: Line, body: Body): string[] | undefined {
  const { width, spaces, numeric } = body;
  const spread = (cells: string[], columns: number[]) =>
    Array.from({ length: width }, (_, j) => cells[columns.indexOf(j)] ?? "");
  if (!spaces) {
    const fits = line.cells.slice(width).every((cell) => cell === "");
    return fits ? Array.from({ length: width }, (_, j) => line.cells[j] ?? "") : undefined;
  }
  const bracketed = line.text.match(/\([^()]*\)|\[[^[\]]*\]|\S+/g) ?? [];
  const cells = bracketed.every(isBracketed) ? bracketed : atGaps(line.text);
  if (cells.length === width) return cells;
  const columns = /^\s|\s\s/.test(line.text) ? columnsBelow({ ...line, cells }, body) : undefined;
  if (columns) return spread(cells, columns);
  return cells.length === numeric.length && cells.length > 1 ? spread(cells, numeric) : undefined;
}

/** The column below each cell, if the rows are aligned and no two cells stand over one column. */
function columnsBelow(line: Line, { rows, width }: Body): number[] | undefined {
  const below = rows.slice(0, 20).map(extents);
  const columns = Array.from({ length: width }, (_, j) => [
    Math.min(...below.map((row) => row[j][0])),
    Math.max(...below.map((row) => row[j][1])),
  ]);
  if (columns.some(([start], j) => j > 0 && start < columns[j - 1][1])) return undefined;
  const found = extents(line).map(([start, end]) => {
    const overlaps = columns.map(([from, to]) => Math.min(end, to) - Math.max(start, from));
    return overlaps.indexOf(Math.max(...overlaps));
  });
  return found.every((j, k) => j > (found[k - 1] ?? -1)) ? found : undefined;
}

/** Where each cell starts and ends in its line. */
function extents({ text, cells }: Line): number[][] {
  let at = 0;
  return cells.map((cell) => {
    const words = cell.split(" ");
    const start = text.indexOf(words[0], at);
    for (const word of words) at = text.indexOf(word, at) + word.length;
    return [start, at];
  });
}
