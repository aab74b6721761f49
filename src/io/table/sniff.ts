import { InputError } from "../../errors.ts";
import { isQuantity, isRun } from "./cells.ts";
import { DELIMITERS, Dialect } from "./dialect.ts";
import { mergeHeading } from "./heading.ts";
import { type Shape, tableShape } from "./header.ts";
import type { Lines } from "./lines.ts";
import type { Spacing } from "./spacing.ts";

/** The table that one delimiter makes of the file's first rows. */
interface Candidate extends Shape {
  dialect: Dialect;
  header?: string[];
}

function candidate(dialect: Dialect): Candidate {
  const { sample, comments, delimiter } = dialect;
  const shape = tableShape({ sample, comments, spaces: delimiter === " " });
  const header = shape.names.length > 0 ? mergeHeading(shape.names) : undefined;
  return { dialect, ...shape, header: header?.map(({ name }) => name) };
}

/** What the text must have in it for each spacing to be worth a try. */
const SIGNS: [Spacing, RegExp][] = [
  ["signs", /[±×<>≤≥≲≳^\\]|\+(?:or|\/)?[-−]|\d\/[-−]|\s\(?\+[\d.]+[-−]|\sx\s*10/],
  ["bars", /\s[+(]/],
  ["apart", /±|\+(?:or|\/)?[-−]|\\pm/],
  ["gaps", /^(?![^]*[\t"])[^]*\S {2}/],
];

/**
 * Cells may have spaces inside them if the header then has a name for each. With no header to say,
 * only signs such as ± join words.
 */
export function chooseSpacing(lines: Lines, from: number): Candidate {
  const fits = ({ header, even }: Candidate) => even && header?.slice(1).includes("") === false;
  const words = candidate(new Dialect(lines, " ", from));
  if (fits(words)) return words;
  const text = words.dialect.sample.map(({ text }) => text).join("\n");
  const others = SIGNS.filter(([, sign]) => sign.test(text))
    .map(([spacing]) => candidate(new Dialect(lines, " ", from, spacing)));
  // Even words below a comment are a table whose columns may be known by their numbers.
  const isKnown = (other: Candidate) =>
    other.dialect.spacing === "gaps" && words.even && other.dialect.comments.length > 0;
  const named = others.filter(fits).find((other) =>
    !isKnown(other) &&
    !other.rows.some(({ cells }) => cells.some((cell) => isRun(cell) && !isQuantity(cell)))
  );
  const signs = others.find(({ dialect }) => dialect.spacing === "signs");
  const joins = signs && signs.rows.length >= words.rows.length &&
    signs.rows.some(({ cells }) => cells.some((cell) => cell.includes(" ") && isQuantity(cell)));
  return named ?? (joins ? signs : words);
}

/** How many rows speak for the delimiter. */
const support = ({ width, rows }: Candidate): number => width > 1 ? rows.length : 0;

/** The dialect in which the file's first rows, from line index `from`, look most like a table. */
export function sniff(lines: Lines, from: number, source: string): Dialect {
  const spaces = chooseSpacing(lines, from);
  const others = Object.keys(DELIMITERS).filter((delimiter) =>
    delimiter !== " " && spaces.dialect.sample.some(({ text }) => text.includes(delimiter))
  ).map((delimiter) => candidate(new Dialect(lines, delimiter, from)));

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
  const best = viable.find(({ header }) => header && !header.some(holdsFirst)) ?? viable[0];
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

  const isMerged = (): boolean =>
    cells.some((cell) =>
      isRun(cell) || (!isQuantity(cell) && cell.split(/\s+/).filter(isQuantity).length > 1)
    );
  const decimals = delimiter === "," &&
    words.every((word) => !/\d,/.test(word) || isQuantity(word));
  if (decimals && isMerged() && spaces.names.at(-1)?.text.includes(",") === false) return true;
  if (!rival.header !== !spaces.header) return !rival.header;
  if (delimiter === "\t" && rival.header?.slice(1, -1).includes("")) return true;
  if (delimiter === "\t" && !rival.even) {
    const rows = rival.dialect.sample.slice(rival.start);
    if (rows.some(({ cells }) => cells.some((cell) => cell === "" || isRun(cell)))) return true;
    const odd = rows.find(({ cells }) => cells.length !== rival.width && cells.some(isQuantity)) ??
      rows[0];
    throw new InputError(
      `${source}, line ${odd.number}: this is a short row if tabs separate the cells, and a full ` +
        "one if spaces do too; give --delimiter tab or --delimiter space",
    );
  }
  return !rival.header && isMerged() &&
    (decimals || words.filter(isQuantity).length > cells.filter(isQuantity).length);
}
