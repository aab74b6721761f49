/** Each point's log-likelihood as an expression that can be probed, in the user's units. */
import { type Expr, input, lift } from "../../graph/expr.ts";
import { ifEqual } from "../../graph/functions.ts";
import { substitute } from "../../graph/walk.ts";
import { bindData, type Dataset } from "../../model/data.ts";
import { symbolicCurve } from "../../model/frame.ts";
import type { Point } from "../../model/likelihoods/likelihood.ts";
import type { Model } from "../../model/model.ts";
import { Parameters } from "../../model/parameters.ts";
import { compileColumns } from "../curve_values.ts";

/**
 * Compiles `probe`, which is given a point and the log-likelihood of any point. The result takes a
 * value for each of `model.names`.
 */
export function probePoints(
  model: Model,
  data: Dataset,
  probe: (point: Point, termOf: (point: Point) => Expr) => Expr[],
): (values: ArrayLike<number>) => Float64Array[] {
  const { symbols, inputs, columns } = bindData(data);
  const at = Object.fromEntries(model.names.map((name) => [name, input("position")]));
  const curve = symbolicCurve(model);
  const on = (e: Expr): Expr =>
    substitute(e, [curve.x, ...curve.parameters], [symbols.x, ...model.free.map((n) => at[n])]);
  const point = {
    ...symbols,
    residual: symbols.y.sub(on(curve.value)),
    slope: ifEqual(symbols.xerr, 0, 0, on(curve.slope)),
  };
  const unit = { origin: lift(0), scale: lift(1) };
  const termOf = (probed: Point): Expr => {
    const parameters = new Parameters(model, { at }, { x: unit, y: unit });
    const { logDensity } = model.likelihood.term(probed, at.sig.square(), parameters);
    return substitute(logDensity, parameters.positions, parameters.positions.map(() => lift(0)));
  };
  const positions = model.names.map((name) => at[name]);
  return compileColumns(inputs, positions, probe(point, termOf))(...columns);
}
