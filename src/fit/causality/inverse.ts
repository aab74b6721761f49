/** The inverse of a monotonic curve, as a model that the graph can differentiate. */
import { InputError } from "../../errors.ts";
import { derivative } from "../../graph/derivative.ts";
import { type Expr, input, lift } from "../../graph/expr.ts";
import { ifLess, max, min } from "../../graph/functions.ts";
import { dependsOn, substitute } from "../../graph/walk.ts";
import { compileCurve } from "../../inference/curve_values.ts";
import type { ModelFunction } from "../../model/curve.ts";
import type { Model } from "../../model/model.ts";

const BISECTIONS = 24;
/** Bisection has no derivatives. Two Newton steps from its root have the inverse's first three. */
const NEWTON_STEPS = 2;
const GRID = 1000;

/**
 * Between the least and greatest observed x this is the exact inverse. Beyond them it follows the
 * tangents, so that a y which scatter took outside the curve's range still has an x.
 */
export function inverseOf(model: Model, x: Float64Array, best: number[]): ModelFunction {
  const [low, high] = monotonicRange(model, x, best);
  const inverse: ModelFunction = (given, parameters) => {
    const [y, t] = [given as Expr, input("column")];
    const curve = model.curve.at(t, (name) => parameters[name] as Expr);
    const slope = derivative(curve, t);
    const on = (e: Expr, place: Expr): Expr => substitute(e, [t], [place]);
    const newton = (from: Expr): Expr => from.sub(on(curve, from).sub(y).div(on(slope, from)));
    let root = lift((low + high) / 2);
    if (!dependsOn(slope, [t]) && !slope.is(0)) return newton(root);

    const rise = on(curve, lift(high)).sub(on(curve, lift(low)));
    for (let i = 0, step = (high - low) / 4; i < BISECTIONS; i++, step /= 2) {
      root = root.add(ifLess(on(curve, root).sub(y).mul(rise), 0, step, -step));
    }
    for (let i = 0; i < NEWTON_STEPS; i++) root = newton(max(low, min(high, root)));
    return root;
  };
  return Object.assign(inverse, { toString: () => `the inverse of ${model.curve.text}` });
}

/** The range of x, less any end where the curve is level or vertical and so has no useful tangent. */
function monotonicRange(model: Model, x: Float64Array, best: number[]): [number, number] {
  const [low, high] = [Math.min, Math.max].map((pick) => x.reduce((a, b) => pick(a, b)));
  const grid = new Float64Array(GRID + 1).map((_, i) => low + (high - low) * i / GRID);
  const { value, slope } = compileCurve(model)(grid)(best);
  const sense = Math.sign(value[GRID] - value[0]);
  const usable = (i: number): boolean => slope[i] * sense > 0 && Number.isFinite(slope[i]);
  const turn = grid.findIndex((_, i) =>
    i > 0 && i < GRID && !(slope[i] * sense >= 0 && (value[i + 1] - value[i]) * sense > 0)
  );
  if (turn >= 0) {
    throw new InputError(
      `the fitted "${model.curve.text}" is not monotonic near x = ${+grid[turn].toPrecision(4)}, ` +
        "so it has no inverse; give a model for x(y) with inverse, or keep the rows on one side",
    );
  }
  return [grid[usable(0) ? 0 : 1], grid[usable(GRID) ? GRID : GRID - 1]];
}
