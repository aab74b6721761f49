/** A log-uniform or wide lognormal prior has a spike near 0, which can outrank the mode that the data make. */
import { lift } from "../../graph/expr.ts";
import { probeRows } from "../../inference/rows.ts";
import type { Dataset } from "../../model/data.ts";
import { logLikelihood } from "../../model/likelihood/likelihood.ts";
import { logInformativePrior } from "../../model/log_prior.ts";
import { isDense, type Model } from "../../model/model.ts";
import { freeParameters, type Named } from "../../model/parameter.ts";
import type { Warning } from "../../warning.ts";

/** A rise in log-density that is more than a search leaves. */
const HIGHER = 0.01;

export function priorSpikeWarnings(model: Model, data: Dataset, best: Named): Warning[] {
  const spiked = freeParameters(model).filter(({ role, prior: { distribution } }) =>
    role !== "curve" && distribution && !distribution.logConcave
  );
  if (spiked.length === 0 || isDense(model)) return [];
  const termsAt = probeRows(model, data, (row, values) => [logLikelihood(model, row, values)]);
  const heightAt = (values: Named): number =>
    termsAt(values)[0].reduce((a, b) => a + b) +
    logInformativePrior(model, ({ name }) => lift(values[name])).value;
  return spiked.flatMap(({ name, prior: { distribution, range: [low, high] } }) => {
    const peak = Math.max(low, Math.min(high, distribution!.mode));
    if (!(heightAt({ ...best, [name]: peak }) > heightAt(best) + HIGHER)) return [];
    return {
      code: "other-modes",
      message:
        `This is the mode that the data make. The posterior is higher still at the peak of ` +
        `${name}'s prior, ${+peak.toPrecision(3)}, which may hold little of its mass. Use fit.`,
    };
  });
}
