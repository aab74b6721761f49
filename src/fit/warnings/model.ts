/** Warnings that a model and its best values give, whether it is sampled or optimised. */
import { derivative } from "../../graph/derivative.ts";
import { dependsOn } from "../../graph/walk.ts";
import { compileColumns } from "../../inference/curve_values.ts";
import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import { listValues } from "../../model/named.ts";
import {
  isOfOutliers,
  type Named,
  namesOf,
  type Parameter,
  scatterOf,
  valuesFor,
} from "../../model/parameter.ts";
import { linearParameters, symbolicCurve } from "../../model/symbolic.ts";
import type { Warning } from "../../warning.ts";
import { backgroundWarnings } from "./background.ts";
import { gridWarnings } from "./grid.ts";
import { selectionWarnings } from "./selection.ts";
import { shapeWarnings } from "./shape.ts";

/** `best` holds the parameters that are not fixed. */
export function modelWarnings(
  model: Model,
  data: Dataset,
  best: Named,
): Warning[] {
  return [
    ...data.xErrors ? biasedMethod(model) : [],
    ...model.nodes ? [] : curvature(model, data, best),
    ...gridWarnings(model, data, best),
    ...data.xErrors ? shapeWarnings(model, data, best) : [],
    ...backgroundWarnings(model, data, best),
    ...selectionWarnings(model, data, best),
  ];
}

function biasedMethod(model: Model): Warning[] {
  const { method, features } = model;
  const fault = method === "unif" && features.has("perpendicular")
    ? "unif is biased when the errors or the scatter are not small against the length of the line"
    : method === "unif"
    ? "unif is biased when x has errors: it flattens the curve, the more so as the errors near the spread of x"
    : method === "prof" && scatterOf(model).fixed !== 0
    ? "prof is biased when there are both x errors and intrinsic scatter: it tends to steepen the curve and to lose the scatter"
    : undefined;
  return fault
    ? [{ code: "biased-method", message: `${fault}. Use mnr, or compare with it.` }]
    : [];
}

/** The paper's test: the likelihoods follow the tangent, which fails where |f″| σx > |f′|. */
function curvature(model: Model, data: Dataset, best: Named): Warning[] {
  const isPerpendicular = model.features.has("perpendicular");
  if (!data.xErrors && !isPerpendicular) return [];
  const { x, parameters, slope } = symbolicCurve(model);
  const second = derivative(slope, x);
  if (second.is(0)) return [];
  const load = compileColumns([x], parameters, [slope, second]);
  const [inX] = isPerpendicular ? valuesFor([scatterOf(model)], best) : [0];
  const { x: observed, xlimit } = data.values;
  // A limit on x is integrated along the curve itself.
  const xerr = data.values.xerr.map((error, i) => xlimit[i] ? 0 : Math.hypot(error, inX));
  const [[slopes, bends], [before], [after]] = [0, -1, 1].map((side) =>
    load(observed.map((value, i) => value + side * xerr[i]))(valuesFor(model.curveParameters, best))
  );
  const ratios = xerr.map((error, i) => {
    // Both derivatives of a power are taken as 0 at a base of 0, where they may be infinite.
    const hidden = slopes[i] === 0 && (before[i] !== 0 || after[i] !== 0);
    return error > 0 && hidden ? Infinity : Math.abs(bends[i] * error / slopes[i]) || 0;
  });
  const bent = ratios.filter((ratio) => ratio > 1).length;
  if (bent === 0) return [];
  const worst = ratios.indexOf(ratios.reduce((a, b) => Math.max(a, b)));
  return [{
    code: "curvature",
    message:
      `At ${bent} of ${data.count} points the slope changes by more than itself within one ` +
      `x error (most at x = ${+data.values.x[worst].toPrecision(4)}; ${data.place(worst)}), and ` +
      "the likelihood takes the curve to be straight there. Integrate over the true x with " +
      "nodes (41, say), or change variables to make the curve straighter.",
  }];
}

export function degenerateWarning(model: Model, degenerate: readonly Parameter[]): Warning {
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
      `model with fewer.${astray}`;
  return { code: "degenerate", message };
}

export const secondaryModeWarning = (model: Model, mode: Named): Warning => ({
  code: "other-modes",
  message:
    `Another solution fits about as well, near ${listValues(model.parameters, mode)}, and the ` +
    "result may leave it out. Use bounds to choose one, or to fit each in turn.",
});

/** A background that is empty, or nearly so, presses on its priors and leaves the curve alone. */
export const isIdleBound = (parameter: Parameter, bound: number): boolean =>
  parameter.role === "outlierShare" ? bound === 0 : isOfOutliers(parameter);

export const edgeWarning = (name: string, bound: number, how: string): Warning => ({
  code: "prior-edge",
  message: `${name} ${how} the end of its prior, ${bound}, so the result depends on that bound. ` +
    "Widen the prior, unless the bound is a physical one.",
});
