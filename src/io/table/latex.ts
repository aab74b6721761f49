/** LaTeX tables: tabular and its kin, longtable, AASTeX's deluxetable, and rows on their own. */
import { InputError } from "../../errors.ts";
import { isQuantity, isWord } from "./cells.ts";
import type { Line } from "./header.ts";
import { joinColumns, splitRows, type TexRow } from "./latex_rows.ts";
import { warnOfWideErrors } from "./layout.ts";
import type { Lines } from "./lines.ts";
import { readPage } from "./rows.ts";
import {
  checkLimit,
  chooseSheet,
  type Contents,
  LIMITS,
  noteOn,
  quote,
  type Reading,
} from "./table.ts";
import { plainTex } from "./tex.ts";
import { expandMacros, lineEnds, readArguments, replaceCommands } from "./tex_commands.ts";

const ENVIRONMENT =
  /\\(begin|end)\{(tabular[*xy]?|(?:long|super)tab(?:le|ular)\*?|(?:split)?deluxetable\*?|planotable)\}/g;
/** A "%" just before a closing bracket is the unit of a header that was never typeset. */
const COMMENT = /^\s*(?:#|```).*|(?<=(?:^|[^\\])(?:\\\\)*)%(?![)\]]).*/;

/** One table: the indices in the text of its body, and its column specification. */
interface Environment {
  start: number;
  end: number;
  specification: string;
  /** Its `\end` is absent. */
  open?: boolean;
}

/** Reads one table of a LaTeX file. */
export function readLatex(lines: Lines, reading: Reading): Contents {
  const { source, header = 0 } = reading;
  const check = (size: number) => checkLimit(source, size, LIMITS.markupBytes, "bytes of LaTeX");
  const comments: Line[] = [];
  let size = 0;
  const code = Array.from({ length: lines.count }, (_, i) => {
    const line = lines.at(i);
    check(size += line.length);
    return !/[%#`]/.test(line) ? line : line.replace(COMMENT, (comment) => {
      const text = comment.replace(/^[\s%#]+|\\\\.*/g, "");
      const cells = text.split("&").map((cell) => plainTex(cell).trim());
      if (cells.length > 1) comments.push({ number: i + 1, text, cells });
      return "";
    });
  });
  const tex = expandMacros(code.join("\n"), check);
  const environments = findEnvironments(tex);
  const { index, notes } = chooseSheet(
    environments.map((_, i) => labelOf(tex, environments, i)),
    reading,
  );
  const environment = environments[index];
  const { head, body } = readEnvironment(tex, environment, source);
  const all = [...head ?? [], ...body];
  const rows = all.filter(({ number }) => number > header);

  const [first, last] = [environment.start, environment.end].map((at) => lineAt(tex, at));
  const inside = comments.filter(({ number }) => first <= number && number <= last);
  const stated = [...all, ...inside].find(({ number }) => number === header);
  if (header > 0 && !stated) {
    throw new InputError(`${source}: --header is ${header}, but no row starts on that line`);
  }
  const marked = reading.header === undefined ? head?.length ?? ruledHead(rows, source) : undefined;
  const page = { comments: inside, stated, head: marked, counts: "line" as const };
  const read = readPage(rows.length, (row) => rows[row], page, reading);

  const numbers = (some: Line[]) => some.map(({ number }) => number);
  const hidden = inside.filter(({ cells }) => cells.some(isQuantity));
  const around = textAround(tex, environments, index);
  notes.push(
    ...read.notes,
    ...noteOn(source, "line", numbers(hidden), "commented out, so not read as data"),
    ...noteOn(
      source,
      "line",
      numbers(rows.filter((row) => row.marked)),
      "footnote marks are ignored",
    ),
    ...noteOn(source, "line", numbers(around), "skipped as the table's caption or notes"),
    ...warnOfWideErrors(around, "line", source),
  );
  if (environment.open) notes.push(`${source}: the table has no \\end, so it may be cut short`);
  return { format: "LaTeX table", ...read, notes };
}

const lineAt = (tex: string, at: number): number => lineEnds(tex.slice(0, at)).length + 1;

/** The outermost tables; a table within one only stacks the lines of a cell. */
function findEnvironments(tex: string): Environment[] {
  const found: Environment[] = [];
  let depth = 0;
  for (const { 0: whole, 1: side, 2: name, index } of tex.matchAll(ENVIRONMENT)) {
    if (side === "begin" && depth++ === 0) {
      const count = /^tabular[*xy]/.test(name) ? 2 : 1;
      const given = /^\s*[{[]/.test(tex.slice(index + whole.length, index + whole.length + 100));
      const { found: parts, end } = readArguments(tex, index + whole.length, given ? count : 0);
      found.push({ start: end, end: tex.length, specification: parts.at(-1) ?? "", open: true });
    } else if (side === "end" && depth > 0 && --depth === 0) {
      Object.assign(found.at(-1)!, { end: index, open: false });
    }
  }
  return found.length > 0 ? found : [{ start: 0, end: tex.length, specification: "" }];
}

/** The part of the text that belongs to a table: its float, or else the table itself. */
function floatOf(tex: string, environments: Environment[], i: number): [number, number] {
  const { start, end } = environments[i];
  const opening = tex.lastIndexOf("\\begin{table", start);
  const closing = opening < 0 ? -1 : tex.indexOf("\\end{table", opening);
  return closing >= end ? [opening, closing] : [start, end];
}

function labelOf(tex: string, environments: Environment[], i: number): string {
  return /\\label\{([^}]*)\}/.exec(tex.slice(...floatOf(tex, environments, i)))?.[1] ?? "";
}

function textAround(tex: string, environments: Environment[], i: number): Line[] {
  const [from, to] = floatOf(tex, environments, i);
  const float = tex.slice(from, to).replace(/\\tablenotetext\s*\{[^}]*\}/g, "\\tablefoot");
  const found: Line[] = [];
  const keep = (text: string, at: number) => {
    const number = lineAt(tex, from) + lineAt(float, at) - 1;
    found.push({ number, text: plainTex(text), cells: [] });
    return "";
  };
  const names = "(?:table)?caption|tablecomments|tablerefs|tablefoot";
  replaceCommands(float, names, 1, ([text], at) => keep(text, at));
  const notes = /\\begin\{tablenotes\}([^]*)\\end\{tablenotes/.exec(float);
  if (notes) keep(notes[1], notes.index);
  return found;
}

/** The rows of a table; those of its header apart, if it has a `\tablehead`. */
function readEnvironment(tex: string, environment: Environment, source: string) {
  const { start, end, specification, open } = environment;
  const first = lineAt(tex, start);
  let text = tex.slice(start, end);
  let head: TexRow[] | undefined;
  const whole = text;
  text = replaceCommands(text, "tablehead", 1, ([names], at) => {
    head = splitRows(names, first + lineAt(whole, at) - 1, source);
    joinColumns(head, specification, true);
    return "";
  })
    .replace(/^[^]*?\\startdata/, lineEnds).replace(/\\enddata[^]*/, "")
    // What a longtable repeats on each page lies between its first head and its rows.
    .replace(/(?<=\\end(?:first)?head)[^]*\\end(?:head|foot|lastfoot)/, lineEnds)
    .replace(/^[^]*\\end(?:last)?foot/, lineEnds);
  if (open === undefined) {
    // Rows that were pasted without their environment may have lost their "\\" too.
    text = text.replace(/\\(?:begin|end)\{\w+\*?\}(?:\[\w*!?\w*\])?/g, "")
      .replace(/(?<![&\s])[ \t]*(?=\n(?!\s*&))/g, "\\\\");
  }
  const body = splitRows(text, first, source);
  joinColumns(body, specification, false);
  return { head, body };
}

/** How many rows the header has, where a rule below it shows that. */
function ruledHead(rows: TexRow[], source: string): number | undefined {
  const isHeading = ({ cells, label }: TexRow, i: number) =>
    label || (!cells.some(isQuantity) && cells.slice(Number(i > 0)).some(isWord));
  const words = Math.max(0, rows.findIndex((row, i) => !isHeading(row, i)));
  const rules = rows.flatMap(({ ruled }, i) => ruled && i > 0 ? [i] : []);
  const head = rules.findLast((i) => i <= words && rows.slice(0, i).some(({ label }) => !label));
  const [rule] = rules;
  if (head !== undefined || rule !== words + 1 || rules.includes(rule + 1)) return head;
  // One row with numbers in it stands above the rule: years or wavelengths, or else data.
  if (words > 0 && rows[words].cells[0] === "") return rule;
  if (rows.length < rule + 2) return undefined;
  const { number, text } = rows[words];
  throw new InputError(
    `${source}, line ${number}: ${quote(text)} is above the rule, as names are, but holds ` +
      `numbers; give --header ${number} if it names the columns, and --header ` +
      `${rows[words - 1]?.number ?? 0} if it is data`,
  );
}
