import { nearest } from "../nearest.ts";
import { formulaError, type Token, tokenise } from "./tokens.ts";

// deno-fmt-ignore
const FUNCTIONS: readonly FunctionName[] = [
  "log", "log10", "exp", "sqrt", "abs", "sin", "cos", "tan", "asin", "acos", "atan",
  "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "min", "max",
];

/** The functions of the formula language. `min` and `max` take two or more arguments. */
// deno-fmt-ignore
export type FunctionName =
  | "log" | "log10" | "exp" | "sqrt" | "abs" | "sin" | "cos" | "tan" | "asin" | "acos"
  | "atan" | "sinh" | "cosh" | "tanh" | "asinh" | "acosh" | "atanh" | "min" | "max";

const COMPARISON = 3;
const POWER = 6;
// deno-fmt-ignore
const PRECEDENCE = {
  "||": 1,
  "&&": 2,
  "<": COMPARISON, "<=": COMPARISON, ">": COMPARISON, ">=": COMPARISON,
  "==": COMPARISON, "!=": COMPARISON,
  "+": 4, "-": 4,
  "*": 5, "/": 5,
  "^": POWER,
};

/** An operator between two values. `**` is read as `^`. */
export type BinaryOperator = keyof typeof PRECEDENCE;

/** A parsed formula. `at` is the 1-based position of the node's own word or operator. */
export type Syntax =
  | { kind: "number"; value: number; at: number }
  | { kind: "string"; value: string; at: number }
  | { kind: "name"; name: string; at: number; quoted: boolean }
  | { kind: "unary"; operator: "-" | "!"; operand: Syntax; at: number }
  | { kind: "binary"; operator: BinaryOperator; left: Syntax; right: Syntax; at: number }
  | { kind: "call"; name: FunctionName; args: Syntax[]; at: number };

/** The longest formula, in characters. */
export const MAX_LENGTH = 10_000;
/** The deepest tree. It keeps every recursive walk, of derivatives too, well within the stack. */
export const MAX_DEPTH = 256;

/** Parses a formula, or throws an `InputError` that quotes it and gives the position at fault. */
export function parse(text: string): Syntax {
  if (text.length > MAX_LENGTH) {
    const problem = `a formula may have ${MAX_LENGTH} characters (found ${text.length})`;
    throw formulaError(text, MAX_LENGTH + 1, problem);
  }
  return new Parser(text).whole();
}

/** Precedence climbing over the tokens of one formula. */
class Parser {
  private tokens: Token[];
  private index = 0;
  private nesting = 0;
  private depths = new Map<Syntax, number>();
  private bracketed = new Set<Syntax>();

  constructor(private text: string) {
    this.tokens = tokenise(text);
  }

  whole(): Syntax {
    if (this.next.kind === "end") this.fail(1, "it is empty");
    const tree = this.expression(1);
    if (this.index < this.tokens.length - 1) this.unexpected("an operator");
    return tree;
  }

  private get next(): Token {
    return this.tokens[this.index];
  }

  private expression(weakest: number): Syntax {
    if (++this.nesting > MAX_DEPTH) this.tooDeep(this.next.at);
    let left = this.operand();
    for (;;) {
      const { kind, text, at } = this.next;
      const operator = (text === "**" ? "^" : text) as BinaryOperator;
      const level = kind === "symbol" ? PRECEDENCE[operator] ?? 0 : 0;
      if (level < weakest) break;
      if (level === COMPARISON) this.refuseAmbiguous(left, at);
      this.index++;
      const right = this.expression(level === POWER ? level : level + 1);
      left = this.branch({ kind: "binary", operator, left, right, at }, [left, right]);
    }
    this.nesting--;
    return left;
  }

  /** C, Python and R disagree on `a < b < c` and on `!a == b`, so neither is guessed. */
  private refuseAmbiguous(left: Syntax, at: number): void {
    if (this.bracketed.has(left)) return;
    if (left.kind === "binary" && PRECEDENCE[left.operator] === COMPARISON) {
      this.fail(at, 'comparisons do not chain; write "a < b && b < c"');
    }
    if (left.kind === "unary" && left.operator === "!") {
      this.fail(left.at, '"!" before a comparison is ambiguous; write "!(a == b)"');
    }
  }

  private operand(): Syntax {
    const { kind, text, at } = this.next;
    if (this.take("+")) return this.expression(POWER);
    if (this.take("-") || this.take("!")) {
      const operand = this.expression(POWER);
      return this.branch({ kind: "unary", operator: text as "-" | "!", operand, at }, [operand]);
    }
    if (this.take("(")) {
      const inner = this.expression(1);
      this.close(at);
      this.bracketed.add(inner);
      return inner;
    }
    if (kind === "symbol" || kind === "end") this.unexpected('a number, a name or "("');
    this.index++;
    if (kind === "string") return { kind, value: text, at };
    if (kind === "number") {
      if (!Number.isFinite(Number(text))) this.fail(at, "this number is beyond 1.8e308");
      return { kind, value: Number(text), at };
    }
    if (kind === "name" && this.take("(")) return this.call(text, at);
    return { kind: "name", name: text, at, quoted: kind === "backticked" };
  }

  private call(word: string, at: number): Syntax {
    const opened = this.tokens[this.index - 1].at;
    const name = FUNCTIONS.find((known) => known === word);
    if (!name) {
      const near = nearest(word === "ln" ? "log" : word.replace(/^arc/, "a"), FUNCTIONS);
      const advice = near
        ? `did you mean "${near}"?`
        : `write "*" to multiply; the functions are ${FUNCTIONS.join(", ")}`;
      this.fail(at, `unknown function "${word}"; ${advice}`);
    }
    const args: Syntax[] = [];
    if (!this.take(")")) {
      do args.push(this.expression(1)); while (this.take(","));
      this.close(opened);
    }
    const many = name === "min" || name === "max";
    if (many ? args.length < 2 : args.length !== 1) {
      const wanted = many ? "two or more arguments" : "one argument";
      this.fail(at, `${name} takes ${wanted} (found ${args.length})`);
    }
    // A long min or max becomes a chain of pairs in the graph, so its length counts as depth.
    return this.branch({ kind: "call", name, args, at }, args, Math.max(1, args.length - 1));
  }

  private branch(node: Syntax, children: Syntax[], levels = 1): Syntax {
    const depth = levels + Math.max(...children.map((child) => this.depths.get(child) ?? 1));
    if (depth > MAX_DEPTH) this.tooDeep(node.at);
    this.depths.set(node, depth);
    return node;
  }

  private take(symbol: string): boolean {
    const found = this.next.kind === "symbol" && this.next.text === symbol;
    if (found) this.index++;
    return found;
  }

  private close(opened: number): void {
    if (this.take(")")) return;
    if (this.next.kind === "end") this.fail(opened, 'this "(" is never closed');
    this.unexpected('an operator or ")"');
  }

  private unexpected(wanted: string): never {
    const { kind, text, at } = this.next;
    const found = kind === "end" ? "the end" : `"${text.slice(0, 40)}"`;
    const adjacent = kind !== "end" && (kind !== "symbol" || text === "(");
    const advice = adjacent ? '; write "*" to multiply, and an awkward name in backticks' : "";
    this.fail(at, `expected ${wanted}, found ${found}${advice}`);
  }

  private tooDeep(at: number): never {
    this.fail(at, `a formula may nest or chain at most ${MAX_DEPTH} operations`);
  }

  private fail(at: number, problem: string): never {
    throw formulaError(this.text, at, problem);
  }
}
