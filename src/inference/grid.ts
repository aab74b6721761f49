/** Whether the grids over the true x lie within the model's domain. */
import { InputError } from "../errors.ts";
import type { Dataset } from "../model/data.ts";
import { placesOf, populationGrid, rowGrid } from "../model/likelihood/rules.ts";
import type { Model } from "../model/model.ts";
import { modelsX, type Named, valuesFor, withRole } from "../model/parameter.ts";
import { standardise } from "../stats/standardise.ts";
import { compileCurve } from "./curve_values.ts";

/** Whether the likelihood has an integral over all x that is no closed form. */
export const hasPopulationGrid = (model: Model): boolean =>
  model.features.has("curve") && modelsX(model) &&
  (model.features.has("selection") || model.features.has("xLimits"));

const rounded = (value: number): number => +value.toPrecision(4);
const ADVICE = "continue the model there, as max(x, 0)^b does";

/** `values` has the curve's parameters. Where it lacks the population's, the observed x stand in. */
export function requireDefinedOnGrids(model: Model, data: Dataset, values: Named): void {
  if (!model.nodes && !hasPopulationGrid(model)) return;
  const { x, xerr } = data.values;
  const curveAt = compileCurve(model);
  const firstUndefined = (places: Float64Array): number =>
    curveAt(places)(valuesFor(model.curveParameters, values)).value.findIndex((y) =>
      !Number.isFinite(y)
    );
  const fault = (place: number): string =>
    `"${model.curve.text}" is not finite at ${rounded(place)}`;

  const own = model.nodes ? rowGrid(model.nodes) : undefined;
  for (const z of own ? placesOf(own) : []) {
    const places = x.map((value, row) => value + z * xerr[row]);
    const row = firstUndefined(places);
    if (row < 0) continue;
    throw new InputError(
      `${data.place(row)}: the integral over the true x reaches ${+own!.reach.toFixed(1)} errors ` +
        `either side of x = ${x[row]}, and ${fault(places[row])}; ${ADVICE}, or leave the row out`,
    );
  }
  if (!hasPopulationGrid(model)) return;
  const { mean, sd } = standardise(x);
  const [means, widths] = (["mean", "width"] as const).map((role) =>
    valuesFor(withRole(model, role), values)
  );
  const scores = placesOf(populationGrid(model.populationNodes));
  const places = Float64Array.from(
    means.flatMap((mu, k) => scores.map((z) => (mu ?? mean) + z * (widths[k] ?? sd))),
  );
  const at = firstUndefined(places);
  if (at < 0) return;
  throw new InputError(
    "with selection or limits on x, a curve is integrated over all the true x that their Gaussian " +
      `allows, and ${fault(places[at])}; ${ADVICE}, or fit against log(x)`,
  );
}
