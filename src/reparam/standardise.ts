import { derivative } from "../graph/derivative.ts";
import { type Expr, lift } from "../graph/expr.ts";
import { ifLess, mean, total } from "../graph/functions.ts";
import { substitute } from "../graph/walk.ts";
import { type Columns, columnsOf } from "../model/columns.ts";
import { effectsOf, type GroupEffect } from "../model/groups.ts";
import {
  inUnit,
  type LocalCurve,
  localCurve,
  type Row,
  rowOf,
  straightLine,
  type Units,
} from "../model/likelihood/row.ts";
import type { Model } from "../model/model.ts";
import type { Parameter } from "../model/parameter.ts";
import { type Symbolic, symbolicCurve, variablesIn, withInputs } from "../model/symbolic.ts";
import { GROUP, unitOfEffect } from "./groups.ts";
import { PIVOT_ROWS, pivotName, type Preconditioner } from "./preconditioner.ts";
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
  /** The parameters for which the curve has symbols. */
  private readonly all: Parameter[];

  constructor(
    readonly model: Model,
    readonly data: Columns,
    readonly preconditioner: Preconditioner,
  ) {
    const { order, centre } = preconditioner;
    this.all = [...order, ...model.curveParameters.filter((one) => !order.includes(one))];
    const curve = this.curve = symbolicCurve(model, this.all);
    const start = this.inRow(centre, (effect) => this.estimateOf(effect));
    const [, ...others] = variablesIn(curve, data);
    const atCentre = (e: Expr, x: Expr): Expr => withInputs(curve, e, [x, ...others], start);
    const errors = [data.x, ...others].map((_, k) => data[columnsOf(k).error]!);
    const carried = total([
      atCentre(curve.slope, data.slopeAt).abs().mul(data.xerr),
      ...curve.others.map((other, k) =>
        atCentre(derivative(curve.value, other), data.x).abs().mul(errors[k + 1])
      ),
    ]);
    const variables = [data.x, ...others].map((x, k) => ({
      origin: mean(x),
      scale: typical(x.sub(mean(x)).abs().add(errors[k])),
    }));
    const [{ origin, scale: xUnit }] = variables;
    const yUnit = typical(
      data.y.sub(atCentre(curve.value, data.x)).abs().add(data.yerr).add(carried),
    );
    this.units = { x: variables[0], y: { origin: mean(data.y), scale: yUnit }, variables };
    this.row = rowOf(model, data, this.units);
    this.start = localCurve(model, curve, data, start, this.units);
    const axes = this.axes = preconditioner.axes(yUnit);
    if (!curve.isLine || others.length > 0 || model.groups) return;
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
    const { order, centre, pivoted } = this.preconditioner;
    const values = centre.map((start, k) => start.add(combine(this.axes[k], z)));
    if (!pivoted) return values;
    // To first order the two factors cancel, so the axes keep their meaning.
    const k = order.indexOf(pivoted);
    const tangent = total(
      this.curve.parameters.map((parameter, j) =>
        substitute(derivative(this.logSize, parameter), this.curve.parameters, centre).mul(
          values[j].sub(centre[j]),
        )
      ),
    );
    return values.with(k, values[k].add(centre[k].mul(tangent)).mul(this.logJacobianAt(z).exp()));
  }

  /** The logarithm of the Jacobian of that map, up to a constant. */
  logJacobianAt(z: readonly Expr[]): Expr {
    const { centre, pivoted } = this.preconditioner;
    if (!pivoted) return lift(0);
    const at = (values: readonly Expr[]): Expr =>
      substitute(this.logSize, this.curve.parameters, values);
    return at(centre).sub(at(centre.map((start, k) => start.add(combine(this.axes[k], z)))));
  }

  /** What a pivoted amplitude multiplies: the logarithm of its root mean square at the pivots, each against its size at the centre. */
  private get logSize(): Expr {
    const { curve, preconditioner: { order, centre, pivoted, number } } = this;
    const shape = derivative(curve.value, curve.parameters[order.indexOf(pivoted!)]);
    const ratios = Array.from({ length: PIVOT_ROWS }, (_, row) => {
      const variables = [curve.x, ...curve.others].map((_, j) => number(pivotName(row, j))!);
      return withInputs(curve, shape, variables, curve.parameters).div(
        withInputs(curve, shape, variables, centre),
      );
    });
    return total(ratios.map((ratio) => ratio.square())).log().mul(0.5);
  }

  /** The host's estimate of the row's own value of an effect, in the likelihood's units. */
  estimateOf(effect: GroupEffect): Expr {
    const estimate = this.preconditioner.column(
      GROUP.estimate(effectsOf(this.model).indexOf(effect)),
    );
    // The curve's parameters have the user's units, and are needed before any others are known.
    if (effect.parameter?.role === "curve") {
      return estimate ?? this.preconditioner.centre[this.all.indexOf(effect.parameter)];
    }
    return estimate ? inUnit(estimate, unitOfEffect(effect, this)) : lift(0);
  }

  /** The z, after those that come `earlier`, at which the next parameter has each of two values. */
  rangeOf(
    earlier: readonly Expr[],
    ends = this.preconditioner.order[earlier.length].prior.range,
  ): Range {
    const { axes, preconditioner: { centre, order, pivoted } } = this;
    const k = earlier.length;
    const moved = combine(earlier.map((_, j) => axes[k][j].div(axes[k][k])), earlier);
    // An amplitude is pivoted only if its range holds every value of its sign.
    const [low, high] = ends.map((end) =>
      Number.isFinite(end) && order[k] !== pivoted
        ? lift(end).sub(centre[k]).div(axes[k][k]).sub(moved)
        : undefined
    );
    return { low, high };
  }

  /** `inGroup` gives the row's own value of a parameter that varies. */
  curveAt(
    z: readonly Expr[],
    inGroup = (effect: GroupEffect) => this.estimateOf(effect),
  ): LocalCurve {
    const { line, start, row } = this;
    if (!line) {
      const values = this.inRow(this.parametersAt(z), inGroup);
      return localCurve(this.model, this.curve, this.data, values, this.units);
    }
    // A line is its change from the centre, so f32 never sees a large offset or a tight residual.
    const tilt = combine(line.slope, z);
    const slope = start.slope().add(tilt);
    return straightLine(
      (y) => start.residual(y).sub(combine(line.height, z)).sub(tilt.mul(row.x.value)),
      slope,
    );
  }

  private inRow(shared: readonly Expr[], inGroup: (effect: GroupEffect) => Expr): Expr[] {
    return this.all.map((one, k) => {
      const effect = effectsOf(this.model).find(({ parameter }) => parameter === one);
      return effect ? inGroup(effect) : shared[k];
    });
  }
}

export const combine = (weights: readonly Expr[], z: readonly Expr[]): Expr =>
  total(weights.map((weight, j) => weight.mul(z[j])));

/** A geometric mean, which one wild value does not ruin. Zeros count as the ordinary mean. */
function typical(size: Expr): Expr {
  const average = ifLess(0, mean(size), mean(size), 1);
  return mean(ifLess(0, size, size, average).log()).exp();
}
