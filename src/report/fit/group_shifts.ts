/** Each group's shift in the mean of the true x, which the result of `optimise` does not hold. */
import { probeRows } from "../../inference/rows.ts";
import type { Dataset } from "../../model/data.ts";
import { effectsOf } from "../../model/groups.ts";
import { logLikelihood } from "../../model/likelihood/likelihood.ts";
import type { Model } from "../../model/model.ts";
import type { Named } from "../../model/parameter.ts";

/** A Gaussian needs one round of Newton's method for each variable. The rest are for correlations and mixtures. */
const ROUNDS = 6;
/** The step of the differences, in units of the shifts' spread. */
const STEP = 0.05;

/** Adds the most probable shifts, given all the other values. */
export function withShifts(model: Model, data: Dataset, given: Named): Named {
  const effects = effectsOf(model).filter(({ parameter }) => !parameter);
  if (effects.length === 0) return given;
  const values = { ...given };
  for (const { names } of effects) for (const name of names) values[name] = 0;
  const ofRows = probeRows(model, data, (row, at) => [
    logLikelihood(model, row, at).mul(row.weight),
  ]);
  // Groups are independent, so all of them move at once.
  const heights = (names: string[], by: number): Float64Array => {
    const moved = { ...values };
    for (const name of names) moved[name] += by;
    const sums = new Float64Array(names.length);
    ofRows(moved)[0].forEach((height, row) => sums[data.values.group![row]] += height);
    return sums;
  };
  for (let round = 0; round < ROUNDS; round++) {
    for (const { names, spread } of effects) {
      const sd = values[spread!.name];
      if (!(sd > 0)) continue;
      const [behind, here, ahead] = [-STEP, 0, STEP].map((by) => heights(names, by * sd));
      names.forEach((name, g) => {
        const slope = (ahead[g] - behind[g]) / (2 * STEP) - values[name] / sd;
        const curvature = Math.max(0, 2 * here[g] - ahead[g] - behind[g]) / STEP ** 2 + 1;
        values[name] += sd * Math.max(-2, Math.min(2, slope / curvature || 0));
      });
    }
  }
  return values;
}
