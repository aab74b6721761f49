/** The search for a problem's highest maximum, for a table and for each mock. */
import { lift } from "../graph/expr.ts";
import { effectsOf } from "../model/groups.ts";
import { isProfile } from "../model/method.ts";
import { isDense, isMixture } from "../model/model.ts";
import {
  freeParameters,
  isFree,
  modelsX,
  type Named,
  scatterOf,
  valuesFor,
} from "../model/parameter.ts";
import { hasKinks } from "../model/symbolic.ts";
import { FUNNEL } from "../reparam/funnel.ts";
import { type Metric, metricFrom } from "../sampler/metric.ts";
import { solveLower } from "../stats/linalg.ts";
import { curveOn } from "./curve_values.ts";
import { likeliest } from "./initial/solution.ts";
import { unpacked } from "./initial/axes.ts";
import { type Optimum, polish, polishOnKink } from "./newton.ts";
import type { Evaluation } from "../sampler/objective.ts";
import type { ProblemInstance } from "./problem.ts";
import { restartedMaxima, type Restarts } from "../sampler/restarts.ts";

/**
 * How hard to look. A climb ends when it expects to rise by less than `tolerance`. `restarts` is the
 * number of scattered starts, and of splits, for each Gaussian, beyond those that the model's structure calls for.
 */
const EFFORTS = {
  /** Chains need only start near the mode. */
  start: { tolerance: 0.01, restarts: 0 },
  /** A study makes thousands, and Newton's method finishes each. */
  routine: { tolerance: 1e-4, restarts: 0 },
  thorough: { tolerance: 1e-7, restarts: 6 },
};
export type Effort = keyof typeof EFFORTS;

/** Scattered starts for a density that is known to have several maxima. */
const MULTIMODAL_RESTARTS = 12;
/** For each Gaussian of three or more. */
const FEWEST_SPLITS = 2;
/** Beyond this many points a dense gradient, at N³, costs too much for restarts that seldom pay. */
const MOST_DENSE_POINTS = 200;

/**
 * Local maxima, each as it is found. There are none if the density is not finite at the origin. `found` are
 * places to which the restarts have already climbed elsewhere.
 */
export function* localMaxima(
  instance: ProblemInstance,
  effort: Effort,
  found?: readonly Float64Array[],
): Generator<Evaluation> {
  const { objective } = instance;
  const { tolerance } = EFFORTS[effort];
  const isVertical = verticalTest(instance);
  if (isVertical) objective.longestStep = CAUTIOUS_STEP;
  const first = objective.climb(found?.[0] ?? instance.origin, EFFORTS.start.tolerance);
  if (first.height === -Infinity) return;
  // Least squares ignores the x errors, so the scatter and the widths were placed for another curve.
  const centre = instance.sharedAt(found ? instance.origin : first.position);
  const start = !found && instance.recentre(first.position) ? instance.origin : first.position;
  const best = objective.climb(start, tolerance);
  if (best.height > -Infinity) yield best;
  const isSound = (maximum: Evaluation): boolean =>
    maximum.height > -Infinity && !isVertical?.(maximum);
  const restarted = found?.slice(1).values().map((position) => objective.at(position)) ??
    restartedMaxima(objective, best, restartsFor(instance, effort), tolerance, instance.gaussians);
  yield* restarted.filter(isSound);
  yield* otherStarts(instance, centre).values().map((other) => objective.climb(other, tolerance))
    .filter(isSound);
}

/** A curve counts as near vertical if its errors make each row less likely by this, in the logarithm, than least squares does. */
const SWOLLEN = 1.5;
/** In standard errors. With longer steps a climb could pass over the maximum that least squares lies beside. */
const CAUTIOUS_STEP = 3;

/**
 * `prof` puts no price on a row's variance, and a curve's tangents can be as steep as they like. So a near-vertical
 * curve swallows its residuals, and is more likely than any real fit. This tells such a maximum, where there can be one.
 */
function verticalTest(instance: ProblemInstance): ((maximum: Evaluation) => boolean) | undefined {
  const { model, estimate } = instance;
  if (model.method !== "prof" || !model.features.has("curve") || model.curve.joint || !estimate) {
    return undefined;
  }
  const { data } = instance;
  const curve = curveOn(model, data.values);
  const heightAt = (values: Named): number => likeliest(model, data, curve(values)).height;
  const floor = heightAt(estimate.values) - SWOLLEN * data.count;
  return ({ position }) => !(heightAt(instance.parametersAt(position)) > floor);
}

