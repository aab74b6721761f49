import { lift } from "../../graph/expr.ts";
import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import type { Warning } from "../../warning.ts";
import { probePoints } from "../after/point_terms.ts";

/** Below this share, the sample is a tail that shows neither the peak of the true x nor its fall. */
const LEAST_KEPT = 1 / 3;

export function selectionWarnings(
  model: Model,
  data: Dataset,
  best: Record<string, number>,
): Warning[] {
  if (!model.features.has("selection") || !model.likelihood.modelsX) return [];
  // Each point stands for 1/chance objects.
  const [objects] = probePoints(model, data, (point, termOf) => [
    termOf(point).logDensity.sub(termOf({ ...point, kept: lift(0) }).logDensity).exp(),
  ])(model.names.map((name) => model.fixed.get(name) ?? best[name]));
  const kept = data.count / objects.reduce((a, b) => a + b);
  if (kept >= LEAST_KEPT) return [];
  return [{
    code: "mostly-lost",
    message: `The fit has only ${+(100 * kept).toPrecision(2)}% of all objects pass the ` +
      "threshold, so it rests on the shape that it assumes for true x which were never seen. " +
      "Compare with more Gaussians, and with unif if the x errors are small.",
  }];
}
