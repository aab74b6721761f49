/** Coordinates for the population of true x, and for the outliers. */
import { count, type Expr, lift, sum } from "../graph/expr.ts";
import { ifLess, max, min, total } from "../graph/functions.ts";
import { triangle } from "../graph/matrix.ts";
import { atOrigin } from "../graph/walk.ts";
import { normalQuantile } from "../stats/normal.ts";
import { effectsOf } from "../model/groups.ts";
import { bSpline } from "../model/likelihood/flexible.ts";
import {
  type Component,
  inUnit,
  type Row,
  squared,
  unitOf,
  unshifted,
} from "../model/likelihood/row.ts";
import { knotsOf, trendsOf } from "../model/likelihood/values.ts";
import { isHierarchical } from "../model/log_prior.ts";
import type { Model } from "../model/model.ts";
import { ofVariable, type Parameter, withRole } from "../model/parameter.ts";
import type { Coordinates } from "./coordinates.ts";
import { observedCorrelations, placeCorrelations } from "./correlations.ts";
import { spreadOf } from "./informed.ts";
import { type VarianceEstimate, xMoments } from "./moments.ts";
import { GIVEN } from "./preconditioner.ts";
import { ramp } from "./transforms.ts";

/** The moments of the true x. */
export interface Population extends Pick<Component, "mean" | "variance" | "joint"> {
  /** The hierarchical prior's w*². */
  hyperVariance?: Expr;
  /** A log-density for a direction of the coordinates that changes no parameter. */
  logGauge?: Expr;
}

type Moments = ReturnType<typeof xMoments>;

export function placePopulation(coordinates: Coordinates): Population | undefined {
  const { model, start, line } = coordinates.standard;
  const gaussians = ofVariable(model, "mean").length;
  if (gaussians === 0) return undefined;
  const row = placeTrends(coordinates);
  if (model.basis) return placeSplines(coordinates, row);
  const moments = [row.x, ...row.others].map((own) =>
    xMoments({ ...row, x: { ...row.x, ...own } }, line && start)
  );
  const observed = observedCorrelations(row, moments);
  if (gaussians > 1) return placeMixture(coordinates, moments, observed);
  const [means, widths]: Expr[][] = [[], []];
  moments.forEach(({ centre, width }, k) => {
    const scale = width.total.div(count).sqrt();
    means.push(coordinates.real(ofVariable(model, "mean", k)[0], { centre, scale }));
    const [w] = ofVariable(model, "width", k);
    widths.push(w.each ? width.value.sqrt() : coordinates.width(w, inProportion(width)));
  });
  const correlations = placeCorrelations(coordinates, 0, observed, count);
  const variances = widths.map(squared);
  return withJoint(
    means,
    (i, j) => i === j ? variances[i] : widths[i].mul(widths[j]).mul(correlations[i][j]),
  );
}

const withJoint = (means: Expr[], covariance: (i: number, j: number) => Expr): Population => ({
  mean: means[0],
  variance: covariance(0, 0),
  joint: means.length > 1 ? { means, covariance: triangle(means.length, covariance) } : undefined,
});

/** Gives back the row as the population sees it at the start. */
function placeTrends(coordinates: Coordinates): Row {
  const { standard, values } = coordinates;
  const { model, row, units, preconditioner: { number } } = standard;
  for (const trend of withRole(model, "trend")) {
    const [centre, scale] = [GIVEN.start, GIVEN.error]
      .map((name) => inUnit(number(name(trend))!, unitOf(trend, units)));
    coordinates.real(trend, { centre, scale });
  }
  const shifts = trendsOf(standard, (one) => atOrigin(values.get(one as Parameter)!)).map(
    (trend, k) => {
      const effect = effectsOf(model).find(({ variable }) => variable === k);
      return effect ? trend.add(standard.estimateOf(effect)) : trend;
    },
  );
  return unshifted(row, shifts);
}

/** The slope goes as a power of w, so w is sampled in its logarithm wherever it is clear of 0. */
function inProportion({ value, total, step }: VarianceEstimate): VarianceEstimate {
  const error = total.mul(step);
  const less = min(total, value.add(error));
  return { value, total: less, step: min(error.div(less), max(step, 0.5)) };
}

/**
 * The components start at even quantiles of one Gaussian in the first variable, which they share out
 * between them. `observed` has the correlations of all the points.
 */
