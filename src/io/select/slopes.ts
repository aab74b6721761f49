/** An expression over columns as a graph, for its derivatives by the columns that have errors. */
import { derivative } from "../../graph/derivative.ts";
import { runOnce } from "../../graph/evaluator.ts";
import { type Expr, input, lift } from "../../graph/expr.ts";
import { FUNCTIONS } from "../../graph/functions.ts";
import type { Syntax } from "../../graph/parse.ts";
import { program } from "../../graph/program.ts";
import { referenceEvaluator } from "../../graph/reference.ts";
import type { Column } from "../table/table.ts";
import type { ColumnExpression } from "./expression.ts";

const METHODS = { "+": "add", "-": "sub", "*": "mul", "/": "div", "^": "pow" } as const;

/** The values of a column in some rows. */
export const valuesAt = ({ values }: Column, rows: Uint32Array): Float64Array =>
  new Float64Array(rows.length).map((_, i) => values[rows[i]]);

/** An expression in some rows, as a function of the columns that are its `operands`. */
export class Differentiable {
  private readonly inputs = new Map<Column | Syntax, { symbol: Expr; values: Float64Array }>();
  private readonly root: Expr;

  constructor(private readonly expression: ColumnExpression, private readonly rows: Uint32Array) {
    this.root = this.build(expression.tree);
  }

  /** The derivative by a column, in each row. */
  slope(column: Column): Float64Array {
    return this.evaluate(derivative(this.root, this.inputs.get(column)!.symbol));
  }

  /** The expression with other values in one column. */
  with(column: Column, values: Float64Array): Float64Array {
    return this.evaluate(this.root, new Map([[column, values]]));
  }

  private evaluate(root: Expr, replaced?: Map<unknown, Float64Array>): Float64Array {
    const count = this.rows.length;
    if (root.op === "constant") return new Float64Array(count).fill(root.value);
    const symbols = [...this.inputs.values()].map(({ symbol }) => symbol);
    const columns = [...this.inputs].map(([key, { values }]) => replaced?.get(key) ?? values);
    const evaluator = referenceEvaluator(program({ columns: symbols, columnOutputs: [root] }));
    return runOnce(evaluator, { count, columns, scalars: [] }).columns[0];
  }

  private build(node: Syntax): Expr {
    if (node.kind === "number") return lift(node.value);
    if (node.kind === "call") return FUNCTIONS[node.name](...node.args.map((e) => this.build(e)));
    if (node.kind === "unary" && node.operator === "-") return this.build(node.operand).neg();
    if (node.kind === "binary" && node.operator in METHODS) {
      const method = METHODS[node.operator as keyof typeof METHODS];
      return this.build(node.left)[method](this.build(node.right));
    }
    // A condition has no slope, and may compare text, which the graph cannot.
    const key = this.expression.columnOf(node) ?? node;
    if (!this.inputs.has(key)) {
      const at = this.expression.compile(node);
      const values = new Float64Array(this.rows.length).map((_, i) => at(this.rows[i]));
      this.inputs.set(key, { symbol: input("column"), values });
    }
    return this.inputs.get(key)!.symbol;
  }
}
