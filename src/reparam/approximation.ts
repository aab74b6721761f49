/** A cheap likeness of the likelihood, which is copied many times to place and centre coordinates. */
import { lift } from "../graph/expr.ts";
import { closedForm, logLikelihood } from "../model/likelihood/likelihood.ts";
import { stretchOf } from "../model/likelihood/integral.ts";
import type { Row, Values } from "../model/likelihood/row.ts";
import { isProfile } from "../model/method.ts";
import type { Model } from "../model/model.ts";
import type { Population, Term } from "./moments.ts";

const ZERO = lift(0);

/** It has one Gaussian of true x, Gaussian errors and scatter, and no grid. Its variance is that of y given x. */
export function approximateTerm(
  model: Model,
  row: Row,
  values: Values,
  moments?: Population,
): Term {
  const component = moments && { ...moments, weight: lift(1) };
  const simple = {
    ...values,
    population: component && [component],
    nu: undefined,
    scatter2At: undefined,
  };
  const hasClosedChance = row.y.limit.is(0) && (values.curve.straight || !component);
  const plain = {
    ...row,
    x: { ...row.x, skew: ZERO, limit: ZERO, measured: lift(1) },
    y: { ...row.y, skew: ZERO },
    selection: hasClosedChance ? row.selection : undefined,
  };
  const how = {
    ...model,
    method: isProfile(model.method) ? "prof" : "mnr",
    nodes: undefined,
    secondOrder: false,
  } as const;
  // The errors in y are measured along the normal where the scatter is.
  const { y: scatter2 } = values.scatter2;
  const stretch = stretchOf(values);
  const { variances } = closedForm(
    how,
    plain,
    { ...simple, scatter2: { x: ZERO, y: scatter2 } },
    component,
  );
  // For one variable, `mnr` gives the product of the variances of x and of y given x.
  const ofY = component && !component.joint
    ? variances[0].div(row.x.error.square().add(component.variance))
    : variances.at(-1)!;
  return {
    logDensity: logLikelihood(how, plain, simple),
    variance: stretch.is(1) ? ofY : ofY.sub(scatter2).div(stretch).add(scatter2),
  };
}
