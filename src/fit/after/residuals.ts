import { lift } from "../../graph/expr.ts";
import { probeRows } from "../../inference/rows.ts";
import type { Dataset } from "../../model/data.ts";
import { beyond, logObserved } from "../../model/likelihood/likelihood.ts";
import type { Model } from "../../model/model.ts";
import type { Named } from "../../model/parameter.ts";
import { normalQuantile } from "../../stats/normal.ts";

/**
 * Each y as a standard normal score in the distribution that the fit gives it at its observed x.
 * The plain y − f(x) would not do: it holds the x error, and so depends on x even in a true model.
 * `prof` has no tail probabilities of its own, and takes those of `unif`.
 */
export function normalisedResiduals(model: Model, data: Dataset): (values: Named) => number[] {
  const logOdds = probeRows(model, data, (row, values) => {
    const [below, above] = [1, -1].map((side) =>
      logObserved(model, beyond(row, row.y.value, lift(side)), values)
    );
    return [below.sub(above)];
  });
  return (values) =>
    Array.from(logOdds(values)[0], (log) => Math.sign(log) * scoreOf(Math.abs(log)));
}

/** Past about 37 standard deviations the tail underflows, and its leading terms serve. */
const scoreOf = (logOdds: number): number =>
  logOdds < 700
    ? -normalQuantile(1 / (1 + Math.exp(logOdds)))
    : Math.sqrt(2 * logOdds - Math.log(4 * Math.PI * logOdds));
