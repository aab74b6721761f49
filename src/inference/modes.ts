/** Where chains should start, when a long-tailed prior and the data each make a mode of their own. */
import type { Model } from "../model/model.ts";
import { freeParameters, type Parameter } from "../model/parameter.ts";
import type { InitialEstimate } from "./initial/estimate.ts";
import { highestFirst, localMaxima, metricAt } from "./maximise.ts";
import type { Evaluation } from "../sampler/objective.ts";
import type { ProblemInstance } from "./problem.ts";
import { isApart } from "./solutions.ts";

const givesWay = ({ prior: { distribution } }: Parameter): boolean =>
  Boolean(distribution && !distribution.logConcave);

/** False if the estimate shows that the data and the priors agree. */
export function mayConflict(model: Model, estimate?: InitialEstimate): boolean {
  const long = freeParameters(model).filter(givesWay);
  if (long.some(({ role }) => role !== "curve")) return true;
  if (long.length === 0 || !estimate) return false;
  const { order, centre, errors, alternatives } = estimate;
  return alternatives.some((other) =>
    order.some(({ name }, k) => Math.abs(other[name] - centre[k]) > errors[k])
  );
}

/** Climbs that end within this of one height have found one mode. */
const SAME_HEIGHT = 0.1;
/** A second mode with this share of the first's mass moves a mean and sd too far to ignore. */
export const FELT_SHARE = 0.01;

/**
 * The maxima of a posterior, with the one to start at first: the highest or, if priors may conflict
 * with the data, the one that holds most mass by Laplace's approximation.
 */
export function modesOf(instance: ProblemInstance): { maxima: Evaluation[]; isSplit: boolean } {
  const maxima = highestFirst(localMaxima(instance, "start"));
  if (!mayConflict(instance.model, instance.estimate)) return { maxima, isSplit: false };
  const weighed = maxima
    .filter(({ height }, k) => k === 0 || height < maxima[k - 1].height - SAME_HEIGHT)
    .map((maximum) => {
      const { factor, centre: { length: n } } = metricAt(instance, maximum);
      let logMass = maximum.height;
      for (let k = 0; k < n; k++) logMass += Math.log(factor[k * n + k]);
      return { maximum, logMass };
    }).sort((a, b) => b.logMass - a.logMass);
  const [first] = weighed;
  return {
    maxima: weighed.map(({ maximum }) => maximum),
    isSplit: weighed.slice(1).some(({ maximum, logMass }) =>
      logMass > first.logMass + Math.log(FELT_SHARE) && isApart(instance, maximum, first.maximum)
    ),
  };
}