function placeMixture(
  coordinates: Coordinates,
  moments: Moments[],
  observed: Expr[][],
): Population {
  const { model } = coordinates.standard;
  const n = model.mixture!.gaussians;
  const step = count.div(n).sqrt().pow(-1).mul(2);
  const wholes = moments.map(({ width }) => max(width.value, width.total.mul(0.05)));
  const parts = wholes.map((whole, j) =>
    whole.mul(lift(1).sub(observed[j][0].square().mul(1 - 1 / n)))
  );
  const means = moments.map(({ centre }, j) =>
    ofVariable(model, "mean", j).map((parameter, k) => {
      const spread = wholes[j].sqrt();
      const start = centre.add(spread.mul(observed[j][0]).mul(normalQuantile((k + 0.5) / n)));
      return coordinates.real(parameter, { centre: start, scale: spread.mul(step) });
    })
  );
  const widths = moments.map(({ width }, j) => {
    const estimate = { value: parts[j], total: width.total.sub(width.value).add(parts[j]), step };
    return ofVariable(model, "width", j).map((parameter) => coordinates.width(parameter, estimate));
  });
  const weaker = triangle(observed.length, (i, j) => observed[i][j].mul(0.5));
  for (let k = 0; k < n; k++) placeCorrelations(coordinates, k, weaker, count.div(n));

  const shares = means[0].map((_, k) => k === 0 ? lift(1) : coordinates.next().mul(step).exp());
  const weights = withRole(model, "weight").map((parameter, k) => {
    const value = shares[k].div(total(shares));
    coordinates.values.set(parameter, value);
    return coordinates.mapped({ value, logJacobian: value.log() });
  });
  const logScale = isHierarchical(model) && coordinates.goal === "sample"
    ? coordinates.next()
    : undefined;

  const average = (of: (k: number) => Expr): Expr =>
    total(weights.map((weight, k) => of(k).mul(weight)));
  const centres = means.map((own) => average((k) => own[k]));
  // Only a likeness is needed, so the components' own correlations are left out.
  const covariance = (i: number, j: number): Expr =>
    average((k) =>
      means[i][k].sub(centres[i]).mul(means[j][k].sub(centres[j])).add(
        i === j ? squared(widths[i][k]) : 0,
      )
    );
  return {
    ...withJoint(centres, covariance),
    hyperVariance: logScale &&
      coordinates.mapped({ value: logScale.exp().mul(parts[0]), logJacobian: logScale }),
  };
}

/** A limit's x starts this many intervals beyond it. */
const BEYOND_LIMIT = 1.5;

/**
 * Each spline has about a Poisson count of the points, so the root of that count has an error of ½,
 * whether it is large or 0. Flat in those roots, the weights are Dirichlet(½).
 */
function placeSplines(coordinates: Coordinates, { x }: Row): Population {
  const { model } = coordinates.standard;
  const knots = knotsOf(coordinates.standard);
  const place = knots.placeOf(x.value).sub(x.limit.mul(BEYOND_LIMIT));
  const splines = withRole(model, "splineWeight");
  const counts = splines.map((_, k) => {
    const q = coordinates.next().add(sum(bSpline(place.sub(k))).sqrt().mul(2));
    return (coordinates.goal === "sample" ? coordinates.mapped(ramp(q.sub(0.5))) : q.add(0.5)).mul(
      0.5,
    ).square();
  });
  const weights = counts.map((own) => own.div(total(counts)));
  splines.forEach((parameter, k) => coordinates.values.set(parameter, weights[k]));
  const moments = knots.momentsOf(weights);
  const [mean, width] = withRole(model, "mean", "width");
  coordinates.values.set(mean, moments.mean).set(width, moments.variance.sqrt());
  return { ...moments, logGauge: total(counts).sqrt().sub(count.sqrt()).square().mul(-2) };
}

export function placeOutliers(coordinates: Coordinates): void {
  const { model, row } = coordinates.standard;
  const [share, mean, width] = withRole(model, "outlierShare", "outlierMean", "outlierWidth");
  if (!share) return;
  const spread = spreadOf(row.y.value);
  // The errors are those for about one point in ten.
  const step = count.mul(0.1).add(1).sqrt().pow(-1);
  coordinates.real(share, { centre: lift(0.15), scale: step.mul(0.1) });
  coordinates.real(mean, { centre: lift(0), scale: spread.mul(step) });
  coordinates.real(width, { centre: spread.mul(1.5), scale: spread.mul(step) });
}

/**
 * Puts exchangeable components in ascending order of their means. Sorting the draws of a symmetric
 * posterior is exactly an ordering prior, and puts no walls in the sampler's way.
 */
export function sortComponents(model: Model, values: Map<Parameter, Expr>): void {
  const means = ofVariable(model, "mean");
  // Each quantity is declared for all the components in turn.
  const all = withRole(model, "mean", "width", "correlation", "weight");
  const lists = all.filter((_, k) => k % means.length === 0)
    .map((_, k) => all.slice(k * means.length, (k + 1) * means.length));
  for (let end = 1; end < means.length; end++) {
    for (let k = end; k > 0; k--) {
      const [left, right] = [values.get(means[k - 1])!, values.get(means[k])!];
      for (const list of lists) {
        const [a, b] = [values.get(list[k - 1])!, values.get(list[k])!];
        values.set(list[k - 1], ifLess(right, left, b, a));
        values.set(list[k], ifLess(right, left, a, b));
      }
    }
  }
}
