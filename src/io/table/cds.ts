import { InputError } from "../../errors.ts";
import { type Field, toColumns } from "./grid.ts";
import { type Lines, LONGEST_HEADER } from "./lines.ts";
import { splitPlain } from "./split.ts";
import { type Contents, quote, type Reading } from "./table.ts";

/** A column in the 0-based characters from `start` up to `end`. */
interface Span extends Field {
  start: number;
  end: number;
}

const TITLE = /^\s*Byte-by-byte Description/i;
const RULE = /^\s*(?:-{10,}|={10,})\s*$/;
const DEFINITION = /^\s*(\d+)(?:\s*-\s*(\d+))?\s+(\d*)([AIFED])(\d+)(?:\.\d+)?\s+(\S+)\s+(\S+)(.*)/;
/**
 * What may open an explanation: a note mark, a range, and "?=-9.9" for the value that means
 * missing. A sign that says how the column is sorted may come before or after that value.
 */
const FLAGS =
  /^\s*\*?\s*(?:[[\]][^[\]]*[[\]](?=[-+=]*[\s?!]))?(?:[-+]=?(?=\s*\?))?\s*(?:\?(?:\s?=(\S+))?)?/;
const ORDER = /(?<=[\d.])[-+]=?$/;

/** Reads an AAS machine-readable table, or a CDS table with the lines of its ReadMe. */
export function readCds(lines: Lines, reading: Reading, readMe?: string[]): Contents {
  const { source } = reading;
  const head = lines.head(LONGEST_HEADER);
  const title = head.findIndex((line) => TITLE.test(line));
  if (head.some((line) => line.startsWith("File Summary:")) && title >= 0) {
    throw new InputError(`${source}: this is a CDS ReadMe; name one of the tables it describes`);
  }
  const { spans, end } = readDefinitions(title < 0 ? readMe! : head.slice(title), source);
  const from = title < 0 ? 0 : dataStart(head, title + end);
  const numbers = lines.numbersWhere(from, (line) => line.trim() !== "" && !RULE.test(line));
  const text = (row: number) => lines.at(numbers[row] - 1);

  const stray = numbers.findIndex((_, row) => crossesEdge(text(row), spans));
  const cells = (row: number): string[] => {
    const line = text(row);
    if (stray < 0) return spans.map(({ start, end }) => line.slice(start, end).trim());
    const words = splitPlain(line, " ");
    if (words.length === spans.length) return words;
    throw new InputError(
      `${source}, line ${numbers[stray]}: a number lies across the bytes that the description ` +
        `gives, and spaces do not split line ${numbers[row]} into ${spans.length} columns ` +
        "either; fetch the file again with its spacing intact",
    );
  };
  const grid = { fields: spans, rows: numbers.length, cells };
  const { columns } = toColumns(grid, { ...reading, decimal: "." });
  const notes = stray < 0 ? [] : [
    `${source}: the columns are not at the bytes that the description gives (see line ` +
    `${numbers[stray]}), so they are split at spaces`,
  ];
  const format = title < 0 ? "CDS table with a ReadMe" : "machine-readable table";
  return { format, columns, lines: numbers, counts: "line", notes };
}

/** The columns below a "Byte-by-byte" title, and the index of the rule that ends them. */
function readDefinitions(section: string[], source: string): { spans: Span[]; end: number } {
  const spans: Span[] = [];
  let [end, latest] = [1, 0];
  for (; end < section.length && !(spans.length > 0 && RULE.test(section[end])); end++) {
    const match = DEFINITION.exec(section[end]);
    if (!match) {
      const text = section[end].trim();
      if (/^ {0,4}\d+(?:\s*-\s*\d+)?\s+[A-Za-z]\d/.test(section[end])) {
        throw new InputError(`${source}: cannot read the definition ${quote(text)}`);
      }
      for (const span of spans.slice(latest)) span.description += ` ${text}`;
      continue;
    }
    const [, first, last = first, repeat, type, size, unit, name, explanation] = match;
    const count = Number(repeat || 1);
    const start = Number(first) - 1;
    if (start < 0 || Number(last) <= start || count > 1000) {
      throw new InputError(`${source}: the bytes of column ${quote(name)} make no sense`);
    }
    const [flags, absent] = FLAGS.exec(explanation)!;
    latest = spans.length;
    const field: Field = {
      name,
      unit: unit === "---" ? undefined : unit,
      kind: type === "A" ? "text" : undefined,
      // "[Fe/H]" opens many an explanation, and is no range.
      description: /\[\p{L}.*\]\s*$/u.test(flags) ? explanation : explanation.slice(flags.length),
      absent: absent?.replace(ORDER, ""),
    };
    const step = count > 1 ? Number(size) : Number(last) - start;
    for (let k = 0; k < count; k++) {
      const at = start + k * step;
      spans.push({
        ...field,
        name: count > 1 ? `${name}_${k + 1}` : name,
        start: at,
        end: at + step,
      });
    }
  }
  if (spans.length > 0) return { spans, end };
  throw new InputError(`${source}: the "Byte-by-byte Description" defines no columns`);
}

/** The rows follow the rule below the definitions or, if there are notes, the rule below those. */
function dataStart(head: string[], rule: number): number {
  for (;;) {
    const next = head.slice(rule + 1).find((line) => line.trim() !== "") ?? "";
    const closing = head.findIndex((line, i) => i > rule && RULE.test(line));
    if (closing < 0 || !/^\s*(?:Notes?|References?)\b/i.test(next)) return rule + 1;
    rule = closing;
  }
}

/** Whether a number runs out of its bytes, in which case cutting there would change its value. */
function crossesEdge(line: string, spans: Span[]): boolean {
  const free = (at: number) => !spans.some(({ start, end }) => start <= at && at < end);
  return spans.some(({ start, end, kind }) =>
    kind !== "text" && (
      (/^[-+\d.][\d.]$/.test(line.slice(start - 1, start + 1)) && start > 0 && free(start - 1)) ||
      (/^[-+\d.][\d.]$/.test(line.slice(end - 1, end + 1)) && free(end)) ||
      /[\d.] +[-+\d.]/.test(line.slice(start, end))
    )
  );
}