export function restartsFor(
  { model, problem, batch: { count } }: ProblemInstance,
  effort: Effort,
): Restarts {
  const { layout, order } = problem;
  const conflicts = freeParameters(model)
    .some(({ role, prior: { distribution } }) =>
      role !== "curve" && distribution && !distribution.logConcave
    );
  const multimodal = isMixture(model) || model.features.has("outliers") || conflicts;
  // A flexible density has one maximum for a curve. It is costly to climb, as are groups.
  const each = model.basis || model.groups ? 0 : EFFORTS[effort].restarts;
  const scattered = Math.max(
    multimodal ? MULTIMODAL_RESTARTS : 0,
    each * (model.mixture?.gaussians ?? 1),
  );
  const isCostly = isDense(model) && count > MOST_DENSE_POINTS;
  return {
    count,
    ofCurve: order.length,
    scattered: isCostly ? 0 : scattered,
    splits: isCostly ? 0 : layout.components.length * Math.max(each, FEWEST_SPLITS),
    ...layout,
  };
}

/** Those that the model's structure calls for. */
function otherStarts(instance: ProblemInstance, centre: Named): Float64Array[] {
  const { model, origin, estimate, batch: { count } } = instance;
  const reach = Math.sqrt(count);
  // `prof` has a maximum at or near no scatter, and may have another. The scatter's coordinate is last.
  const ofScatter = isProfile(model.method) && isFree(scatterOf(model))
    ? [-1, -0.5, 1].map((side) => origin.with(-1, side * reach))
    : [];
  const peaks = model.curveParameters.flatMap(({ name, prior: { distribution, range } }) =>
    distribution && !distribution.logConcave
      ? [{ ...centre, [name]: Math.max(range[0], Math.min(range[1], distribution.mode)) }]
      : []
  );
  const ofPriors = estimate && [...estimate.alternatives, ...peaks].map((other) => {
    const [to, from] = [other, centre].map((values) => valuesFor(estimate.order, values));
    const start = origin.slice();
    start.set(
      solveLower(
        unpacked(estimate.axes, to.length),
        Float64Array.from(to, (v, k) => v - from[k]),
        to.length,
      ),
    );
    return start;
  });
  return [...ofScatter, ...ofPriors ?? []];
}

export const highestFirst = (maxima: Iterable<Evaluation>): Evaluation[] =>
  [...maxima].sort((a, b) => b.height - a.height);

/** Maxima closer in height than this are taken as equal. */
const TIE = 1e-3;

/**
 * Finishes the best of `maxima`, which are in order. A point with no error bar gives the likelihood an
 * infinite spike, where a width shrinks around that point alone. The answer is then the highest proper one.
 */
export function bestOptimum(
  instance: ProblemInstance,
  maxima: readonly Evaluation[],
  reuse?: number,
): Optimum {
  const first = polish(instance.objective, maxima[0], reuse);
  if (first.converged) return first;
  const onKink = hasKinks(instance.model) ? polishOnKink(instance.objective, first) : undefined;
  if (onKink?.converged) return onKink;
  const { xerr, yerr } = instance.data.values;
  const spiked = yerr.includes(0) || (modelsX(instance.model) && xerr.includes(0));
  for (const maximum of maxima.slice(1)) {
    if (!spiked && maximum.height < first.height - TIE) break;
    const other = polish(instance.objective, maximum, reuse);
    if (other.converged) return other;
  }
  return first;
}

/** With every constant, and no prior. */
export function logLikelihoodAt(
  instance: ProblemInstance,
  { position, height }: Evaluation,
): number {
  const informed = effectsOf(instance.model).filter(({ parameter, spread }) =>
    !spread && parameter!.prior.distribution
  );
  const values = informed.length > 0 ? instance.parametersAt(position) : {};
  const ofGroups = informed.flatMap(({ parameter, names }) =>
    names.map((name) => parameter!.prior.distribution!.logDensity(lift(values[name])).value)
  );
  return ofGroups.reduce(
    (left, own) => left - own,
    height + instance.offset - instance.transform.at(position).logPrior.value,
  );
}

/** The Gaussian that matches the density at a maximum. */
export function metricAt(
  { objective, estimate }: ProblemInstance,
  { position }: Evaluation,
): Metric {
  // A map through quantiles leaves small ripples, which only a difference as wide as the posterior steps over.
  const step = estimate?.numbers?.[FUNNEL.scatter] === undefined ? undefined : 1;
  return metricFrom(position, objective.curvature(position, step));
}
