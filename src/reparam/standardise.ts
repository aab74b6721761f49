import { derivative } from "../graph/derivative.ts";
import { type Expr, lift } from "../graph/expr.ts";
import { ifLess, mean, total } from "../graph/functions.ts";
import type { Columns } from "../model/columns.ts";
import {
  type LocalCurve,
  localCurve,
  type Row,
  rowOf,
  straightLine,
  type Units,
} from "../model/likelihood/row.ts";
import type { Model } from "../model/model.ts";
import { type Symbolic, symbolicCurve, withInputs } from "../model/symbolic.ts";
import type { Preconditioner } from "./preconditioner.ts";
import type { Range } from "./transforms.ts";

/** The data and the curve in standard units: x is centred, and both axes are scaled to about 1. */
export class Standardised {
  readonly units: Units;
  readonly row: Row;
  /** The preconditioner's axes. */
  readonly axes: Expr[][];
  /** The curve at the preconditioner's centre. */
  readonly start: LocalCurve;
  /** For a line: how much each z adds to its slope, and to its height at the mean x. */
  readonly line?: Record<"slope" | "height", Expr[]>;
  private readonly curve: Symbolic;

  constructor(
    readonly model: Model,
    readonly data: Columns,
    readonly preconditioner: Preconditioner,
  ) {
    const { order, centre } = preconditioner;
    const curve = this.curve = symbolicCurve(model, order);
    const atCentre = (e: Expr, x: Expr): Expr => withInputs(curve, e, x, centre);
    const carried = atCentre(curve.slope, data.slopeAt).abs().mul(data.xerr);
    const origin = mean(data.x);
    const xUnit = typical(data.x.sub(origin).abs().add(data.xerr));
    const yUnit = typical(
      data.y.sub(atCentre(curve.value, data.x)).abs().add(data.yerr).add(carried),
    );
    this.units = { x: { origin, scale: xUnit }, y: { origin: mean(data.y), scale: yUnit } };
    this.row = rowOf(data, this.units);
    this.start = localCurve(model, curve, data, centre, this.units);
    const axes = this.axes = preconditioner.axes(yUnit);
    if (!curve.isLine) return;
    const rates = (e: Expr, unit: Expr): Expr[] =>
      axes.map((_, j) =>
        total(
          curve.parameters.slice(j).map((parameter, k) =>
            atCentre(derivative(e, parameter), origin).mul(axes[j + k][j])
          ),
        ).div(unit)
      );
    this.line = { slope: rates(curve.slope, yUnit.div(xUnit)), height: rates(curve.value, yUnit) };
  }

  /** The curve's free parameters in the user's units, in the preconditioner's order. */
  parametersAt(z: readonly Expr[]): Expr[] {
    return this.preconditioner.centre.map((centre, k) => centre.add(combine(this.axes[k], z)));
  }

  /** The z, after those that come `earlier`, at which the next parameter has each of two values. */
  rangeOf(
    earlier: readonly Expr[],
    ends = this.preconditioner.order[earlier.length].prior.range,
  ): Range {
    const { axes, preconditioner: { centre } } = this;
    const k = earlier.length;
    const moved = combine(earlier.map((_, j) => axes[k][j].div(axes[k][k])), earlier);
    const [low, high] = ends.map((end) =>
      Number.isFinite(end) ? lift(end).sub(centre[k]).div(axes[k][k]).sub(moved) : undefined
    );
    return { low, high };
  }

  curveAt(z: readonly Expr[]): LocalCurve {
    const { line, start, row } = this;
    if (!line) {
      return localCurve(this.model, this.curve, this.data, this.parametersAt(z), this.units);
    }
    // A line is its change from the centre, so f32 never sees a large offset or a tight residual.
    const tilt = combine(line.slope, z);
    const slope = start.slope().add(tilt);
    return straightLine(
      (y) => start.residual(y).sub(combine(line.height, z)).sub(tilt.mul(row.x.value)),
      slope,
    );
  }
}

export const combine = (weights: readonly Expr[], z: readonly Expr[]): Expr =>
  total(weights.map((weight, j) => weight.mul(z[j])));

/** A geometric mean, which one wild value does not ruin. Zeros count as the ordinary mean. */
function typical(size: Expr): Expr {
  const average = ifLess(0, mean(size), mean(size), 1);
  return mean(ifLess(0, size, size, average).log()).exp();
}
