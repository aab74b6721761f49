/**
 * One Gaussian of true x makes the mean true x a straight function of the observed x. For any other
 * shape it is bent. A line through measured points averages that out, but a curve follows the bend,
 * and limits or a threshold hide the part of it that would have cancelled.
 */
import { OPERATIONS } from "../../graph/ops.ts";
import { compileCurve } from "../../inference/curve_values.ts";
import type { Dataset } from "../../model/data.ts";
import { isDense, isMixture, type Model } from "../../model/model.ts";
import { modelsX, type Named, scatterOf, valuesFor, withRole } from "../../model/parameter.ts";
import { standardise } from "../../stats/standardise.ts";
import type { Warning } from "../../warning.ts";

/** The Jarque–Bera statistic that Gaussian x pass about once in a hundred, at 20 to 1,000 points. */
const NOT_GAUSSIAN = 12;
/** A share of limits below this leaves the cancellation nearly whole. */
const MANY_LIMITS = 0.1;

const isGaussian = (n: number, skew: number, excess: number): boolean =>
  n * (skew ** 2 / 6 + excess ** 2 / 24) < NOT_GAUSSIAN;

export function shapeWarnings(
  model: Model,
  data: Dataset,
  best: Named,
): Warning[] {
  if (!modelsX(model) || isDense(model) || isMixture(model)) return [];
  const { count: n, values: { x, xerr, yerr, limit } } = data;
  if (data.values.xlimit.filter(Boolean).length > MANY_LIMITS * n) {
    const [skew, excess] = censoredShape(model, data, best);
    if (isGaussian(n, skew, excess)) return [];
    return [shapeWarning(skew, excess, "many are limits", "a bias")];
  }
  const cause = model.features.has("curve")
    ? "false curvature"
    : limit.filter(Boolean).length > MANY_LIMITS * n
    ? "a bias, with so many limits"
    : undefined;
  if (!cause) return [];

  const { sd, scores } = standardise(x);
  const [skew, fourth] = [3, 4].map((power) => scores.reduce((sum, z) => sum + z ** power, 0) / n);
  const excess = fourth - 3;
  if (isGaussian(n, skew, excess)) return [];
  // The bend is σx²/sd times the non-Gaussian part of the score, here by Edgeworth's series.
  const bend = Math.min(1, Math.sqrt(skew ** 2 / 2 + excess ** 2 / 6)) / sd;
  const { slope } = compileCurve(model)(x)(valuesFor(model.curveParameters, best));
  const [sig] = valuesFor([scatterOf(model)], best);
  const chiSquare = xerr.reduce((sum, error, i) => {
    const carried = error && slope[i] * error;
    return sum + ((carried * error * bend / Math.hypot(carried, yerr[i], sig)) ** 2 || 0);
  }, 0);
  return chiSquare < 1 ? [] : [shapeWarning(skew, excess, "their errors are large", cause)];
}

/** The means of two Hermite polynomials of x. A limit counts as the fitted Gaussian beyond it. */
function censoredShape(model: Model, data: Dataset, best: Named): number[] {
  const [mu, w] = valuesFor(withRole(model, "mean", "width"), best);
  const { x, xerr, xlimit } = data.values;
  const hermite = (z: number): number[] => [z ** 2 - 1, z ** 3 - 3 * z, z ** 4 - 6 * z ** 2 + 3];
  return [1, 2].map((k) =>
    x.reduce((sum, value, i) => {
      const [z, side] = [(value - mu) / Math.hypot(w, xerr[i]), xlimit[i]];
      return sum +
        (side ? -side * hermite(z)[k - 1] * OPERATIONS.inverseMillsRatio(side * z) : hermite(z)[k]);
    }, 0) / data.count
  );
}

const shapeWarning = (skew: number, excess: number, and: string, harm: string): Warning => ({
  code: "x-shape",
  message: `The x are far from Gaussian (skewness ${skew.toFixed(1)}, excess kurtosis ` +
    `${excess.toFixed(1)}) and ${and}, so taking them as one Gaussian can give ${harm}. ` +
    "Fit again with gaussians auto, and add components until the curve stops changing.",
});
