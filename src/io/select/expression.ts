import { InputError } from "../../errors.ts";
import { type BinaryOperator, parse, type Syntax } from "../../graph/parse.ts";
import { formulaError } from "../../graph/tokens.ts";
import { partsOf } from "../keys.ts";
import { adviceFor, toNumber } from "../table/cells.ts";
import { type Column, placeOf, quote, type Table } from "../table/table.ts";
import { asExpression, columnsNamed, findColumn } from "./names.ts";

type Evaluate = (row: number) => number;

const CONSTANTS = new Map([["pi", Math.PI], ["true", 1], ["false", 0], ["True", 1], ["False", 0]]);

const ARITHMETIC: Partial<Record<BinaryOperator, (a: number, b: number) => number>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "^": (a, b) => Number.isNaN(a) ? NaN : a ** b,
};

const COMPARISONS: Partial<Record<BinaryOperator, <T>(a: T, b: T) => boolean>> = {
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
};

/** The flag of a key: "--upper-limit" for upperLimit, and "--xerr m" for xerr[m]. */
export function flagOf(key: string): string {
  const { field, name } = partsOf(key);
  const flag = `--${field.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  return name ? `${flag} ${name}` : flag;
}

/** That flag with a value: "--xerr 0", "--rho=-r" or "--xerr m=0". */
export const flagWith = (key: string, value: string): string =>
  flagOf(key) + (partsOf(key).name || value.startsWith("-") ? "=" : " ") + value;

/** An expression over the columns of a table. A missing cell makes NaN of all that depends on it. */
export class ColumnExpression {
  /** The columns it names. */
  readonly columns = new Set<Column>();
  /** Those that its value varies with, which leaves out any that are only in a condition. */
  readonly operands = new Set<Column>();
  /** The operands that are inside a logarithm. */
  readonly logged = new Set<Column>();
  readonly text: string;
  readonly tree: Syntax;
  /** The column, if the expression is nothing but one. */
  readonly bare?: Column;
  readonly notes: string[] = [];
  /** The first missing cell that the latest `at` met. */
  missing?: Column;
  private evaluate: Evaluate;

  /** `flag` is the option that gave the expression, for messages. */
  constructor(private table: Table, source: string | Column, readonly flag: string) {
    if (typeof source === "string") {
      this.text = source;
      this.tree = this.parse();
    } else {
      this.text = asExpression(source.name);
      this.tree = { kind: "name", name: source.name, at: 1, quoted: true };
      this.columns.add(this.bare = source);
    }
    this.evaluate = this.compile(this.tree);
    this.bare = this.columnOf(this.tree);
    this.findOperands(this.tree, false);
  }

  /** The value in one row. Throws if it needs a cell that is not a number. */
  at(row: number): number {
    this.missing = undefined;
    return this.evaluate(row);
  }

  /** The row's place in the file, with the column if only one is involved. */
  place(row: number): string {
    if (this.columns.size === 1) return placeOf(this.table, row, [...this.columns][0]);
    return `${placeOf(this.table, row)}, ${this.flag} ${quote(this.text)}`;
  }

  private parse(): Syntax {
    const { table, flag } = this;
    // A name such as "S/N" or "B-V" needs no backticks when it stands alone.
    const name = this.text.trim();
    const whole = Number.isNaN(toNumber(name)) && table.columns.some((c) => c.name === name);
    if (!whole) return parse(this.text);
    const operands = name.split(/[-+*/]/);
    if (operands.length > 1 && operands.every((part) => columnsNamed(table, part).length)) {
      this.notes.push(`${flag} ${name} is the column of that name; (${name}) would compute it`);
    }
    return { kind: "name", name, at: 1, quoted: true };
  }

  private findOperands(node: Syntax, logged: boolean): void {
    const column = this.columnOf(node);
    if (column) this.operands.add(column);
    if (column && logged) this.logged.add(column);
    if (node.kind === "unary" && node.operator === "-") this.findOperands(node.operand, logged);
    if (node.kind === "binary" && node.operator in ARITHMETIC) {
      for (const side of [node.left, node.right]) this.findOperands(side, logged);
    }
    if (node.kind === "call") {
      for (const arg of node.args) this.findOperands(arg, logged || node.name.startsWith("log"));
    }
  }

  /** The column that a node of `tree` names, if it names one. */
  columnOf(node: Syntax): Column | undefined {
    if (node.kind !== "name") return undefined;
    if (this.bare) return this.bare;
    if (!node.quoted && CONSTANTS.has(node.name)) {
      if (!this.table.columns.some(({ name }) => name === node.name)) return undefined;
      this.notes[0] ??= `${node.name} in ${this.flag} is the column, not the constant`;
    }
    const column = findColumn(this.table, node.name, this.flag);
    if (column.kind === "array") {
      throw new InputError(
        `${this.table.source}, column ${quote(column.name)}: each cell holds several numbers; ` +
          "save the one that you need as a column of its own",
      );
    }
    this.columns.add(column);
    return column;
  }

  /** The value of a node of `tree`, by row. */
  compile(node: Syntax): Evaluate {
    switch (node.kind) {
      case "number":
        return () => node.value;
      case "string": {
        const problem = "text can only be compared with a column; a name goes in backticks";
        throw formulaError(this.text, node.at, problem);
      }
      case "name": {
        const column = this.columnOf(node);
        const constant = CONSTANTS.get(node.name)!;
        return column ? (row) => this.cell(column, row) : () => constant;
      }
      case "unary": {
        const operand = this.compile(node.operand);
        if (node.operator === "-") return (row) => -operand(row);
        return (row) => 1 - truth(operand(row));
      }
      case "call": {
        const args = node.args.map((arg) => this.compile(arg));
        const apply: (...values: number[]) => number = Math[node.name];
        return (row) => apply(...args.map((arg) => arg(row)));
      }
      case "binary":
        return COMPARISONS[node.operator] ? this.comparison(node) : this.operation(node);
    }
  }

  private cell(column: Column, row: number): number {
    const value = column.values[row];
    if (!Number.isNaN(value)) return value;
    if (column.invalid?.[row]) {
      const text = column.text(row);
      const place = placeOf(this.table, row, column);
      throw new InputError(`${place}: ${quote(text)} is not a number; ${adviceFor(text)}`);
    }
    this.missing ??= column;
    return NaN;
  }

  private operation(node: Syntax & { kind: "binary" }): Evaluate {
    const [left, right] = [this.compile(node.left), this.compile(node.right)];
    const apply = ARITHMETIC[node.operator];
    if (apply) return (row) => apply(left(row), right(row));
    // As in SQL, one side can settle && or || although the other is missing.
    const decisive = Number(node.operator === "||");
    return (row) => {
      const first = truth(left(row));
      if (first === decisive) return first;
      const second = truth(right(row));
      return second === decisive || !Number.isNaN(first) ? second : NaN;
    };
  }

  private comparison(node: Syntax & { kind: "binary" }): Evaluate {
    const compare = COMPARISONS[node.operator]!;
    const sides = [node.left, node.right];
    const columns = sides.map((side) => this.columnOf(side));
    const ordered = node.operator !== "==" && node.operator !== "!=";
    const literal = sides.find((side) => side.kind === "string");
    if (literal || columns.every((column) => column?.kind === "text")) {
      const numeric = columns.some((column) => column?.kind === "number");
      const [left, right] = sides.map((side, k): (row: number) => string => {
        if (side.kind === "string") return () => side.value;
        const column = columns[k];
        if (!column || (numeric && ordered)) {
          throw formulaError(this.text, node.at, "this compares a number with text in quotes");
        }
        // In a column of numbers "1" is also 1.0, unless some cell is written just as "1".
        const written = () => column.values.some((_, row) => column.text(row) === literal!.value);
        const value = literal && numeric && !written() ? toNumber(literal.value) : NaN;
        return (row) => column.values[row] === value ? literal!.value : column.text(row);
      });
      return (row) => Number(compare(left(row), right(row)));
    }
    // A 32-bit 0.1 is above 0.1, yet "z <= 0.1" is meant to keep it.
    const round = columns.some((column) => column?.single) ? Math.fround : (value: number) => value;
    const [left, right] = sides.map((side) => this.compile(side));
    return (row) => {
      const [a, b] = [round(left(row)), round(right(row))];
      return Number.isNaN(a) || Number.isNaN(b) ? NaN : Number(compare(a, b));
    };
  }
}

const truth = (value: number): number => Number.isNaN(value) ? NaN : Number(value !== 0);
