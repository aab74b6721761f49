/** The grids over the true x, their fineness, and whether a fixed one lies within the model's domain. */
import { InputError } from "../errors.ts";
import type { Dataset } from "../model/data.ts";
import { type Feature, isCurved } from "../model/features.ts";
import { curveValuesFor } from "../model/groups.ts";
import type { Purpose } from "../model/likelihood/adaptive.ts";
import { type Integration, logLikelihood } from "../model/likelihood/likelihood.ts";
import { placesOf, rowGrid } from "../model/likelihood/rules.ts";
import { isExact } from "../model/method.ts";
import type { Model } from "../model/model.ts";
import { modelsX, type Named } from "../model/parameter.ts";
import { compileCurve } from "./curve_values.ts";
import { probeRows } from "./rows.ts";

/** Whether the likelihood has an integral, or a search, that places its own nodes. */
export function isAdaptive(model: Model): boolean {
  const { features, method, basis } = model;
  const overAllX = modelsX(model) && (features.has("selection") || features.has("xLimits"));
  return Boolean(basis) || (isCurved(features) && (isExact(method) || overAllX));
}

/** A row whose integral places its own nodes costs about this many plain ones, */
const ADAPTIVE_COST = 50;
/** and these features multiply that. */
const FEATURE_COSTS = { selection: 5, xLimits: 2, limits: 1.5, asymmetry: 4, outliers: 1.5 };

/** Student scatter multiplies the cost of any row by this. */
const STUDENT_COST = 20;

/** Roughly, as a multiple of a plain row's. */
export const rowCost = (model: Model): number =>
  (model.features.has("student") ? STUDENT_COST : 1) *
  (!isAdaptive(model) ? model.nodes ?? 1 : Object.entries(FEATURE_COSTS).reduce(
    (cost, [name, factor]) => model.features.has(name as Feature) ? cost * factor : cost,
    ADAPTIVE_COST * model.refinement,
  ));

/**
 * The points' errors in log-likelihood are of either sign, and move an estimate by a few times
 * their root sum of squares, in standard errors.
 */
export const GRID_TOLERANCE = 0.05;

/** The root sum of squares of the changes in the points' terms, from one way to integrate to another. */
export function changeBetween(
  one: Integration & Model,
  other: Integration,
  data: Dataset,
  best: Named,
): number {
  const [changes] = probeRows(one, data, (row, values) => [
    logLikelihood(one, row, values).sub(logLikelihood(other, row, values)),
  ])(best);
  // A wider grid may leave the domain at a point beside its edge, which then goes unchecked.
  return Math.sqrt(changes.reduce((sum, change) => sum + (change * change || 0), 0));
}

/** Each refinement has this many times the nodes of the last, up to the most. */
export const REFINEMENT = { factor: 4, most: 16 };

/** The same model on finer nodes, if those that it places for itself are too few at `best`. */
export function refined(
  model: Model,
  data: Dataset,
  best: Named,
  purpose: Purpose,
): Model | undefined {
  if (!isAdaptive(model) || model.refinement >= REFINEMENT.most) return undefined;
  const finer = { ...model, refinement: model.refinement * REFINEMENT.factor };
  return changeBetween({ ...model, purpose }, finer, data, best) > GRID_TOLERANCE
    ? finer
    : undefined;
}

const rounded = (value: number): number => +value.toPrecision(4);
const ADVICE = "continue the model there, as max(x, 0)^b does";

/** `values` has the curve's parameters. */
export function requireDefinedOnGrids(model: Model, data: Dataset, values: Named): void {
  if (!model.nodes) return;
  const { x, xerr } = data.values;
  const curveAt = compileCurve(model);
  const firstUndefined = (places: Float64Array): number =>
    curveAt({ ...data.values, x: places })(curveValuesFor(model, values)).value.findIndex((y) =>
      !Number.isFinite(y)
    );
  const fault = (place: number): string =>
    `"${model.curve.text}" is not finite at ${rounded(place)}`;

  const own = rowGrid(model.nodes);
  for (const z of placesOf(own)) {
    const places = x.map((value, row) => value + z * xerr[row]);
    const row = firstUndefined(places);
    if (row < 0) continue;
    throw new InputError(
      `${data.place(row)}: the integral over the true x reaches ${+own.reach.toFixed(1)} errors ` +
        `either side of x = ${x[row]}, and ${fault(places[row])}; ${ADVICE}, or leave the row out`,
    );
  }
}
