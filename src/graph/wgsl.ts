import type { Expr } from "./expr.ts";
import { mergeLogarithms } from "./logs.ts";
import { Lowering } from "./lower.ts";
import { type Program, transform } from "./program.ts";

/** The program in the operations that WGSL computes well enough, with fewer logarithms. */
export function lowerForWgsl(source: Program): Program {
  const lowering = new Lowering("f32", false);
  return transform(mergeLogarithms(source), (node) => lowering.lower(node));
}

/** The largest f32 stands in for what is not finite: WGSL has no dependable infinity or NaN. */
export function literal(value: number): string {
  const rounded = Math.fround(value);
  if (!Number.isFinite(rounded)) return value < 0 ? "(-3.4e38f)" : "3.4e38f";
  return `(${rounded.toExponential(8)}f)`;
}

/** Writes nodes as `let` statements. Names count from 0, so equal programs give equal text. */
export class WgslWriter {
  private readonly names = new Map<Expr, string>();

  name(node: Expr): string {
    if (node.op === "constant") return literal(node.value);
    if (!this.names.has(node)) this.names.set(node, `v${this.names.size}`);
    return this.names.get(node)!;
  }

  /**
   * The statements for `nodes`; `leaf` gives the text for an input. A logarithm or root outside its
   * domain has no defined value in WGSL, so it sets the variable `outside`, which must be in scope.
   */
  statements(nodes: readonly Expr[], leaf: (node: Expr) => string): string {
    return nodes.filter((node) => node.op !== "constant").map((node) => {
      if (node.args.length === 0) return `let ${this.name(node)} = ${leaf(node)};`;
      const args = node.args.map((arg) => this.name(arg));
      const statement = `let ${this.name(node)} = ${operation(node, args)};`;
      const domain = node.op === "log" ? ">" : node.op === "sqrt" ? ">=" : undefined;
      return domain ? `outside |= !(${args[0]} ${domain} 0.0);\n${statement}` : statement;
    }).join("\n");
  }
}

function operation(node: Expr, [a, b, c, d]: string[]): string {
  switch (node.op) {
    case "add":
      return `${a} + ${b}`;
    case "sub":
      return `${a} - ${b}`;
    case "mul":
      return `${a} * ${b}`;
    case "reciprocal":
      return `1.0 / ${a}`;
    case "ifLess":
      return `select(${d}, ${c}, ${a} < ${b})`;
    case "ifEqual":
      return `select(${d}, ${c}, ${a} == ${b})`;
    case "sqrt":
    case "abs":
    case "round":
    case "exp":
    case "log":
      return `${node.op}(${a})`;
    default:
      throw new Error(`"${node.op}" reached WGSL without being lowered`);
  }
}
