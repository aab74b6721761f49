/** The body of a LaTeX table, cut into rows of plain cells. */
import { InputError } from "../../errors.ts";
import { isQuantity, isValue } from "./cells.ts";
import type { Line } from "./header.ts";
import { plainTex } from "./tex.ts";
import { lineEnds, readArguments, replaceCommands } from "./tex_commands.ts";
import { LIMITS } from "./table.ts";
import { findQualifier } from "./wording.ts";

/** A row, with whether a rule runs across the table above it and whether it had a footnote mark. */
export interface TexRow extends Line {
  spans: number[];
  ruled: boolean;
  marked: boolean;
}

/** Control characters, which stand in for commands while the text is cut up. */
const [RULE, MARK] = ["\x01", "\x02"];
const PIECE =
  /\\(?:\\\*?(?:\s*\[\s*-?[\d.]*\s*(?:[a-z]{2}|\\[a-z]+)\s*\])?|(?:tabularnewline|cr|nl)(?![A-Za-z])(?:\[[^\]]*\])?|(?:begin|end)\{[^}]*\}|[^])|[{}&]|[^\\{}&]+|\\/g;
const ROW_END = /^\\(?:\\|tabularnewline|cr|nl)/;

/** Cuts text that starts on line `number` at each `\\` and `&` that is outside any group. */
export function splitRows(tex: string, number: number, source: string): TexRow[] {
  const rows: TexRow[] = [];
  let [cells, depth, start, ruled] = [[""], 0, 0, false];
  const endRow = () => {
    const row = toRow(cells, start, ruled);
    if (row.cells.some(Boolean)) [ruled] = [false, rows.push(row)];
    [cells, start] = [[""], 0];
  };
  for (let [piece] of withoutLayout(tex).matchAll(PIECE)) {
    const ends = lineEnds(piece).length;
    if (piece.includes(RULE)) [ruled, piece] = [ruled || start === 0, piece.replaceAll(RULE, "")];
    if (depth === 0 && ROW_END.test(piece)) endRow();
    else {
      const first = piece.search(/\S/);
      if (start === 0 && first >= 0) start = number + lineEnds(piece.slice(0, first)).length;
      if (/^(?:\{|\\begin\{)/.test(piece)) depth++;
      else if (/^(?:\}|\\end\{)/.test(piece)) depth = Math.max(0, depth - 1);
      if (piece === "&" && depth === 0) cells.push("");
      else cells[cells.length - 1] += piece;
    }
    number += ends;
  }
  if (depth > 0) {
    throw new InputError(`${source}, line ${start}: a "{" in this row is never closed`);
  }
  endRow();
  return rows;
}

function withoutLayout(tex: string): string {
  const steps: [string, number, (found: string[]) => string][] = [
    ["hline|tableline|(?:top|mid|bottom)rule|colrule|botrule|endfirsthead|endhead", 0, () => RULE],
    ["noalign", 1, ([inside]) => /rule|hline/.test(inside) ? RULE : ""],
    ["cline|cmidrule|hhline|rowcolor|tablevspace|caption", 1, () => ""],
    ["specialrule", 3, () => RULE],
    ["addlinespace|tablebreak|(?:no)?pagebreak|newpage|(?:small|med|big)skip", 0, () => ""],
    ["cutinhead|sidehead", 1, ([text]) => `\\\\\\multicolumn{0}{c}{${text}}\\\\`],
    ["tablenotemark|tablefootmark|tnote|footnote|tnm", 1, () => MARK],
    ["twocolhead", 1, ([text]) => `\\multicolumn{2}{c}{${text}}`],
    ["multirow", 3, ([, , text]) => text],
  ];
  const bare = tex.replace(/(\\(?:(?:top|mid|bottom)rule|addlinespace))\[[^\]\n]*\]/g, "$1")
    .replace(/\\footnotemark(?:\[\w*\])?/g, MARK);
  return steps.reduce((text, step) => replaceCommands(text, ...step), bare);
}

function toRow(written: string[], number: number, ruled: boolean): TexRow {
  const [cells, spans]: [string[], number[]] = [[], []];
  let label = false;
  for (let tex of written) {
    let span = 1;
    const at = tex.indexOf("\\multicolumn");
    if (at >= 0) {
      const { found: [count, , text], end } = readArguments(tex, at + "\\multicolumn".length, 3);
      span = Math.min(Number(count) || 1, LIMITS.columns);
      label ||= count === "0";
      tex = tex.slice(0, at) + text + tex.slice(end);
    }
    cells.push(plainCell(tex), ...Array<string>(span - 1).fill(""));
    spans.push(span, ...Array<number>(span - 1).fill(1));
  }
  const given = cells.filter(Boolean);
  label ||= given.length === 1 && spans[0] > 1 && cells[0] !== "" && !isQuantity(cells[0]);
  const marked = written.some((tex) => tex.includes(MARK));
  return { number, text: given.join(" & "), cells, spans, label, ruled, marked };
}

function plainCell(tex: string): string {
  const flat = tex.replaceAll(MARK, "").replace(/(?<!\\)~/g, " ")
    .replace(/\\begin\{tabular\}(?:\[\w\])?\{(?:[^{}]|\{[^{}]*\})*\}|\\end\{tabular\}/g, "");
  return plainTex(flat).replace(/\s+/g, " ").replace(/^--(?=[\d.])/, "-").trim();
}

/**
 * Makes one cell of those that a column specification prints as one: `r@{$\pm$}l`, `r@{.}l`, and
 * AASTeX's decimal column D, which is two columns in the `head` and one below it.
 */
export function joinColumns(rows: TexRow[], specification: string, head: boolean): void {
  const expanded = specification.replace(
    /\*\s*\{(\d{1,3})\}\s*\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}/g,
    (_, times, part) => part.repeat(times),
  );
  const joints = new Map<number, string>();
  for (let [at, column] = [0, 0]; at < expanded.length;) {
    const sign = expanded[at++];
    if (sign === "[") at = expanded.indexOf("]", at) + 1 || expanded.length;
    else if (sign === "{" || sign === "@" || sign === "!") {
      const { found: [inside], end } = readArguments(expanded, sign === "{" ? at - 1 : at, 1);
      const printed = plainCell(inside);
      if (sign !== "{" && column > 0 && /^(?:[.,±]|×.*|\+\/?-)$/.test(printed)) {
        joints.set(column, printed);
      }
      at = end;
    } else if (/[A-Za-z]/.test(sign)) {
      if (sign === "D" && head && expanded[at] !== "{") joints.set(++column, " ");
      column++;
    }
  }
  for (const { cells, spans } of rows) {
    for (const [j, joint] of [...joints].reverse().filter(([j]) => j < cells.length)) {
      const [left, [right]] = [cells[j - 1], cells.splice(j, 1)];
      // The heading of the errors matters only for what it says of their width.
      const said = /[[(](.*)[\])]/.exec(right)?.[1] ?? findQualifier(right) ?? /%/.exec(right)?.[0];
      if (isValue(right) && (isValue(left) || !said)) cells[j - 1] = left + joint + right;
      else if (left && said && right !== left) cells[j - 1] = `${left} (${said})`;
      else cells[j - 1] = left || right;
      spans.splice(j, 1);
      spans.forEach((span, k) => k < j && k + span > j && spans[k]--);
    }
  }
}
