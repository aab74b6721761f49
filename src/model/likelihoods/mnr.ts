import { count, type Expr, lift, sum } from "../../graph/expr.ts";
import { max, mean, min, reciprocal } from "../../graph/functions.ts";
import { atOrigin } from "../../graph/walk.ts";
import { estimateVariance, regress, type VarianceEstimate } from "../moments.ts";
import {
  type Density,
  errorCovariance,
  joint,
  type Likelihood,
  logOf,
  normal,
  observedY,
  type Point,
  type Term,
} from "./likelihood.ts";

/**
 * A component with no weight, or one that selection hides, is free to go anywhere, so a flat prior
 * must end. It does so this many standard deviations of the observed x from their mean, and at this
 * many for a width.
 */
export const UNIFORM_REACH = 5;

/**
 * p(x) · p(y | x) for a true x drawn from Normal(mu, w²) (Bartlett & Desmond 2023, §2.4). The
 * observed x is then displaced from the true one by `share` of its distance from mu, on average.
 */
export function fromGaussian(point: Point, scatter2: Expr, mu: Expr, w2: Expr): Density & {
  yVariance: Expr;
} {
  const { x, residual, slope, xerr, yerr, rho, xScatter2 } = point;
  const covariance = errorCovariance(point);
  const distance = x.sub(mu);
  const xNoise = xerr.square().add(xScatter2 ?? 0);
  const xVariance = xNoise.add(w2);
  const share = xNoise.div(xVariance);

  const deviation = residual.add(slope.mul(share.mul(distance)))
    .sub(covariance.mul(distance.div(xVariance)));
  const yVariance = yerr.square().add(scatter2)
    .add(slope.square().mul(w2).mul(share))
    .sub(slope.mul(w2).mul(2).mul(covariance.div(xVariance)))
    .sub(xScatter2 ? covariance.square().div(xVariance) : rho.mul(yerr).square().mul(share));
  return {
    ...joint(normal(distance, xVariance), observedY(point, deviation, yVariance)),
    yVariance,
  };
}

export function gaussianTerm(point: Point, scatter2: Expr, mu: Expr, w2: Expr): Term {
  const density = fromGaussian(point, scatter2, mu, w2);
  return {
    logDensity: logOf(density),
    yVariance: density.yVariance,
    trueX: { mean: mu, variance: w2 },
    components: [{ mu, w2, weight: lift(1) }],
  };
}

/** Estimates of mu and w². */
export function xMoments(point: Point): { centre: Expr; width: VarianceEstimate } {
  const { x, xerr } = point;
  const centre = mean(x, reciprocal(xerr.square().add(1)));
  const width = estimateVariance(lift(1), (w2) => {
    const yVariance = xerr.square().add(w2);
    return { logDensity: logOf(normal(x.sub(centre), yVariance)), yVariance };
  });
  if (point.slope.perPoint) return { centre, width };
  // The part of x that goes with y is real. Where x errors are large, that says more than x alone.
  const { slope, xVariance, scatter2 } = regress({
    ...point,
    residual: atOrigin(point.residual),
    slope: atOrigin(point.slope),
  });
  const trend = slope.square().mul(xVariance);
  const value = max(width.value, xVariance.mul(trend.div(trend.add(scatter2))));
  return { centre, width: { ...width, value, total: width.total.add(value.sub(width.value)) } };
}

/** As w → 0 with slope × w fixed, all true x are one value and y is an independent Gaussian. */
export function collapsedX(level: Point): Expr {
  const weight = reciprocal(level.xerr.square());
  const at = (variance: Expr): Term =>
    gaussianTerm(level, variance, mean(level.x, weight), lift(0));
  const { value } = estimateVariance(mean(level.residual.square()).add(1), at);
  // The ridge is narrower in mu than the mode is, which matters where one x error is tiny.
  const narrowing = sum(weight).div(sum(reciprocal(level.xerr.square().add(1)))).log().mul(0.5);
  return at(value).logDensity.sub(narrowing.div(count));
}

/** The slope goes as a power of w, so w is sampled in its logarithm wherever it is clear of 0. */
function inProportion({ value, total, step }: VarianceEstimate): VarianceEstimate {
  const error = total.mul(step);
  const less = min(total, value.add(error));
  return { value, total: less, step: min(error.div(less), max(step, 0.5)) };
}

/** The true x are Gaussian, with a mean and a width of these names that are inferred. */
export const oneGaussian = (mean: string, width: string): Likelihood => ({
  modelsX: true,
  names: [mean, width],
  term(point, scatter2, parameters) {
    const guess = xMoments(point);
    const reach = point.kept.is(0) ? undefined : guess.width.total.sqrt().mul(UNIFORM_REACH);
    const range = reach && { low: guess.centre.sub(reach), high: guess.centre.add(reach) };
    const error = guess.width.total.div(count).sqrt();
    const mu = parameters.location(mean, "x", guess.centre, error, range);
    return gaussianTerm(
      point,
      scatter2,
      mu,
      parameters.variance(width, "x", inProportion(guess.width), reach),
    );
  },
  ridge: collapsedX,
});

/** Marginalised Normal Regression. */
export const mnr: Likelihood = oneGaussian("mu", "w");
