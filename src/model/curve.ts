import { InputError } from "../errors.ts";
import { type Expr, input, lift, type Traced } from "../graph/expr.ts";
import { FUNCTIONS, ifEqual, ifLess } from "../graph/functions.ts";
import { type BinaryOperator, type FunctionName, parse, type Syntax } from "../graph/parse.ts";
import { formulaError } from "../graph/tokens.ts";

/** The functions of the formula language, for a traced model. */
export type TracedMath = Record<FunctionName, (...args: (Traced | number)[]) => Traced>;

/**
 * A model as code: `(x, { a, b }, math) => a.mul(math.sin(x)).add(b)`. It is called with symbols,
 * not numbers. Every name that it reads from its second argument is a parameter, unless the data have
 * a variable of that name.
 */
export type ModelFunction = (
  x: Traced,
  parameters: Record<string, Traced>,
  math: TracedMath,
) => Traced | number;

/**
 * A model in which each y may depend on every x. It is traced like a {@link ModelFunction}, and
 * returns one value for each point.
 */
export type JointModelFunction = (
  x: Traced[],
  parameters: Record<string, Traced>,
  math: TracedMath,
) => (Traced | number)[];

/** y = f(x; θ). */
export interface Curve {
  /** The formula, or the source of the function. */
  text: string;
  /** The parameters, in order of first use. */
  names: string[];
  /** The named variables that it reads. */
  variables?: string[];
  /** Whether `text` is source code, from which the curve cannot be rebuilt. */
  traced: boolean;
  /** `parameter` also gives the variables after the first. For a joint model, this is 0. */
  at(x: Expr, parameter: (name: string) => Expr): Expr;
  joint?(x: Expr[], parameter: (name: string) => Expr): Expr[];
}

export const STRAIGHT_LINE = "A*x + B";

/** `variables` are the names of the data's, if they have any. The first of them is the curve's x. */
export function curveOf(model: string | ModelFunction, variables?: readonly string[]): Curve {
  if (typeof model !== "string" && typeof model !== "function") {
    throw new InputError(`a model is a formula or a function (found ${typeof model})`);
  }
  const first = variables?.[0] ?? (typeof model === "string" ? "x" : undefined);
  const build = typeof model === "string" ? fromFormula(model) : fromFunction(model);
  const at: Curve["at"] = (x, parameter) =>
    build(x, (name) => name === first ? x : parameter(name));
  const read = namesRead((parameter) => build(input("column"), parameter));
  if (variables && read.includes("x") && !variables.includes("x")) {
    throw new InputError(
      `"${model}" uses x, but the variables are named: write ${
        variables.join(" or ")
      } in its place`,
    );
  }
  return {
    text: String(model),
    names: read.filter((name) => name !== first && !variables?.includes(name)),
    variables: variables?.filter((name) => read.includes(name)),
    traced: typeof model !== "string",
    at,
  };
}

export function jointCurveOf(model: JointModelFunction, count: number): Curve {
  if (typeof model !== "function") {
    throw new InputError(`a joint model is a function (found ${typeof model})`);
  }
  const joint: Curve["joint"] = (x, parameter) => {
    const values = model([...x], byName(parameter), TRACED_MATH);
    if (Array.isArray(values) && values.length === count) return (values as Expr[]).map(lift);
    const found = Array.isArray(values) ? values.length : "no array";
    throw new InputError(`a joint model must return ${count} values, one a point (found ${found})`);
  };
  const x = Array.from({ length: count }, () => input("scalar"));
  const names = namesRead((parameter) => joint(x, parameter));
  return { text: String(model), names, traced: true, at: () => lift(0), joint };
}

function namesRead(trace: (parameter: (name: string) => Expr) => unknown): string[] {
  const found = new Map<string, Expr>();
  trace((name) => found.set(name, found.get(name) ?? input("position")).get(name)!);
  return [...found.keys()];
}

const byName = (parameter: (name: string) => Expr): Record<string, Traced> =>
  new Proxy({}, { get: (_, name) => parameter(String(name)) });

const TRACED_MATH = Object.fromEntries(
  Object.entries(FUNCTIONS).map(([name, f]) => [name, (...args: Expr[]) => f(...args.map(lift))]),
) as unknown as TracedMath;

function fromFunction(model: ModelFunction): Curve["at"] {
  return (x, parameter) => lift(model(x, byName(parameter), TRACED_MATH) as Expr | number);
}

const BINARY: Record<BinaryOperator, (a: Expr, b: Expr) => Expr> = {
  "+": (a, b) => a.add(b),
  "-": (a, b) => a.sub(b),
  "*": (a, b) => a.mul(b),
  "/": (a, b) => a.div(b),
  "^": (a, b) => a.pow(b),
  "<": (a, b) => ifLess(a, b, 1, 0),
  ">": (a, b) => ifLess(b, a, 1, 0),
  "<=": (a, b) => ifLess(b, a, 0, 1),
  ">=": (a, b) => ifLess(a, b, 0, 1),
  "==": (a, b) => ifEqual(a, b, 1, 0),
  "!=": (a, b) => ifEqual(a, b, 0, 1),
  "&&": (a, b) => ifEqual(a, 0, 0, ifEqual(b, 0, 0, 1)),
  "||": (a, b) => ifEqual(a, 0, ifEqual(b, 0, 0, 1), 1),
};

function fromFormula(text: string): Curve["at"] {
  const tree = parse(text);
  return (_, parameter) => {
    const build = (node: Syntax): Expr => {
      switch (node.kind) {
        case "number":
          return lift(node.value);
        case "string":
          throw formulaError(text, node.at, "a model cannot hold quoted text");
        case "name":
          if (node.name === "pi" && !node.quoted) return lift(Math.PI);
          return parameter(node.name);
        case "unary":
          return node.operator === "-"
            ? build(node.operand).neg()
            : ifEqual(build(node.operand), 0, 1, 0);
        case "binary":
          return BINARY[node.operator](build(node.left), build(node.right));
        case "call":
          return FUNCTIONS[node.name](...node.args.map(build));
      }
    };
    return build(tree);
  };
}
