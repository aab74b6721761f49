import { probeRows } from "../../inference/rows.ts";
import type { Dataset } from "../../model/data.ts";
import { logSelected } from "../../model/likelihood/likelihood.ts";
import type { Model } from "../../model/model.ts";
import { modelsX, type Named } from "../../model/parameter.ts";
import type { Warning } from "../../warning.ts";

/** Below this share, the sample is a tail that shows neither the peak of the true x nor its fall. */
const LEAST_KEPT = 1 / 3;

export function selectionWarnings(
  model: Model,
  data: Dataset,
  best: Named,
): Warning[] {
  if (!model.features.has("selection") || !modelsX(model)) return [];
  // Each point stands for 1/chance objects.
  const [objects] = probeRows(
    model,
    data,
    (row, values) => [logSelected(model, row, values).neg().exp()],
  )(best);
  const kept = data.count / objects.reduce((a, b) => a + b);
  if (kept >= LEAST_KEPT) return [];
  return [{
    code: "mostly-lost",
    message: `The fit has only ${+(100 * kept).toPrecision(2)}% of all objects pass the ` +
      "threshold, so it rests on the shape that it assumes for true x which were never seen. " +
      "Compare mnr with flex, and with unif if the x errors are small.",
  }];
}
