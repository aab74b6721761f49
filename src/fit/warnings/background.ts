import { lift } from "../../graph/expr.ts";
import { openCurveParameters, safeDepth } from "../../inference/propriety.ts";
import { probeRows } from "../../inference/rows.ts";
import type { Dataset } from "../../model/data.ts";
import { logLikelihood } from "../../model/likelihood/likelihood.ts";
import type { Model } from "../../model/model.ts";
import { isOpen, type Named, plausibleRange, scatterOf, withRole } from "../../model/parameter.ts";
import { standardise } from "../../stats/standardise.ts";
import type { Warning } from "../../warning.ts";

/**
 * A curve that misses every point leaves them all to the background, at a finite likelihood. Under
 * flat priors that plateau has infinite volume, which matters unless it lies far below the mode.
 */
export function backgroundWarnings(
  model: Model,
  data: Dataset,
  best: Named,
): Warning[] {
  const [share, centre, width] = withRole(model, "outlierShare", "outlierMean", "outlierWidth");
  if (!share || (openCurveParameters(model).length === 0 && !isOpen(scatterOf(model)))) return [];
  const terms = probeRows(model, data, (row, values) => [
    logLikelihood(model, row, values).mul(row.weight),
    logLikelihood(model, row, { ...values, outliers: { ...values.outliers!, share: lift(1) } }).mul(
      row.weight,
    ),
  ]);
  const total = (column: Float64Array): number => column.reduce((a, b) => a + b);
  const { mean, sd } = standardise(data.values.y);
  const alone = total(terms({ ...best, [centre.name]: mean, [width.name]: sd })[1]);
  const most = share.fixed ?? plausibleRange(share)[1];
  const depth = total(terms(best)[0]) - alone - data.count * Math.log(most);
  if (!(depth < safeDepth(data.count))) return [];
  return [{
    code: "all-outliers",
    message:
      "The data are nearly as likely if every point is an outlier, wherever the curve lies, " +
      "so the result may depend on the priors. Give the curve's parameters and sig priors with both ends.",
  }];
}
