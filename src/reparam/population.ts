/** Coordinates for the Gaussians of true x, and for the outliers. */
import { count, type Expr, lift, sum } from "../graph/expr.ts";
import { ifLess, max, min, total } from "../graph/functions.ts";
import { normalQuantile } from "../stats/normal.ts";
import { bSpline, Knots } from "../model/likelihood/flexible.ts";
import { squared } from "../model/likelihood/row.ts";
import { isHierarchical } from "../model/log_prior.ts";
import type { Model } from "../model/model.ts";
import { type Parameter, withRole } from "../model/parameter.ts";
import type { Coordinates } from "./coordinates.ts";
import { spreadOf } from "./informed.ts";
import { type VarianceEstimate, xMoments } from "./moments.ts";
import { ramp } from "./transforms.ts";

/** The moments of the true x. */
export interface Population {
  mean: Expr;
  variance: Expr;
  /** The hierarchical prior's w*². */
  hyperVariance?: Expr;
  /** A log-density for a direction of the coordinates that changes no parameter. */
  logGauge?: Expr;
}

export function placePopulation(coordinates: Coordinates): Population | undefined {
  const { model, row, start } = coordinates.standard;
  const [means, widths] = [withRole(model, "mean"), withRole(model, "width")];
  if (means.length === 0) return undefined;
  if (model.basis) return placeSplines(coordinates);
  const { centre, width } = xMoments(row, start);
  if (means.length > 1) return placeMixture(coordinates, centre, width);
  const mean = coordinates.real(means[0], { centre, scale: width.total.div(count).sqrt() });
  return { mean, variance: squared(coordinates.width(widths[0], inProportion(width))) };
}

/** The slope goes as a power of w, so w is sampled in its logarithm wherever it is clear of 0. */
function inProportion({ value, total, step }: VarianceEstimate): VarianceEstimate {
  const error = total.mul(step);
  const less = min(total, value.add(error));
  return { value, total: less, step: min(error.div(less), max(step, 0.5)) };
}

/** The components start at even quantiles of one Gaussian, which they share out between them. */
function placeMixture(coordinates: Coordinates, centre: Expr, width: VarianceEstimate): Population {
  const { model } = coordinates.standard;
  const n = model.mixture!.gaussians;
  const whole = max(width.value, width.total.mul(0.05));
  const [spread, part] = [whole.sqrt(), whole.div(n)];
  const step = count.div(n).sqrt().pow(-1).mul(2);
  const means = withRole(model, "mean").map((parameter, k) => {
    const start = centre.add(spread.mul(normalQuantile((k + 0.5) / n)));
    return coordinates.real(parameter, { centre: start, scale: spread.mul(step) });
  });
  const estimate = { value: part, total: width.total.sub(width.value).add(part), step };
  const widths = withRole(model, "width").map((parameter) =>
    coordinates.width(parameter, estimate)
  );

  const shares = means.map((_, k) => k === 0 ? lift(1) : coordinates.next().mul(step).exp());
  const weights = withRole(model, "weight").map((parameter, k) => {
    const value = shares[k].div(total(shares));
    coordinates.values.set(parameter, value);
    return coordinates.mapped({ value, logJacobian: value.log() });
  });
  const logScale = isHierarchical(model) && coordinates.goal === "sample"
    ? coordinates.next()
    : undefined;

  const mean = total(means.map((value, k) => value.mul(weights[k])));
  return {
    mean,
    variance: total(
      means.map((value, k) => value.sub(mean).square().add(squared(widths[k])).mul(weights[k])),
    ),
    hyperVariance: logScale &&
      coordinates.mapped({ value: logScale.exp().mul(part), logJacobian: logScale }),
  };
}

/** A limit's x starts this many intervals beyond it. */
const BEYOND_LIMIT = 1.5;

/**
 * Each spline has about a Poisson count of the points, so the root of that count has an error of ½,
 * whether it is large or 0. Flat in those roots, the weights are Dirichlet(½).
 */
function placeSplines(coordinates: Coordinates): Population {
  const { model, row: { x }, units } = coordinates.standard;
  const knots = new Knots(model.basis!, x, units.x);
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
  const lists = (["mean", "width", "weight"] as const).map((role) => withRole(model, role));
  const [means] = lists;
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
