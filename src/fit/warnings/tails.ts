/** With few points and flat priors, a posterior falls off too slowly to have a mean or a variance. */
import type { Dataset } from "../../model/data.ts";
import { BACKGROUND } from "../../model/extensions/outliers.ts";
import type { Model } from "../../model/model.ts";
import type { Outcome } from "../../sampler/plan.ts";
import type { Warning } from "../../warning.ts";
import { openParameters } from "./slack.ts";

export const isScatterOpen = ({ fixed, bounds }: Model): boolean =>
  !fixed.has("sig") && (bounds.get("sig")?.[1] ?? Infinity) === Infinity;

/**
 * The posterior of a large `sig` falls as this power of it: one for each detection, less one for
 * each parameter of the curve that can grow with it. Up to 1 it is improper; up to 3 it has no variance.
 */
export function tailPower(model: Model, data: Dataset): number {
  if (!isScatterOpen(model)) return Infinity;
  const detections = data.values.limit.reduce((total, side) => total + Number(side === 0), 0);
  return detections - openParameters(model).length;
}

export const fewDetectionsWarning: Warning = {
  code: "few-detections",
  message:
    "So few points are detections that nothing bounds sig, and the posterior is improper: do " +
    "not use these estimates. Fix sig, or give it a prior with an upper end.",
};

/** A standard deviation this many times half the 68% interval is set by a few far draws. */
const WIDE = 2.5;

export function tailWarnings(
  model: Model,
  data: Dataset,
  names: readonly string[],
  { estimates }: Outcome,
): Warning[] {
  const boundless = tailPower(model, data) <= 3 ? [...openParameters(model), "sig"] : [];
  const heavy = names.filter((name, k) => {
    const { sd, q16, q84 } = estimates[k];
    // A mixture's spare components roam by design, and are seldom quoted.
    return boundless.includes(name) ||
      (!name.includes("[") && !BACKGROUND.includes(name) && sd > WIDE * (q84! - q16!) / 2);
  });
  if (heavy.length === 0) return [];
  return [{
    code: "heavy-tails",
    message: `The posterior of ${heavy.join(", ")} has tails so long that its mean and sd are ` +
      "unreliable. Quote the median with the 16% and 84% points, or give priors with both ends.",
  }];
}
