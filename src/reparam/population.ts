/** Coordinates for the population of true x, and for the outliers. */
import { count, type Expr, lift, sum } from "../graph/expr.ts";
import { max, min, total } from "../graph/functions.ts";
import { atOrigin } from "../graph/walk.ts";
import { effectsOf } from "../model/groups.ts";
import { bSpline } from "../model/likelihood/flexible.ts";
import { inUnit, type Row, squared, unitOf, unshifted } from "../model/likelihood/row.ts";
import { knotsOf, trendsOf } from "../model/likelihood/values.ts";
import { ofVariable, type Parameter, withRole } from "../model/parameter.ts";
import type { Coordinates } from "./coordinates.ts";
import { observedCorrelations, placeCorrelations } from "./correlations.ts";
import { spreadOf } from "./informed.ts";
import { placeMixture } from "./mixture.ts";
import { type Population, type VarianceEstimate, withJoint, xMoments } from "./moments.ts";
import { GIVEN } from "./preconditioner.ts";
import { ramp } from "./transforms.ts";

/** `free` are the coordinates of a straight line, if the true x should follow it. */
export function placePopulation(
  coordinates: Coordinates,
  free?: readonly Expr[],
): Population | undefined {
  const { model, start, line } = coordinates.standard;
  const gaussians = ofVariable(model, "mean").length;
  if (gaussians === 0) return undefined;
  const row = placeTrends(coordinates);
  if (model.basis) return placeSplines(coordinates, row);
  const moments = [row.x, ...row.others].map((own) =>
    xMoments({ ...row, x: { ...row.x, ...own } }, line && start)
  );
  const observed = observedCorrelations(row, moments);
  if (gaussians > 1) return placeMixture(coordinates, moments, observed, free);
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
