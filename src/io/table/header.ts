import { isLabel, withoutConstants } from "./asides.ts";
import { isQuantity, isValue, isWord } from "./cells.ts";
import { markedHeader, searchHeader } from "./header_search.ts";
import type { Body } from "./placing.ts";
import { isNumbering, looksLikeUnits, opensNote } from "./wording.ts";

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
export interface Header {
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
  const counted = lines.filter(({ cells }) => cells.some(isQuantity));
  // The names of stars open with "*", as a footnote does.
  const plain = counted.filter(({ text }) => !opensNote(text));
  const voters = 2 * plain.length > counted.length ? plain : counted;
  const byWidth = Map.groupBy(voters, ({ cells }) => cells.length);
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
