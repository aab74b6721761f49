/** Warnings that a posterior is improper, or falls off too slowly to have a mean or a variance. */
import { type Defect, openCurveParameters } from "../../inference/propriety.ts";
import type { Model } from "../../model/model.ts";
import {
  freeParameters,
  isOfOutliers,
  namesOf,
  scatterOf,
  scatterTerms,
} from "../../model/parameter.ts";
import type { Outcome } from "../../sampler/plan.ts";
import type { Warning } from "../../warning.ts";

export const IMPROPER: Record<Exclude<Defect, "no-variance">, Warning> = {
  "few-detections": {
    code: "few-detections",
    message:
      "So few points are detections that nothing bounds sig or the slope, and the posterior is " +
      "improper: do not use these estimates. Give both priors with two ends, or distributions.",
  },
  "x-unresolved": {
    code: "x-unresolved",
    message:
      "The x errors hide the spread of the true x, so the slope is unbounded and the posterior is " +
      "improper: do not use these estimates. More draws cannot help; only a prior with both ends, or " +
      "a distribution, on the slope can.",
  },
};

/** For an optimum or a curve, which may still be of use. */
export const weaklyResolvedWarning: Warning = {
  code: "x-unresolved",
  message:
    "The x errors hide the spread of the true x, so a far steeper curve fits about as well " +
    "and the errors may be much too small. Only a prior with both ends, or a distribution, on the " +
    "parameters that set the slope can help.",
};

/** A standard deviation this many times half the 68% interval is set by a few far draws. */
const WIDE = 2.5;

export function tailWarnings(model: Model, { estimates }: Outcome, defect?: Defect): Warning[] {
  const boundless = defect === "no-variance"
    ? [...openCurveParameters(model), scatterOf(model), ...scatterTerms(model)]
    : [];
  const heavy = freeParameters(model).filter((parameter, k) => {
    if (!estimates[k]) return false;
    const { sd, q16, q84 } = estimates[k];
    // A mixture's spare components roam by design, and are seldom quoted.
    return boundless.includes(parameter) ||
      (!parameter.exchangeable && !isOfOutliers(parameter) && parameter.role !== "nu" &&
        sd > WIDE * (q84! - q16!) / 2);
  });
  if (heavy.length === 0) return [];
  return [{
    code: "heavy-tails",
    message:
      `The posterior of ${namesOf(heavy).join(", ")} has tails so long that its mean and sd are ` +
      "unreliable. Quote the median with the 16% and 84% points, or give priors with both ends.",
  }];
}
