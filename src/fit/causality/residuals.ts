import { lift } from "../../graph/expr.ts";
import type { Dataset } from "../../model/data.ts";
import { unif } from "../../model/likelihoods/unif.ts";
import type { Model } from "../../model/model.ts";
import { normalQuantile } from "../../stats/normal.ts";
import { probePoints } from "../after/point_terms.ts";

/**
 * Each y as a standard normal score in the distribution that the fit gives it at its observed x.
 * The plain y − f(x) would not do: it holds the x error, and so depends on x even in a true model.
 */
export function normalisedResiduals(
  model: Model,
  data: Dataset,
  values: Record<string, number>,
): number[] {
  // `prof` has the residuals of `unif`, and no tail probabilities of its own.
  const likelihood = model.method === "prof" ? unif : model.likelihood;
  const logOdds = probePoints({ ...model, likelihood }, data, (point, termOf) => {
    const [below, above] = [1, -1].map((limit) => termOf({ ...point, limit: lift(limit) }));
    return [below.sub(above)];
  });
  const [odds] = logOdds(model.names.map((name) => model.fixed.get(name) ?? values[name]));
  return Array.from(odds, (log) => Math.sign(log) * scoreOf(Math.abs(log)));
}

/** Past about 37 standard deviations the tail underflows, and its leading terms serve. */
const scoreOf = (logOdds: number): number =>
  logOdds < 700
    ? -normalQuantile(1 / (1 + Math.exp(logOdds)))
    : Math.sqrt(2 * logOdds - Math.log(4 * Math.PI * logOdds));
