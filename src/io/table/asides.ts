/** Lines that are not rows of the table: constants above it, labels within it and notes below. */
import { isQuantity, isValue, isWord } from "./cells.ts";
import type { Line } from "./header.ts";
import type { Body } from "./placing.ts";
import { isTableTitle, looksLikeProse, looksLikeUnits, opensNote } from "./wording.ts";

const GROUP = /\b(?:group|(?:sub)?sample|(?:sub|data ?)?set|series|part|panel)s?\b/i;
/** How far constants reach down from the top, and notes up from the end, in lines. */
const MOST = { constants: 30, notes: 500 };

const filled = (cells: string[]): string[] => cells.filter((cell) => cell !== "");
const extent = ({ cells }: Line): number => cells.findLastIndex((cell) => cell !== "") + 1;
const isAllWords = ({ cells }: Line): boolean =>
  filled(cells).length > 1 && filled(cells).every(isWord);
function isMostlyNumbers({ cells }: Line): boolean {
  const numbers = cells.filter(isQuantity).length;
  return numbers > 0 && 2 * numbers >= filled(cells).length;
}

/**
 * The lines from below any constants. These are a few numbers above the names of a wider table,
 * or one row of them, with names of their own, above other names.
 */
export function withoutConstants(sample: Line[], spaces: boolean): Line[] {
  const top = sample.slice(0, MOST.constants);
  for (const [i, line] of top.entries()) {
    if (i === 0 || !isAllWords(line)) continue;
    const above = top.slice(0, i);
    const constants = above.filter(isMostlyNumbers);
    if (constants.length === 0 || looksLikeUnits(line.cells)) continue;
    // More rows of nothing but numbers are a table of their own.
    if (constants.filter(({ cells }) => filled(cells).every(isQuantity)).length > 3) break;
    const widest = Math.max(...constants.map(extent));
    const below = sample.slice(i + 1, i + 12).filter(({ cells }) => cells.some(isQuantity));
    const earlier = above.filter((other) => isAllWords(other) && extent(other) >= extent(line));
    const isWider = extent(line) > widest && (spaces || earlier.length === 0) &&
      2 * below.filter((row) => extent(row) > widest).length > below.length &&
      !earlier.some((other) => extent(other) === extent(below[0]));
    const isNew = new Set(filled(line.cells)).size === widest &&
      earlier.every(({ text }) => text !== line.text) && !(spaces && looksLikeProse(line.cells));
    const isSecond = constants.length === 1 && top[i - 1] === constants[0] &&
      earlier.includes(top[i - 2]) && below.length > 2 && extent(line) === widest && isNew &&
      line.cells.every((cell, j) => cell === "" || isQuantity(below[0].cells[j] ?? ""));
    if (isWider || isSecond) return sample.slice(sample.indexOf(constants.at(-1)!) + 1);
  }
  return sample;
}

/**
 * Whether the line holds no measurement and heads the rows below it. A name with empty cells after
 * it may be an object that was not measured, so it counts only in a `printed` table.
 */
export function isLabel(line: Line, body: Body, printed: boolean): boolean {
  const { width, numeric, rows, spaces } = body;
  const { cells, text } = line;
  if (line.label || width < 2) return line.label ?? false;
  const namesGroup = GROUP.test(text) && !rows.some((row) => GROUP.test(row.text));
  if (spaces) {
    if (cells.length === width) return cells.every(isWord) && namesGroup && looksLikeProse(cells);
    const numbered = cells.length === 2 && isWord(cells[0]) && /^\d+[.:]?$/.test(cells[1]);
    return cells.some(isValue) ? numbered && namesGroup || isTableTitle(text) : cells.some(isWord);
  }
  const [cell, ...others] = filled(cells);
  if (cell === undefined || others.length > 0) return false;
  const isRange = /[<>=≤≥]/.test(cell) && /\p{L}/u.test(cell) && !isQuantity(cell);
  if (!isWord(cell) && !isRange) return false;
  const j = cells.indexOf(cell);
  if (isRange || cell.endsWith(":") || numeric.includes(j)) return true;
  if (rows.some((row) => pattern(row.cells[j] ?? "") === pattern(cell))) return false;
  return printed || (namesGroup && !/\d/.test(cell)) || (cells.length === 1 && /\s/.test(cell));
}

/** What names of one kind share: "NGC 12" and "UGC 5", but not "Spirals". */
const pattern = (name: string): string =>
  name.replace(/\p{L}+|\d+/gu, (run) => /\d/.test(run) ? "0" : /\p{Ll}{3}/u.test(run) ? "w" : "A");

/** The notes below a table: its last lines, if they open as notes do and none could be a row. */
export function findFootnotes(count: number, line: (row: number) => Line, body: Body): Line[] {
  const tail: Line[] = [];
  for (let row = count - 1; row >= 0 && tail.length < MOST.notes; row--) {
    const last = line(row);
    if (holdsData(last, body)) break;
    tail.unshift(last);
  }
  const first = tail.findIndex(({ cells, text, label }) => {
    const opening = body.spaces ? text.trim() : cells[0];
    const isSentence = /^\p{L}+[.)]?,? +\p{L}+,? +\p{L}/u.test(opening) &&
      filled(cells).at(-1)!.endsWith(".");
    const isLettered = /^\(?[a-h][.)]? +\p{Lu}\p{Ll}+ /u.test(opening);
    return label || opensNote(opening) || isSentence || isLettered;
  });
  return first < 0 || tail.length === count ? [] : tail.slice(first);
}

const isNote = (cell: string): boolean => /^\s*(?:notes?|references)\W/i.test(cell);

function holdsData(line: Line, { width, numeric, spaces }: Body): boolean {
  if (line.label) return false;
  const placed = spaces && line.cells.length !== width
    ? []
    : numeric.map((j) => line.cells[j] ?? "");
  const numbers = placed.filter(isQuantity).length;
  const words = placed.filter(isWord).length;
  const isRow = numbers > 0 ? numbers >= words : words === 0 && placed.some(Boolean);
  if (!opensNote(line.text)) return isRow || isMostlyNumbers(line);
  return isRow && line.cells.length > numeric.at(-1)! && !isNote(line.cells[0]);
}

/** The letters by which footnotes are marked. */
export function footnoteLetters(notes: Line[]): string {
  return notes.map(({ text }) => /^[\s"(^${}]*([a-z])[\s.)}$]+\S/.exec(text)?.[1] ?? "").join("");
}
