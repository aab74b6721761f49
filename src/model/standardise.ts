import { derivative } from "../graph/derivative.ts";
import { type Expr, lift } from "../graph/expr.ts";
import { ifLess, mean, total } from "../graph/functions.ts";
import { substitute } from "../graph/walk.ts";
import type { Frame, Symbolic } from "./frame.ts";
import type { Range } from "./coordinates.ts";
import type { Model } from "./model.ts";
import type { Point } from "./likelihoods/likelihood.ts";
import type { Axis, Unit } from "./parameters.ts";
import type { Columns } from "./columns.ts";

/** The data against the curve, with x centred and both axes scaled to about 1. */
export class Standardised {
  readonly units: Record<Axis, Unit>;
  /** The frame's axes. */
  readonly axes: Expr[][];
  /** For a line: how much each z adds to its slope, and to its height at the mean x. */
  readonly line?: Record<"slope" | "height", Expr[]>;
  private readonly startResidual: Expr;

  constructor(
    private readonly model: Model,
    private readonly curve: Symbolic,
    private readonly data: Columns,
    private readonly frame: Frame,
  ) {
    this.startResidual = data.y.sub(this.on(curve.value, data.x));
    const carried = this.on(curve.slope, data.slopeAt).abs().mul(data.xerr);
    const origin = mean(data.x);
    const xUnit = typical(data.x.sub(origin).abs().add(data.xerr));
    const yUnit = typical(this.startResidual.abs().add(data.yerr).add(carried));
    this.units = { x: { origin, scale: xUnit }, y: { origin: mean(data.y), scale: yUnit } };
    const axes = this.axes = frame.axes(yUnit);
    if (!curve.isLine) return;
    const rates = (e: Expr, unit: Expr): Expr[] =>
      axes.map((_, j) =>
        total(
          curve.parameters.slice(j).map((parameter, k) =>
            this.on(derivative(e, parameter), origin).mul(axes[j + k][j])
          ),
        ).div(unit)
      );
    this.line = { slope: rates(curve.slope, yUnit.div(xUnit)), height: rates(curve.value, yUnit) };
  }

  /** The curve's free parameters in the user's units. */
  valuesAt(z: readonly Expr[]): Expr[] {
    return this.frame.centre.map((centre, k) => centre.add(combine(this.axes[k], z)));
  }

  /** The range of the next z that keeps its parameter within bounds, given those before it. */
  rangeOf(earlier: readonly Expr[]): Range {
    const { axes, frame } = this;
    const k = earlier.length;
    const moved = combine(earlier.map((_, j) => axes[k][j].div(axes[k][k])), earlier);
    const [low, high] = (this.model.bounds.get(frame.names[k]) ?? []).map((end) =>
      Number.isFinite(end) ? lift(end).sub(frame.centre[k]).div(axes[k][k]).sub(moved) : undefined
    );
    return { low, high };
  }

  pointAt(z: readonly Expr[]): Point {
    const { curve, data, line, units: { x: { origin, scale: xUnit }, y: { scale: yUnit } } } = this;
    const x = data.x.sub(origin).div(xUnit);
    const given = {
      ...data,
      x,
      y: data.y.sub(this.units.y.origin).div(yUnit),
      margin: data.y.sub(data.threshold).div(yUnit),
      xerr: data.xerr.div(xUnit),
      yerr: data.yerr.div(yUnit),
    };
    if (!line) {
      const values = this.valuesAt(z);
      const residualAt = (step: Expr): Expr =>
        data.y.sub(this.on(curve.value, data.x.add(step.mul(xUnit)), values)).div(yUnit);
      return {
        ...given,
        residual: residualAt(lift(0)),
        residualAt,
        slope: this.on(curve.slope, data.slopeAt, values).mul(xUnit.div(yUnit)),
      };
    }
    // A line is its change from the centre, so f32 never sees a large offset or a tight residual.
    const tilt = combine(line.slope, z);
    const residual = this.startResidual.div(yUnit).sub(combine(line.height, z)).sub(tilt.mul(x));
    const slope = this.on(curve.slope, origin).mul(xUnit.div(yUnit)).add(tilt);
    return { ...given, residual, slope, residualAt: (step) => residual.sub(slope.mul(step)) };
  }

  private on(e: Expr, x: Expr, values: readonly Expr[] = this.frame.centre): Expr {
    return substitute(e, [this.curve.x, ...this.curve.parameters], [x, ...values]);
  }
}

export const combine = (weights: readonly Expr[], z: readonly Expr[]): Expr =>
  total(weights.map((weight, j) => weight.mul(z[j])));

/** A geometric mean, which one wild value does not ruin. Zeros count as the ordinary mean. */
function typical(size: Expr): Expr {
  const average = ifLess(0, mean(size), mean(size), 1);
  return mean(ifLess(0, size, size, average).log()).exp();
}
