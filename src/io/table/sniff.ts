import { InputError } from "../../errors.ts";
import { isNumber } from "./numbers.ts";
import { DELIMITERS, Dialect } from "./dialect.ts";
import { isRun, type Shape, tableShape } from "./header.ts";
import type { Lines } from "./lines.ts";

/** The table that one delimiter makes of the file's first rows. */
interface Candidate extends Shape {
  dialect: Dialect;
}

/** How many rows speak for the delimiter. */
const support = ({ width, rows }: Candidate): number => width > 1 ? rows.length : 0;

/** The dialect in which the file's first rows, from line index `from`, look most like a table. */
export function sniff(lines: Lines, from: number, source: string): Dialect {
  const candidate = (delimiter: string): Candidate => {
    const dialect = new Dialect(lines, delimiter, from);
    return { dialect, ...tableShape(dialect.sample, dialect.comments, delimiter === " ") };
  };
  const spaces = candidate(" ");
  const others = Object.keys(DELIMITERS).filter((delimiter) =>
    delimiter !== " " && spaces.dialect.sample.some(({ text }) => text.includes(delimiter))
  ).map(candidate);

  const most = Math.max(...[spaces, ...others].map(support));
  if (most === 0) {
    // No row has a number beside another cell, so only the count of cells can show a delimiter.
    const share = spaces.rows.length > 0 ? 1 : 0.5;
    const split = others.find(({ dialect: { sample } }) =>
      sample.filter(({ cells }) => cells.length > 1).length >= share * sample.length
    );
    return (split ?? spaces).dialect;
  }
  const viable = others.filter((other) => 2 * support(other) >= most);
  if (viable.length === 0) return spaces.dialect;
  const holdsFirst = (name: string) => name.includes(viable[0].dialect.delimiter);
  const best = viable.find(({ header }) => header && !header.cells.some(holdsFirst)) ?? viable[0];
  return (spacesWin(spaces, best, source) ? spaces : best).dialect;
}

/**
 * Spaces split nearly anything, so they win only where the rival is plainly not a delimiter: tabs
 * that merely align the columns, or commas that belong to the cells.
 */
function spacesWin(spaces: Candidate, rival: Candidate, source: string): boolean {
  const { delimiter } = rival.dialect;
  const [words, cells] = [spaces, rival].map(({ rows }) => rows.flatMap((row) => row.cells));
  const separates = words.some((word) => word.endsWith(delimiter));
  if (separates || support(spaces) < support(rival) || !spaces.even) return false;

  const merged = cells.some((cell) => isRun(cell) || cell.split(/\s+/).filter(isNumber).length > 1);
  const decimals = delimiter === "," && words.every((word) => !/\d,/.test(word) || isNumber(word));
  if (merged && decimals && spaces.header?.text.includes(",") === false) return true;
  if (!rival.header !== !spaces.header) return !rival.header;
  if (delimiter === "\t" && rival.header?.cells.slice(1, -1).includes("")) return true;
  if (delimiter === "\t" && !rival.even) {
    const rows = rival.dialect.sample.slice(rival.start);
    if (rows.some(({ cells }) => cells.some((cell) => cell === "" || isRun(cell)))) return true;
    const odd = rows.find(({ cells }) => cells.length !== rival.width)!;
    throw new InputError(
      `${source}, line ${odd.number}: this is a short row if tabs separate the cells, and a full ` +
        "one if spaces do too; give --delimiter tab or --delimiter space",
    );
  }
  const more = words.filter(isNumber).length > cells.filter(isNumber).length;
  return !rival.header && merged && (decimals || more);
}
