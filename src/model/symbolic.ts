/** What the form of a curve shows, before any data. */
import { derivative } from "../graph/derivative.ts";
import { apply, type Expr, input, lift } from "../graph/expr.ts";
import { ifLess } from "../graph/functions.ts";
import { dependsOn, nodesOf, rewrite, substitute } from "../graph/walk.ts";
import type { Model } from "./model.ts";
import type { Parameter } from "./parameter.ts";

/** The curve with symbols for x and for its free parameters. */
export interface Symbolic {
  x: Expr;
  parameters: Expr[];
  value: Expr;
  slope: Expr;
  /** Whether it is linear in x and in the parameters. */
  isLine: boolean;
}

type Curved = Pick<Model, "curve" | "parameters" | "curveParameters">;

/** `order` is that of the symbols. */
export function symbolicCurve(
  model: Curved,
  order: readonly Parameter[] = model.curveParameters,
): Symbolic {
  const x = input("column");
  const parameters = order.map(() => input("position"));
  const value = model.curve.at(x, symbolsByName(model, order, parameters));
  const slope = derivative(value, x);
  // A step has the slope of a line and is not one, so the test is on form, not on derivatives.
  const isLine = isLinear(value, [x]) && isLinear(value, parameters);
  return { x, parameters, value, slope, isLine };
}

/** Gives a formula the symbol of each parameter in `order`, and the value of any other. */
export const symbolsByName =
  (model: Curved, order: readonly Parameter[], symbols: readonly Expr[]) =>
  (
    name: string,
  ): Expr => {
    const parameter = model.parameters.find((one) => one.name === name)!;
    return symbols[order.indexOf(parameter)] ?? lift(parameter.fixed!);
  };

/** An expression in a curve's symbols, at this x and these parameters. */
export const withInputs = (curve: Symbolic, e: Expr, x: Expr, values: readonly Expr[]): Expr =>
  substitute(e, [curve.x, ...curve.parameters], [x, ...values]);

/** The least argument of a logarithm or a root in a continued curve. f32 holds it and its root. */
const EDGE_OF_DOMAIN = 1e-30;

/** The curve with each logarithm and root held at the edge of its domain, so that x^b is 0 below 0. */
export function continued({ x, value: given }: Symbolic): Pick<Symbolic, "value" | "slope"> {
  const [value] = rewrite([given], (node) => {
    const [argument] = node.args;
    const isBounded = (node.op === "log" || node.op === "sqrt") && argument.perPoint;
    return isBounded
      ? apply(node.op as "log", ifLess(0, argument, argument, EDGE_OF_DOMAIN))
      : undefined;
  });
  return { value, slope: derivative(value, x) };
}

/** The places in `model.curveParameters` of those in which, taken together, the curve is linear. */
export function linearParameters(model: Curved): number[] {
  const { value, parameters } = symbolicCurve(model);
  const linear: Expr[] = [];
  for (const parameter of parameters) {
    if (isLinear(value, [...linear, parameter])) linear.push(parameter);
  }
  return linear.map((parameter) => parameters.indexOf(parameter));
}

/** The free parameters on which the slope depends. */
export function slopeParameters(model: Curved): Parameter[] {
  const { slope, parameters } = symbolicCurve(model);
  return model.curveParameters.filter((_, k) => dependsOn(slope, [parameters[k]]));
}

function isLinear(root: Expr, leaves: readonly Expr[]): boolean {
  const degrees = new Map<Expr, number>();
  for (const node of nodesOf([root])) {
    const own = node.args.map((arg) => degrees.get(arg)!);
    const highest = Math.max(Number(leaves.includes(node)), ...own);
    const kept = node.op === "add" || node.op === "sub" || own.length === 0;
    degrees.set(node, node.op === "mul" ? own[0] + own[1] : kept ? highest : 2 * highest);
  }
  return degrees.get(root)! <= 1;
}
