import { InputError } from "../errors.ts";

/** One word of a formula. `at` is its 1-based position; `text` has no quotes around it. */
export interface Token {
  kind: "number" | "string" | "name" | "backticked" | "symbol" | "end";
  text: string;
  at: number;
}

/** An error on one line that quotes the formula (a long one, around the place) and the position. */
export function formulaError(formula: string, at: number, problem: string): InputError {
  const start = formula.length > 120 ? Math.max(0, at - 41) : 0;
  const end = formula.length > 120 ? start + 80 : formula.length;
  const shown = (start > 0 ? "…" : "") + formula.slice(start, end) +
    (end < formula.length ? "…" : "");
  const message = `formula "${shown}", character ${at}: ${problem}`;
  return new InputError(message.replace(/[\p{Cc}\u2028\u2029]/gu, " "));
}

const PATTERNS: [Token["kind"], RegExp][] = [
  ["number", /(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+\u2212]?\d+)?/y],
  // A subscript is part of a name, as in A[m] or mu[2].
  ["name", /[\p{L}_][\p{L}\p{M}\p{Nd}_]*(?:\[[^[\]]+\][\p{L}_]*)*/uy],
  ["symbol", /\*\*|[<>=!]=|&&|\|\||[-+*/^<>!(),\u2212]/y],
];

const ADVICE: Record<string, string> = {
  "=": 'write "==" to compare, and leave out any "y ="',
  "&": 'write "&&"',
  "|": 'write "||", or abs(…)',
  "~": 'write "!" to negate',
  "×": 'write "*"',
  "·": 'write "*"',
  "²": 'write "^2"',
  "³": 'write "^3"',
  "–": 'write "-"',
};

/** Splits a formula into tokens, the last of kind "end". */
export function tokenise(formula: string): Token[] {
  const tokens: Token[] = [];
  let index = 0;
  while (index < formula.length) {
    if (/\s/.test(formula[index])) {
      index++;
      continue;
    }
    const quoted = "\"'`".includes(formula[index]);
    const token = quoted ? quotedToken(formula, index) : plainToken(formula, index);
    index += token.text.length + (quoted ? 2 : 0);
    tokens.push(token);
  }
  tokens.push({ kind: "end", text: "", at: formula.length + 1 });
  return tokens;
}

function quotedToken(formula: string, index: number): Token {
  const quote = formula[index];
  const end = formula.indexOf(quote, index + 1);
  if (end < 0) throw formulaError(formula, index + 1, `this ${quote} is never closed`);
  const text = formula.slice(index + 1, end);
  if (quote === "`" && text === "") {
    throw formulaError(formula, index + 1, "there is no name between the backticks");
  }
  return { kind: quote === "`" ? "backticked" : "string", text, at: index + 1 };
}

function plainToken(formula: string, index: number): Token {
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = index;
    const match = pattern.exec(formula);
    if (match) return { kind, text: match[0].replace("\u2212", "-"), at: index + 1 };
  }
  const character = String.fromCodePoint(formula.codePointAt(index)!);
  const advice = ADVICE[character] ?? "a column name that contains it goes in backticks";
  throw formulaError(formula, index + 1, `unexpected ${JSON.stringify(character)}; ${advice}`);
}
