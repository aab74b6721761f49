import { derivative } from "../graph/derivative.ts";
import { count, type Expr, input, lift } from "../graph/expr.ts";
import { ifLess, max, mean } from "../graph/functions.ts";
import { dependsOn, substitute } from "../graph/walk.ts";
import type { Model } from "./model.ts";
import type { Columns } from "./columns.ts";

/**
 * The curve's free parameters as centre + axes · z, in the order of `names`. The axes are lower
 * triangular, so each parameter's bounds can be imposed on its own z given those before it.
 */
export interface Frame {
  names: readonly string[];
  centre: readonly Expr[];
  /** Row k has k + 1 entries. `yUnit` is the typical size of a residual. */
  axes(yUnit: Expr): Expr[][];
  /** Whether the posterior lies along the ridge of ridge.ts. The slope then comes first. */
  onRidge?: boolean;
}

/** The curve with symbols for x and for its free parameters. */
export interface Symbolic {
  x: Expr;
  parameters: Expr[];
  value: Expr;
  slope: Expr;
  /** Whether it is linear in x and in the parameters. */
  isLine: boolean;
}

export function symbolicCurve(
  model: Pick<Model, "curve" | "free" | "fixed">,
  names: readonly string[] = model.free,
): Symbolic {
  const x = input("column");
  const parameters = names.map(() => input("position"));
  const value = model.curve.at(x, (name) => {
    return parameters[names.indexOf(name)] ?? lift(model.fixed.get(name)!);
  });
  const slope = derivative(value, x);
  // A step has the slope of a line and is not one, so the test is on form, not on derivatives.
  const isLine = degree(value, [x]) <= 1 && degree(value, parameters) <= 1;
  return { x, parameters, value, slope, isLine };
}

/** The places in `model.free` of parameters in which, taken together, the curve is linear. */
export function linearParameters(model: Model): number[] {
  const { value, parameters } = symbolicCurve(model);
  const linear: Expr[] = [];
  for (const parameter of parameters) {
    if (degree(value, [...linear, parameter]) <= 1) linear.push(parameter);
  }
  return linear.map((parameter) => parameters.indexOf(parameter));
}

/** The degree of a polynomial in `leaves`, or more than 1 for anything but a linear one. */
function degree(e: Expr, leaves: readonly Expr[], known = new Map<Expr, number>()): number {
  if (!known.has(e)) {
    const [a, b] = e.op === "add" || e.op === "sub" || e.op === "mul"
      ? e.args.map((arg) => degree(arg, leaves, known))
      : [leaves.includes(e) ? 1 : dependsOn(e, leaves) ? 2 : 0, 0];
    known.set(e, e.op === "mul" ? a + b : Math.max(a, b));
  }
  return known.get(e)!;
}

/** A frame whose numbers the host supplies, in `inputs`: the centre, then the axes row by row. */
export function givenFrame(
  { names, onRidge }: Pick<Frame, "names" | "onRidge">,
): Frame & { inputs: Expr[] } {
  const centre = names.map(() => input("scalar"));
  const axes = names.map((_, k) => Array.from({ length: k + 1 }, () => input("scalar")));
  return { names, onRidge, centre, axes: () => axes, inputs: [...centre, ...axes.flat()] };
}

/** A frame at `centre` with an axis for each parameter, of a length that moves y by one unit. */
export function alignedFrame(model: Model, x: Expr, centre: readonly Expr[]): Frame {
  const curve = symbolicCurve(model);
  const axes = (yUnit: Expr): Expr[][] =>
    curve.parameters.map((parameter, k) => {
      const change = derivative(curve.value, parameter);
      const size = mean(substitute(change, [curve.x, ...curve.parameters], [x, ...centre]).abs());
      return [...Array.from({ length: k }, () => lift(0)), ifLess(0, size, yUnit.div(size), 1)];
    });
  return { names: model.free, centre, axes };
}

/** The frame of `A*x + B` from the moments of the data, which a device can work out by itself. */
export function lineFrame(model: Model, { x, y, xerr }: Pick<Columns, "x" | "y" | "xerr">): Frame {
  const [xMean, yMean] = [mean(x), mean(y)];
  const observed = mean(x.sub(xMean).square());
  const noise = model.method === "unif" ? lift(0) : xerr.square();
  // Weighted as the likelihood will weigh them, so that the slope starts in step with w.
  const excess = x.sub(xMean).square().sub(noise);
  const weight = observed.div(noise.add(max(mean(excess), observed.mul(0.01))));
  const covariance = mean(x.sub(xMean).mul(y.sub(yMean)), weight);
  // The variance of the true x is at least the part that goes with y, and not far below its error.
  const least = max(
    covariance.div(mean(y.sub(yMean).square())).mul(covariance),
    observed.div(count.add(2).sqrt()).mul(0.1),
  );
  const slope = covariance.div(max(mean(excess, weight.square()), least));
  return {
    names: ["A", "B"],
    centre: [slope, yMean.sub(slope.mul(xMean))],
    axes(yUnit) {
      const level = yUnit.div(count.sqrt()).mul(0.5);
      const tilt = level.div(observed.sqrt());
      return [[tilt], [xMean.mul(tilt).neg(), level]];
    },
  };
}
