import { type Expr, scatterIn } from "./expr.ts";
import { mergeLogarithms } from "./logs.ts";
import { Lowering } from "./lower.ts";
import { type Program, transform } from "./program.ts";
import { isLoop, type Loop, type Step } from "./steps.ts";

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

/** Gives the text for an array, or for the totals of a scatter, at an unsigned place. */
export type Element = (array: Expr, place: string) => string;

/** Writes nodes as statements. Names count from 0, so equal programs give equal text. */
export class WgslWriter {
  private readonly names = new Map<Expr, string>();

  /** By default an array is a variable, which `statements` declares. */
  constructor(private readonly element: Element = (array, at) => `${this.name(array)}[${at}]`) {}

  name(node: Expr): string {
    if (node.op === "constant") return literal(node.value);
    if (!this.names.has(node)) this.names.set(node, `v${this.names.size}`);
    return this.names.get(node)!;
  }

  /** Calls a node by this text from now on. */
  rename(node: Expr, text: string): string {
    this.names.set(node, text);
    return text;
  }

  /**
   * The statements for `steps`; `leaf` gives the text for an input or an `entry`. A logarithm or root
   * outside its domain has no defined value in WGSL, so it sets `outside`, which must be in scope.
   */
  statements(steps: readonly Step[], leaf: (node: Expr) => string): string {
    return steps.filter((step) => isLoop(step) || step.op !== "constant")
      .map((step) => isLoop(step) ? this.loop(step, leaf) : this.statement(step, leaf)).join("\n");
  }

  private statement(node: Expr, leaf: (node: Expr) => string): string {
    if (node.args.length === 0 || node.op === "entry") {
      return `let ${this.name(node)} = ${leaf(node)};`;
    }
    const args = node.args.map((arg) => this.name(arg));
    const [name, [first]] = [this.name(node), node.args];
    const place = (length: number): string => `u32(clamp(${args[1]}, 0.0, ${length - 1}.0))`;
    if (node.op === "array") return `var ${name} = array<f32, ${args.length}>(${args.join(", ")});`;
    if (node.op === "gather") {
      return `let ${name} = ${this.element(first, place(first.args.length))};`;
    }
    if (node.op === "scatter") return `${this.element(node, place(first.value))} += ${args[2]};`;
    const statement = `let ${name} = ${operation(node, args)};`;
    const domain = node.op === "log" ? ">" : node.op === "sqrt" ? ">=" : undefined;
    return domain ? `outside |= !(${args[0]} ${domain} 0.0);\n${statement}` : statement;
  }

  private loop({ index, steps, reductions }: Loop, leaf: (node: Expr) => string): string {
    const [turn, turns] = [this.name(index), this.name(index.args[0])];
    const results = reductions.filter((node) => !scatterIn(node)).map((node) => {
      const [name, term] = [this.name(node), this.name(node.args[1])];
      return node.op === "sumOver"
        ? { before: `var ${name} = 0.0;`, each: `${name} += ${term};` }
        : {
          before: `var ${name} = ${literal(-Infinity)};`,
          each: `${name} = max(${name}, ${term});`,
        };
    });
    return [
      ...results.map(({ before }) => before),
      `for (var ${turn} = 0.0; ${turn} < ${turns}; ${turn} += 1.0) {`,
      this.statements(steps, leaf),
      ...results.map(({ each }) => each),
      "}",
    ].join("\n");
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
