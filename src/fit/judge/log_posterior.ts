/** The log-likelihood and the log prior, as densities in the user's own parameters. */
import { type Expr, input, lift } from "../../graph/expr.ts";
import { max, total } from "../../graph/functions.ts";
import { compileColumns } from "../../inference/curve_values.ts";
import { denseLikelihood } from "../../inference/dense/likelihood.ts";
import { probeRows } from "../../inference/rows.ts";
import type { Dataset } from "../../model/data.ts";
import { effectsOf } from "../../model/groups.ts";
import { LOG_2PI } from "../../model/likelihood/density.ts";
import type { Values } from "../../model/likelihood/row.ts";
import { isHierarchical, logDefaultPrior, logSplinePrior } from "../../model/log_prior.ts";
import { isDense, type Model } from "../../model/model.ts";
import { freeParameters, type Named, valuesFor, withRole } from "../../model/parameter.ts";
import { rowTerm } from "./pointwise.ts";
import { logPriorOf } from "./prior_density.ts";

function sum(values: Float64Array): number {
  let found = 0;
  for (let i = 0; i < values.length; i++) found += values[i];
  return found;
}

/**
 * For values within the priors' ranges. It has every constant, but for those of the priors that tie
 * parameters together: of a mixture, of splines, of correlations and of a perpendicular line.
 */
export function logPosterior(model: Model, data: Dataset): (values: Named) => number {
  const prior = logPrior(model, data);
  if (isDense(model)) {
    const likelihood = denseLikelihood(model, data);
    return (values) =>
      likelihood(valuesFor(freeParameters(model), values)).logLikelihood + prior(values);
  }
  const at = probeRows(model, data, (row, values, units) => [
    rowTerm(model, row, values, units).add(logTies(model, values).div(data.count)),
  ]);
  return (values) => sum(at(values)[0]) + prior(values);
}

/** The nodes, in the logarithm of the hierarchical prior's scale over its natural size. */
const HYPER = { from: -10, to: 4.5, step: 0.5 };

/** The defaults that are not flat. The hierarchical prior's scale is in no draw, and is integrated out. */
function logTies(whole: Model, values: Values): Expr {
  // The prior of ν is its own, and is normalised with the rest.
  const model = { ...whole, parameters: whole.parameters.filter(({ role }) => role !== "nu") };
  if (!isHierarchical(model)) return logDefaultPrior(model, values);
  const natural = lift(1).div(total(values.population!.map(({ variance }) => variance.pow(-1))));
  const terms = Array.from({ length: (HYPER.to - HYPER.from) / HYPER.step + 1 }, (_, k) => {
    const scale = natural.mul(Math.exp(HYPER.from + k * HYPER.step));
    return logDefaultPrior(model, values, scale).add(scale.log());
  });
  const largest = terms.reduce((a, b) => max(a, b));
  return total(terms.map((term) => term.sub(largest).exp())).log().add(largest);
}

function logPrior(model: Model, data: Dataset): (values: Named) => number {
  const free = freeParameters(model);
  const symbols = free.map(() => input("position"));
  const symbolOf = (one: typeof free[0]): Expr => symbols[free.indexOf(one)] ?? lift(one.fixed!);
  // The splines' coordinates give their weights a Dirichlet(½) density.
  const ofSplines = total(withRole(model, "splineWeight").map((one) => symbolOf(one).log()))
    .mul(-0.5).add(logSplinePrior(model, symbolOf, false));
  const own = free.flatMap((one) =>
    one.role === "correlation" && model.modelled > 2 ? [] : logPriorOf(one, data)(symbolOf(one))
  );
  const value = input("column");
  const compiled = (term: Expr) => compileColumns([value], symbols, [term]);
  const shared = compiled(total([...own, ofSplines]))(new Float64Array(1));

  const effects = effectsOf(model).map(({ parameter, spread, names }) => {
    if (spread) {
      return (values: Named): number => {
        const [width, mean = 0] = valuesFor(parameter ? [spread, parameter] : [spread], values);
        const squares = names.reduce((all, name) => all + ((values[name] - mean) / width) ** 2, 0);
        return -squares / 2 - names.length * (Math.log(width) + LOG_2PI / 2);
      };
    }
    const each = names.map(() => input("position"));
    const at = compileColumns([value], each, [total(each.map(logPriorOf(parameter!, data)))])(
      new Float64Array(1),
    );
    return (values: Named): number => at(names.map((name) => values[name]))[0][0];
  });
  return (values) =>
    effects.reduce((log, effect) => log + effect(values), shared(valuesFor(free, values))[0][0]);
}
