import { type Expr, lift } from "../../graph/expr.ts";
import { expm1, min } from "../../graph/functions.ts";
import type { Dataset } from "../../model/data.ts";
import { unif } from "../../model/likelihoods/unif.ts";
import type { Model } from "../../model/model.ts";
import { normalQuantile } from "../../stats/normal.ts";
import { displaced, probePoints } from "../after/point_terms.ts";

/**
 * Each y as a standard normal score in the distribution that the fit gives it at its observed x.
 * The plain y − f(x) would not do: it holds the x error, and so depends on x even in a true model.
 */
export function normalisedResiduals(
  model: Model,
  data: Dataset,
  values: Record<string, number>,
): number[] {
  return compileResiduals(model, data)(values);
}

/** The same, for many sets of values. */
export function compileResiduals(
  model: Model,
  data: Dataset,
): (values: Record<string, number>) => number[] {
  // `prof` has the residuals of `unif`, and no tail probabilities of its own.
  const likelihood = model.method === "prof" ? unif : model.likelihood;
  const logOdds = probePoints({ ...model, likelihood }, data, (point, termOf) => {
    const tail = (limit: Expr, at = point): Expr => termOf({ ...at, limit }).logDensity;
    const { kept, margin } = point;
    if (kept.is(0)) return [tail(lift(1)).sub(tail(lift(-1)))];
    // The share of the selected objects that lie further from the threshold than this one.
    const further = tail(kept.neg()).sub(tail(kept.neg(), displaced(point, lift(0), margin.neg())));
    return [expm1(min(further, -1e-9)).neg().log().sub(further).mul(kept)];
  });
  return (values) => {
    const [odds] = logOdds(model.names.map((name) => model.fixed.get(name) ?? values[name]));
    return Array.from(odds, (log) => Math.sign(log) * scoreOf(Math.abs(log)));
  };
}

/** Past about 37 standard deviations the tail underflows, and its leading terms serve. */
const scoreOf = (logOdds: number): number =>
  logOdds < 700
    ? -normalQuantile(1 / (1 + Math.exp(logOdds)))
    : Math.sqrt(2 * logOdds - Math.log(4 * Math.PI * logOdds));
