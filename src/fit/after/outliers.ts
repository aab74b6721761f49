import { probeRows } from "../../inference/rows.ts";
import type { Data, Dataset } from "../../model/data.ts";
import { outlierProbability } from "../../model/likelihood/likelihood.ts";
import type { Model } from "../../model/model.ts";
import type { Named } from "../../model/parameter.ts";
import { decimals, toError } from "../../rounding.ts";

/** Each point's probability of being an outlier, averaged over draws. */
export function outlierProbabilities(model: Model, data: Dataset, draws: Named[]): number[] {
  const at = probeRows(model, data, (row, values) => [outlierProbability(model, row, values)]);
  const mean = new Float64Array(data.count);
  for (const draw of draws) at(draw)[0].forEach((p, row) => mean[row] += p / draws.length);
  return Array.from(mean, (p) => Math.min(1, p));
}

const MOST_LISTED = 20;

/** A table of the likeliest outliers, with points counted from 1, and a sentence about it. */
export function outlierRows(
  probability: readonly number[],
  { x, y }: Pick<Data, "x" | "y">,
): { rows: string[][]; summary: string } {
  const likely = [...probability.keys()].filter((row) => probability[row] > 0.5)
    .sort((a, b) => probability[b] - probability[a]);
  const rows = likely.slice(0, MOST_LISTED).sort((a, b) => a - b).map((row) => [
    String(row + 1),
    toError(x[row], NaN),
    toError(y[row], NaN),
    decimals(probability[row], 3),
  ]);
  return {
    rows: [["point", "x", "y", "P(outlier)"], ...rows],
    summary: `${likely.length} of ${probability.length} points are more likely outliers than not` +
      (likely.length > MOST_LISTED ? `; these are the likeliest ${MOST_LISTED}.` : "."),
  };
}
