/** χ², for a model that leaves no scatter to be inferred. */
import type { Dataset } from "../../model/data.ts";
import { curveEffects, effectsOf } from "../../model/groups.ts";
import { isDense, type Model } from "../../model/model.ts";
import { isFree, type Named, withRole } from "../../model/parameter.ts";
import { dot } from "../../stats/linalg.ts";
import { gammaTail } from "../../stats/tails.ts";
import type { Warning } from "../../warning.ts";
import { residualWarnings } from "../warnings/residuals.ts";
import { standardResiduals } from "./standard_residuals.ts";

/** How well the error bars, with any fixed scatter, account for the points' distances from the curve. */
export interface Goodness {
  /** The sum of the squares of those distances, in standard deviations, at the best fit. */
  chi2: number;
  /** The points less the curve's free parameters. */
  dof: number;
  /** `chi2` over `dof`: the mean square of the weighted deviates, or reduced χ². */
  mswd: number;
  /** The chance of so large a `chi2`, if the model and the error bars are right. */
  pValue: number;
}

/** Below this p-value a fit is overdispersed. */
const LEVEL = 0.01;

/** Those of the curve, with one for each group where they are free in each. */
export const curveFreedom = (model: Model): number =>
  curveEffects(model).reduce(
    (sum, { spread, names }) => sum + (spread ? 0 : names.length - 1),
    model.curveParameters.length,
  );

export const infersScatter = (model: Model): boolean =>
  withRole(model, "scatter", "scatterTerm", "scatterFactor").some(isFree);

/** Why χ² would not have its distribution, if it would not. */
export function whyNoGoodness(model: Model, { count }: Dataset): string | undefined {
  const { features } = model;
  const reasons: [boolean, string][] = [
    [infersScatter(model), "the scatter is inferred, and so takes up any excess; fix sig=0"],
    [features.has("limits") || features.has("xLimits"), "a limit has no distance from the curve"],
    [features.has("outliers") || features.has("student"), "the scatter is not Gaussian"],
    [features.has("weights"), "the rows have weights"],
    [
      effectsOf(model).some(({ parameter, spread }) => parameter && spread),
      "a pooled parameter takes up scatter between the groups",
    ],
    [count <= curveFreedom(model), "there are no more points than parameters"],
  ];
  return reasons.find(([holds]) => holds)?.[1];
}

/** χ² where it means something, and otherwise a check of the residuals. */
export async function judge(
  model: Model,
  data: Dataset,
  best: Named,
): Promise<{ goodness?: Goodness; warnings: Warning[] }> {
  if (whyNoGoodness(model, data)) return { warnings: residualWarnings(model, data, best) };
  const scores = isDense(model)
    ? (await import("../after/dense_errors.ts")).whitenedResiduals(model, data, best)
    : standardResiduals(model, data)(best).scores;
  const chi2 = scores ? dot(scores, scores) : NaN;
  if (!Number.isFinite(chi2)) return { warnings: [] };
  const dof = data.count - curveFreedom(model);
  const goodness = { chi2, dof, mswd: chi2 / dof, pValue: gammaTail(dof / 2, chi2 / 2) };
  return { goodness, warnings: goodness.pValue < LEVEL ? [overdispersedWarning(goodness)] : [] };
}

const rounded = (value: number): number => +value.toPrecision(3);

export function overdispersedWarning({ mswd, dof }: Goodness, isScaled = false): Warning {
  const found = `The points scatter more than their errors allow: MSWD is ${rounded(mswd)} on ` +
    `${dof} degree${dof > 1 ? "s" : ""} of freedom`;
  const others = "If the objects differ, let the scatter vary: leave out --fix sig. If the curve " +
    "misses the points, try another --model, or --outliers.";
  return {
    code: "overdispersed",
    message: isScaled
      ? `${found}. The scaled errors are right if every error bar is too small by one factor. ${others}`
      : `${found}, so the parameters' errors are about ${rounded(Math.sqrt(mswd))} times too ` +
        `small. If every error bar is too small by one factor, use optimise --scale-errors. ${others}`,
  };
}
