/** The second argument of a likelihood, put together from each parameter's value. */
import { type Expr, lift } from "../../graph/expr.ts";
import { total } from "../../graph/functions.ts";
import { triangle } from "../../graph/matrix.ts";
import { type Columns, columnsOf } from "../columns.ts";
import { effectsOf, type GroupEffect } from "../groups.ts";
import type { Model } from "../model.ts";
import { ofVariable, type Parameter, type Role, scatterOf, withRole } from "../parameter.ts";
import { scatterAsCurve, symbolicCurve } from "../symbolic.ts";
import { flexibleComponent, Knots } from "./flexible.ts";
import {
  type Component,
  inUnit,
  levelLine,
  type LocalCurve,
  localCurve,
  type Row,
  squared,
  unitOf,
  type Units,
  type Values,
} from "./row.ts";

/** A model's data, in some units. */
export interface Frame {
  model: Model;
  data: Columns;
  row: Row;
  units: Units;
}

/** Gives each free parameter, and the row's own value of each group effect, in the frame's units. */
export type ValueOf = (of: Parameter | GroupEffect) => Expr;

const [ZERO, ONE] = [lift(0), lift(1)];

/** A parameter's value in one row, whether it is fixed, shared or the group's own. */
export const valueInRow = ({ model, units }: Frame, valueOf: ValueOf) => (one: Parameter): Expr =>
  one.fixed === undefined
    ? valueOf(effectsOf(model).find(({ parameter }) => parameter === one) ?? one)
    : inUnit(one.fixed, unitOf(one, units));

/** The knots of a flexible density, which is that of x less the shift in its mean. */
export function knotsOf({ model, data, row: { x }, units }: Frame): Knots {
  const value = x.value.sub(data.explained?.div(units.x.scale) ?? 0);
  return new Knots(model.basis!, { ...x, value }, units.x);
}

/** What the exact variables add to the mean of each modelled one. */
export function trendsOf(frame: Frame, valueOf: ValueOf): Expr[] {
  const { model, data, units } = frame;
  return Array.from({ length: model.modelled }, (_, variable) =>
    total(
      ofVariable(model, "trend", variable).map((one) =>
        valueInRow(frame, valueOf)(one)
          .mul(inUnit(data[columnsOf(one.against!).value]!, units.variables[one.against!]))
      ),
    ));
}

/** The formula for the scatter, a step from the stated x. */
export function scatterFormula(frame: Frame, valueOf: ValueOf): (step?: Expr) => Expr {
  const scatter = scatterAsCurve(frame.model);
  const values = scatter.curveParameters.map(valueInRow(frame, valueOf));
  const curve = localCurve(scatter, symbolicCurve(scatter), frame.data, values, frame.units);
  return (step) => curve.residual(ZERO, step).neg();
}

/** Sorts parameters by their roles. */
export function valuesOf(frame: Frame, curve: LocalCurve, valueOf: ValueOf): Values {
  const { model, units } = frame;
  const own = valueInRow(frame, valueOf);
  const all = (role: Role): Expr[] => withRole(model, role).map(own);
  const formula = model.scatterModel && scatterFormula(frame, valueOf);
  const scatter2 = formula?.().square() ?? squared(own(scatterOf(model)));
  const aspects = model.features.has("perpendicular")
    ? units.variables.map(({ scale }) => units.y.scale.div(scale))
    : undefined;
  // With scatter along the normal alone, a Gaussian cloud would fit the line at right angles
  // exactly as well, with the roles of sig and w exchanged. So it is the same in every direction.
  const [inX = ZERO, ...others] = aspects?.map((aspect) => scatter2.mul(aspect.square())) ?? [];
  const shifts = trendsOf(frame, valueOf).map((trend, variable) => {
    const effect = effectsOf(model).find((one) => one.variable === variable);
    return effect ? trend.add(valueOf(effect)) : trend;
  });
  const [share] = all("outlierShare");
  return {
    curve,
    scatter2: { x: inX, y: scatter2, others },
    scatter2At: model.features.has("scatterInX") ? (step) => formula!(step).square() : undefined,
    nu: all("nu")[0],
    aspects,
    shifts: shifts.every((shift) => shift.is(0)) ? undefined : shifts,
    population: populationOf(frame, own),
    outliers: share && {
      share,
      curve: levelLine(
        units.y.origin.div(units.y.scale),
        all("outlierMean")[0],
        model.modelled - 1,
      ),
      variance: squared(all("outlierWidth")[0]),
    },
  };
}

function populationOf(frame: Frame, own: (one: Parameter) => Expr): Component[] | undefined {
  const { model } = frame;
  // Weights that were rounded for print need not add up to 1.
  const shares = (role: Role): Expr[] =>
    withRole(model, role).map(own).map((weight, _, all) => weight.div(total(all)));
  if (model.basis) return [flexibleComponent(knotsOf(frame), shares("splineWeight"))];
  const population = ofVariable(model, "mean").map((_, k): Component => {
    const [means, widths] = (["mean", "width"] as const).map((role) =>
      Array.from({ length: model.modelled }, (_, j) => own(ofVariable(model, role, j)[k]))
    );
    const covariance = triangle(
      model.modelled,
      (i, j) =>
        i === j ? squared(widths[i]) : widths[i].mul(widths[j]).mul(
          own(ofVariable(model, "correlation", i).filter(({ against }) => against === j)[k]),
        ),
    );
    return {
      mean: means[0],
      variance: covariance[0][0],
      weight: model.mixture ? shares("weight")[k] : ONE,
      joint: model.modelled > 1 ? { means, covariance } : undefined,
    };
  });
  return population.length > 0 ? population : undefined;
}
