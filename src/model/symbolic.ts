/** What the form of a curve shows, before any data. */
import { derivative } from "../graph/derivative.ts";
import { apply, type Expr, input, lift } from "../graph/expr.ts";
import { ifLess } from "../graph/functions.ts";
import { dependsOn, nodesOf, rewrite, substitute } from "../graph/walk.ts";
import { type ColumnsOf, columnsOf } from "./columns.ts";
import type { Curve } from "./curve.ts";
import type { Model } from "./model.ts";
import type { Parameter } from "./parameter.ts";

/** The curve with symbols for x and for its free parameters. */
export interface Symbolic {
  x: Expr;
  /** The variables after the first. */
  others: Expr[];
  parameters: Expr[];
  value: Expr;
  slope: Expr;
  /** Whether it is linear in the variables that are modelled, and in the parameters. */
  isLine: boolean;
}

type Curved = Pick<Model, "curve" | "parameters" | "curveParameters" | "variables" | "modelled">;

/** `order` is that of the symbols. */
export function symbolicCurve(
  model: Curved,
  order: readonly Parameter[] = model.curveParameters,
): Symbolic {
  const x = input("column");
  const parameters = order.map(() => input("position"));
  const others = (model.variables ?? []).slice(1).map(() => input("column"));
  const parameter = symbolsByName(model, order, parameters);
  const value = model.curve.at(x, (name) => {
    const place = model.variables?.findIndex((one) => one.name === name) ?? -1;
    return place > 0 ? others[place - 1] : parameter(name);
  });
  const slope = derivative(value, x);
  // A step has the slope of a line and is not one, so the test is on form, not on derivatives.
  const isLine = isLinear(value, [x, ...others].slice(0, model.modelled)) &&
    isLinear(value, parameters);
  return { x, others, parameters, value, slope, isLine };
}

const SIG: Curve = {
  text: "sig",
  names: ["sig"],
  traced: false,
  at: (_, parameter) => parameter("sig"),
};

/** The scatter as a model of its own. Its parameters are the free ones that it reads. */
export function scatterAsCurve(model: Model): Model {
  const curve = model.scatterModel ?? SIG;
  const curveParameters = model.parameters
    .filter(({ name, fixed }) => fixed === undefined && curve.names.includes(name));
  return { ...model, curve, curveParameters };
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

/** An expression in a curve's symbols, at these variables and these parameters. */
export const withInputs = (
  curve: Symbolic,
  e: Expr,
  variables: readonly Expr[],
  values: readonly Expr[],
): Expr =>
  substitute(e, [curve.x, ...curve.others, ...curve.parameters], [...variables, ...values]);

/** The observed value of each of a curve's variables. */
export const variablesIn = <T>({ others }: Symbolic, data: Partial<ColumnsOf<T>>): T[] =>
  [0, ...others].map((_, k) => data[columnsOf(k).value]!);

/** The least argument of a logarithm or a root in a continued curve. f32 holds it and its root. */
const EDGE_OF_DOMAIN = 1e-30;

/** The curve with each logarithm and root held at the edge of its domain, so that x^b is 0 below 0. */
export function continued(curve: Symbolic): Symbolic {
  const value = withinDomain(curve.value);
  return { ...curve, value, slope: derivative(value, curve.x) };
}

/** The same for a formula. */
export const continuedCurve = (curve: Curve): Curve => ({
  ...curve,
  at: (x, parameter) => withinDomain(curve.at(x, parameter)),
});

function withinDomain(formula: Expr): Expr {
  const [value] = rewrite([formula], (node) => {
    const [argument] = node.args;
    const isBounded = (node.op === "log" || node.op === "sqrt") && argument.perPoint;
    return isBounded
      ? apply(node.op as "log", ifLess(0, argument, argument, EDGE_OF_DOMAIN))
      : undefined;
  });
  return value;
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

/** The free parameters on which the slope by any modelled variable depends. */
export function slopeParameters(model: Curved): Parameter[] {
  const { x, others, value, parameters } = symbolicCurve(model);
  const slopes = [x, ...others].slice(0, model.modelled).map((one) => derivative(value, one));
  return model.curveParameters
    .filter((_, k) => slopes.some((slope) => dependsOn(slope, [parameters[k]])));
}

/** Whether the curve may have a break whose place the parameters move, as `min` and `abs` make. */
export const hasKinks = (model: Curved): boolean =>
  nodesOf([symbolicCurve(model).value]).some(({ op, args }) =>
    (op === "abs" || op === "ifLess") && args.slice(0, 2).some(({ moves }) => moves) &&
    args.slice(0, 2).some(({ perPoint }) => perPoint)
  );

export function isLinear(root: Expr, leaves: readonly Expr[]): boolean {
  const degrees = new Map<Expr, number>();
  for (const node of nodesOf([root])) {
    const own = node.args.map((arg) => degrees.get(arg)!);
    const highest = Math.max(Number(leaves.includes(node)), ...own);
    const kept = node.op === "add" || node.op === "sub" || own.length === 0;
    degrees.set(node, node.op === "mul" ? own[0] + own[1] : kept ? highest : 2 * highest);
  }
  return degrees.get(root)! <= 1;
}
