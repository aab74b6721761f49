/** Warnings that a model and its best values give, whether it is sampled or optimised. */
import { derivative } from "../../graph/derivative.ts";
import { dependsOn } from "../../graph/walk.ts";
import type { Bounds } from "../../inference/runaway.ts";
import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import { MOST_NU } from "../../model/declare.ts";
import { isOfOutliers, type Named, namesOf, type Parameter } from "../../model/parameter.ts";
import { linearParameters, symbolicCurve } from "../../model/symbolic.ts";
import type { Warning } from "../../warning.ts";
import { backgroundWarnings } from "./background.ts";
import { gridWarnings } from "./grid.ts";
import { selectionWarnings } from "./selection.ts";
import { weightWarnings } from "./structure.ts";
import { trendWarnings } from "./trend.ts";
import { pasted } from "./weak.ts";

/** `best` holds the parameters that are not fixed. */
export function modelWarnings(
  model: Model,
  data: Dataset,
  best: Named,
): Warning[] {
  return [
    ...gridWarnings(model, data, best),
    ...backgroundWarnings(model, data, best),
    ...selectionWarnings(model, data, best),
    ...weightWarnings(data),
    ...trendWarnings(model, data, best),
  ];
}

export function degenerateWarning(
  model: Model,
  degenerate: readonly Parameter[],
  bounds: Bounds = [],
): Warning {
  const names = namesOf(degenerate);
  const { value, parameters } = symbolicCurve(model);
  const step = model.curveParameters.find((one, k) =>
    degenerate.includes(one) && dependsOn(value, [parameters[k]]) &&
    derivative(value, parameters[k]).is(0)
  );
  const fault = names.length > 1
    ? `cannot tell ${names.join(", ")} apart`
    : `say nothing of ${names[0]}`;
  const astray = linearParameters(model).length < model.curveParameters.length
    ? " If the curve misses the points, the search went astray: give starting values with init."
    : "";
  const message = step
    ? `${step.name} enters the model only through a step, which has no gradient to follow. Fix it, or ` +
      "smooth the step, with tanh for example."
    : `The data ${fault}, so there is no single answer. Fix or bound a parameter, or write the ` +
      `model with fewer.${bounds.length > 0 ? ` Bounds might be ${pasted(bounds)}.` : ""}${astray}`;
  return { code: "degenerate", message };
}

/**
 * A background that is empty, or nearly so, presses on its priors and leaves the curve alone. So does a
 * Gaussian scatter on ν's, and a term of the scatter that is only squared on 0.
 */
export function isIdleBound(parameter: Parameter, bound: number): boolean {
  const { role, prior } = parameter;
  if (role === "nu") return bound === MOST_NU;
  if (role === "outlierShare" || (role === "scatterTerm" && prior.range[0] === 0)) {
    return bound === 0;
  }
  return isOfOutliers(parameter);
}

export const edgeWarning = (name: string, bound: number, how: string): Warning => ({
  code: "prior-edge",
  message: `${name} ${how} the end of its prior, ${bound}, so the result depends on that bound. ` +
    "Widen the prior, unless the bound is a physical one.",
});
