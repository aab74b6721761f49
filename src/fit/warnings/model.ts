/** Warnings that a model and its best values give, whether it is sampled or optimised. */
import { derivative } from "../../graph/derivative.ts";
import { dependsOn } from "../../graph/walk.ts";
import type { Dataset } from "../../model/data.ts";
import { BACKGROUND } from "../../model/extensions/outliers.ts";
import { linearParameters, symbolicCurve } from "../../model/frame.ts";
import type { Model } from "../../model/model.ts";
import type { Warning } from "../../warning.ts";
import { compileColumns } from "../curve_values.ts";
import { listValues } from "../description.ts";
import { backgroundWarnings } from "./background.ts";
import { gridWarnings } from "./grid.ts";
import { selectionWarnings } from "./selection.ts";
import { shapeWarnings } from "./shape.ts";

/** `best` holds the parameters that are not fixed. */
export function modelWarnings(
  model: Model,
  data: Dataset,
  best: Record<string, number>,
): Warning[] {
  const ofX = data.xErrors
    ? [
      ...biasedMethod(model),
      ...model.nodes ? gridWarnings(model, data, best) : curvature(model, data, best),
      ...shapeWarnings(model, data, best),
    ]
    : [];
  return [
    ...ofX,
    ...backgroundWarnings(model, data, best),
    ...selectionWarnings(model, data, best),
  ];
}

function biasedMethod({ method, fixed, features }: Model): Warning[] {
  const fault = method === "unif" && features.has("perpendicular")
    ? "unif is biased when the errors or the scatter are not small against the length of the line"
    : method === "unif"
    ? "unif is biased when x has errors: it flattens the curve, the more so as the errors near the spread of x"
    : method === "prof" && fixed.get("sig") !== 0
    ? "prof is biased when there are both x errors and intrinsic scatter: it tends to steepen the curve and to lose the scatter"
    : undefined;
  return fault
    ? [{ code: "biased-method", message: `${fault}. Use mnr, or compare with it.` }]
    : [];
}

/** The paper's test: the likelihoods follow the tangent, which fails where |f″| σx > |f′|. */
function curvature(model: Model, data: Dataset, best: Record<string, number>): Warning[] {
  const { x, parameters, slope } = symbolicCurve(model);
  const second = derivative(slope, x);
  if (second.is(0)) return [];
  const load = compileColumns([x], parameters, [slope, second]);
  const { x: observed, xerr } = data.values;
  const [[slopes, bends], [before], [after]] = [0, -1, 1].map((side) =>
    load(observed.map((value, i) => value + side * xerr[i]))(model.free.map((name) => best[name]))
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

export function degenerateWarning(model: Model, names: readonly string[]): Warning {
  const { value, parameters } = symbolicCurve(model);
  const step = model.free.find((name, k) =>
    names.includes(name) && dependsOn(value, [parameters[k]]) &&
    derivative(value, parameters[k]).is(0)
  );
  const fault = names.length > 1
    ? `cannot tell ${names.join(", ")} apart`
    : `say nothing of ${names[0]}`;
  const astray = linearParameters(model).length < model.free.length
    ? " If the curve misses the points, the search went astray: give starting values with init."
    : "";
  const message = step
    ? `${step} enters the model only through a step, which has no gradient to follow. Fix it, or ` +
      "smooth the step, with tanh for example."
    : `The data ${fault}, so there is no single answer. Fix or bound a parameter, or write the ` +
      `model with fewer.${astray}`;
  return { code: "degenerate", message };
}

export const rivalWarning = (model: Model, rival: Record<string, number>): Warning => ({
  code: "other-modes",
  message: `Another solution fits about as well, near ${listValues(model.names, rival)}, and the ` +
    "result may leave it out. Use bounds to choose one, or to fit each in turn.",
});

/** A background that is empty, or nearly so, presses on its priors and leaves the curve alone. */
export const isIdleBound = ({ features }: Model, name: string, bound: number): boolean =>
  features.has("outliers") && (name === "f_out" ? bound === 0 : BACKGROUND.includes(name));

export const edgeWarning = (name: string, bound: number, how: string): Warning => ({
  code: "prior-edge",
  message: `${name} ${how} the end of its prior, ${bound}, so the result depends on that bound. ` +
    "Widen the prior, unless the bound is a physical one.",
});
