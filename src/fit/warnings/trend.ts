/** A noisy variable may follow the exact ones in a way that its straight trend misses. */
import { curveOn, rowVariances, scatterOn } from "../../inference/curve_values.ts";
import { exactVariables, trendFor } from "../../inference/initial/nuisance.ts";
import { columnsOf } from "../../model/columns.ts";
import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import { modelsX, type Named } from "../../model/parameter.ts";
import { centred } from "../../model/trend.ts";
import { dot } from "../../stats/linalg.ts";
import { extension } from "../../stats/residual_tests.ts";
import { gammaTail } from "../../stats/tails.ts";
import type { Warning } from "../../warning.ts";

/** The chance of a warning where the trend is straight, and the least bias, in errors, that gets one. */
const [LEVEL, SERIOUS] = [0.002, 0.5];

/** Only what the model's own terms in the exact variables can follow does harm, since they take the credit. */
export function trendWarnings(model: Model, data: Dataset, best: Named): Warning[] {
  const exact = exactVariables(model);
  if (exact.length === 0 || !modelsX(model) || !data.xErrors) return [];
  const { values, count } = data;
  const noisy = Array.from({ length: model.modelled }, (_, k) => columnsOf(k));
  const amid = noisy.map((
    { value },
  ) => [value, new Float64Array(count).fill(values[value]!.toSorted()[count >> 1])]);
  const { jacobian } = curveOn(model, { ...values, ...Object.fromEntries(amid) })(best);
  const straight = extension([], [
    new Float64Array(count).fill(1),
    ...exact.map((k) => centred(values[columnsOf(k).value]!)),
  ]);
  const terms = extension(straight, jacobian);
  if (terms.length === 0) return [];

  const at = curveOn(model, values)(best);
  const [variances, scatter] = [rowVariances(at, data), scatterOn(model, values)(best)];
  return noisy.flatMap(({ value, error }, k) => {
    const { explained, within } = trendFor(model, data, k);
    const left = centred(values[value]!).map((own, i) => own - explained[i]);
    const parts = terms.map((term) => dot(term, left));
    const chi2 = parts.reduce((sum, part) => sum + part ** 2, 0) / within;
    const slope = [at.slope, ...at.slopes ?? []][k];
    // A row's true value is pulled towards the trend by the share of its variance that is error.
    const squares = left.reduce((sum, _, i) => {
      const missed = terms.reduce((total, term, j) => total + parts[j] * term[i], 0);
      const pull = Math.min(1, values[error]![i] ** 2 / within);
      return sum + (slope[i] * pull * missed) ** 2 / (variances[i] + scatter[i] ** 2);
    }, 0);
    if (!(gammaTail(terms.length / 2, chi2 / 2) < LEVEL && squares > SERIOUS ** 2)) return [];
    const names = model.variables!.map(({ name }) => name);
    const other = names[exact[0]];
    return [{
      code: "x-trend",
      message: `${names[k]} follows the model's terms in ${
        exact.map((j) => names[j]).join(", ")
      } in a way that a ` +
        `straight trend misses, so those terms take part of its credit: the bias is roughly ` +
        `${+Math.sqrt(squares).toPrecision(
          2,
        )}σ or more. Give each such term as a variable of its own, as --x '${other}2=${other}^2' does for a square.`,
    }];
  });
}
