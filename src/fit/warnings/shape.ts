/**
 * One Gaussian of true x makes the mean true x a straight function of the observed x. For any other
 * shape it is bent. A line through measured points averages that out, but a curve follows the bend,
 * and limits or a threshold hide the part of it that would have cancelled.
 */
import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import { standardise } from "../../stats/standardise.ts";
import type { Warning } from "../../warning.ts";
import { compileCurve } from "../curve_values.ts";

/** The Jarque–Bera statistic that Gaussian x pass about once in a hundred, at 20 to 1,000 points. */
const NOT_GAUSSIAN = 12;
/** A share of limits below this leaves the cancellation nearly whole. */
const MANY_LIMITS = 0.1;

export function shapeWarnings(
  model: Model,
  data: Dataset,
  best: Record<string, number>,
): Warning[] {
  const { features, likelihood, mixture, coupled } = model;
  if (!likelihood.modelsX || coupled || (mixture?.gaussians ?? 1) > 1) return [];
  const { count: n, values: { x, xerr, yerr, limit } } = data;
  const cause = features.has("curve")
    ? "false curvature"
    : limit.filter(Boolean).length > MANY_LIMITS * n
    ? "a bias, with so many limits"
    : undefined;
  if (!cause) return [];

  const { sd, scores } = standardise(x);
  const [skew, fourth] = [3, 4].map((power) => scores.reduce((sum, z) => sum + z ** power, 0) / n);
  const excess = fourth - 3;
  if (n * (skew ** 2 / 6 + excess ** 2 / 24) < NOT_GAUSSIAN) return [];
  // The bend is σx²/sd times the non-Gaussian part of the score, here by Edgeworth's series.
  const bend = Math.min(1, Math.sqrt(skew ** 2 / 2 + excess ** 2 / 6)) / sd;
  const { slope } = compileCurve(model)(x)(model.free.map((name) => best[name]));
  const sig = model.fixed.get("sig") ?? best.sig;
  const chiSquare = xerr.reduce((sum, error, i) => {
    const carried = error && slope[i] * error;
    return sum + ((carried * error * bend / Math.hypot(carried, yerr[i], sig)) ** 2 || 0);
  }, 0);
  if (chiSquare < 1) return [];
  return [{
    code: "x-shape",
    message: `The x are far from Gaussian (skewness ${skew.toFixed(1)}, excess kurtosis ` +
      `${excess.toFixed(1)}) and their errors are large, so taking them as one Gaussian can give ` +
      `${cause}. Fit again with gaussians auto, and add components until the curve stops changing.`,
  }];
}
