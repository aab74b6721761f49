/** Each point's log-likelihood as an expression that can be probed, in the user's units. */
import { type Expr, input, lift } from "../../graph/expr.ts";
import { ifEqual } from "../../graph/functions.ts";
import { substitute } from "../../graph/walk.ts";
import { bindData, type Dataset } from "../../model/data.ts";
import { symbolicCurve } from "../../model/frame.ts";
import type { Point, Term } from "../../model/likelihoods/likelihood.ts";
import type { Model } from "../../model/model.ts";
import { Parameters } from "../../model/parameters.ts";
import { compileColumns } from "../curve_values.ts";

type PointTerm = Pick<Term, "logDensity" | "outlierProbability">;

/**
 * Compiles `probe`, which is given a point and the log-likelihood of any point. The result takes a
 * value for each of `model.names`.
 */
export function probePoints(
  model: Model,
  data: Dataset,
  probe: (point: Point, termOf: (point: Point) => PointTerm) => Expr[],
): (values: ArrayLike<number>) => Float64Array[] {
  const { symbols, inputs, columns } = bindData(data);
  const at = Object.fromEntries(model.names.map((name) => [name, input("position")]));
  const curve = symbolicCurve(model);
  const on = (e: Expr, x = symbols.x): Expr =>
    substitute(e, [curve.x, ...curve.parameters], [x, ...model.free.map((n) => at[n])]);
  const point = {
    ...symbols,
    residual: symbols.y.sub(on(curve.value)),
    residualAt: (step: Expr) => symbols.y.sub(on(curve.value, symbols.x.add(step))),
    margin: symbols.y.sub(symbols.threshold),
    // Only a curve's slope can be infinite, where an exact x makes it of no account.
    slope: curve.isLine ? on(curve.slope) : ifEqual(symbols.xerr, 0, 0, on(curve.slope)),
  };
  const unit = { origin: lift(0), scale: lift(1) };
  const termOf = (probed: Point): PointTerm => {
    const parameters = new Parameters(model, { at }, { x: unit, y: unit });
    const { logDensity, outlierProbability } = model.likelihood.term(
      probed,
      at.sig.square(),
      parameters,
    );
    const there = (e: Expr): Expr =>
      substitute(e, parameters.positions, parameters.positions.map(() => lift(0)));
    return {
      logDensity: there(logDensity),
      outlierProbability: outlierProbability && there(outlierProbability),
    };
  };
  const positions = model.names.map((name) => at[name]);
  return compileColumns(inputs, positions, probe(point, termOf))(...columns);
}

/** The point, as if it had been observed this much further along each axis. */
export const displaced = (point: Point, inX: Expr, inY: Expr): Point => ({
  ...point,
  x: point.x.add(inX),
  y: point.y.add(inY),
  margin: point.margin.add(inY),
  residual: point.residual.add(inY.sub(point.slope.mul(inX))),
  residualAt: (step) => point.residualAt(step.add(inX)).add(inY),
});
