/** Rough estimates from the moments of the data, which a device can work out for each mock. */
import { derivative } from "../graph/derivative.ts";
import { count, type Expr, input, lift, sum } from "../graph/expr.ts";
import { ifLess, max, mean, min, reciprocal, total } from "../graph/functions.ts";
import { triangle } from "../graph/matrix.ts";
import { atOrigin, substitute } from "../graph/walk.ts";
import { logOf, normal } from "../model/likelihood/density.ts";
import type { Component, LocalCurve, Row } from "../model/likelihood/row.ts";

/** What the data say of a variance that adds to the measurement errors, as `sig`² and w² do. */
export interface VarianceEstimate {
  value: Expr;
  /** The typical variance of a point: `value` and the errors together. */
  total: Expr;
  /** The expected posterior width of log(total). */
  step: Expr;
  /** A value that it is unlikely to pass, by more than `blur`, whatever the other parameters are. */
  ceiling?: Ceiling;
}

export interface Ceiling {
  value: Expr;
  blur: Expr;
}

/** A row's log-density, and roughly the part of its variance to which the unknown one adds. */
export interface Term {
  logDensity: Expr;
  variance: Expr;
}

/** 2 max(ceiling − variance, 0), smoothed over the ceiling's blur so that it stays above 0. */
export function roomUnder({ value, blur }: Ceiling, variance: Expr): Expr {
  const left = value.sub(variance);
  const long = left.abs().add(left.square().add(blur.square()).sqrt());
  return ifLess(left, 0, blur.square().div(long), long);
}

/**
 * Three steps of Fisher scoring down from `start`. The result only places and scales a coordinate,
 * so a poor one costs time and never changes the posterior. `widening` allows for the errors of
 * other parameters, and `gainAt` for the rise in log-likelihood that moving them would give.
 */
export function estimateVariance(
  start: Expr,
  termAt: (variance: Expr) => Term,
  widening: Expr = lift(1),
  gainAt: (variance: Expr) => Expr = () => lift(0),
): VarianceEstimate {
  const variance = input("scalar");
  const { logDensity, variance: ofRow } = termAt(variance);
  const at = (e: Expr, value: Expr): Expr => substitute(e, [variance], [value]);
  const precision2 = mean(reciprocal(ofRow).square());
  const scored = variance.add(mean(derivative(logDensity, variance)).mul(2).div(precision2));

  let value = start;
  for (let i = 0; i < 3; i++) value = max(at(scored, value), value.mul(0.01));
  // `prof` can have a second, higher maximum at 0.
  const nearZero = value.mul(1e-4);
  const lead = sum(at(logDensity, value).sub(at(logDensity, nearZero)));
  value = ifLess(lead.add(gainAt(value)), gainAt(nearZero), nearZero, value);

  const whole = reciprocal(at(precision2, value).sqrt());
  const least = reciprocal(count.mul(0.5).sqrt());
  const step = max(least, min(least.mul(widening), 0.5));
  // Data that press the variance against 0 confine it to less than its usual error.
  const pressure = at(scored, value).div(whole.mul(step)).neg();
  return { value, total: whole, step: step.div(max(1, pressure.div(4))) };
}

/** The rise in Σ term from a Newton step in each of `positions`, which are taken as independent. */
export function newtonGain(term: Expr, positions: readonly Expr[]): Expr {
  return total(positions.map((position) => {
    const slope = derivative(term, position);
    const curvature = sum(atOrigin(derivative(slope, position))).neg();
    return ifLess(0, curvature, sum(atOrigin(slope)).square().div(curvature).mul(0.5), 0);
  }));
}

/** The regression of y on the observed x. */
export interface Regression {
  slope: Expr;
  xVariance: Expr;
  /** The variance of y about it. */
  scatter2: Expr;
}

/** `start` is a line that does not move. */
export function regress(row: Row, start: LocalCurve): Regression {
  const weight = reciprocal(row.x.error.square().add(row.y.error.square()).add(1));
  const [x, residual] = [row.x.value, start.residual(row.y.value)].map((e) =>
    e.sub(mean(e, weight))
  );
  const xVariance = max(mean(x.square(), weight), 1e-12);
  const covariance = mean(x.mul(residual), weight);
  const change = covariance.div(xVariance);
  const scatter2 = max(mean(residual.square(), weight).sub(change.mul(covariance)), 1e-6);
  return { slope: start.slope().add(change), xVariance, scatter2 };
}

/** Estimates of the mean and variance of the true x. `start` is the curve at the origin, if x is its one variable. */
export function xMoments(row: Row, start?: LocalCurve): { centre: Expr; width: VarianceEstimate } {
  const { value: x, error } = row.x;
  const centre = mean(x, reciprocal(error.square().add(1)));
  const width = estimateVariance(lift(1), (w2) => {
    const variance = error.square().add(w2);
    return { logDensity: logOf(normal(x.sub(centre), variance)), variance };
  });
  if (!start || start.slope().perPoint) return { centre, width };
  // The part of x that goes with y is real. Where x errors are large, that says more than x alone.
  const { slope, xVariance, scatter2 } = regress(row, start);
  const trend = slope.square().mul(xVariance);
  const value = max(width.value, xVariance.mul(trend.div(trend.add(scatter2))));
  return { centre, width: { ...width, value, total: width.total.add(value.sub(width.value)) } };
}

/** The moments of the true x. */
export interface Population extends Pick<Component, "mean" | "variance" | "joint"> {
  /** The hierarchical prior's w*². */
  hyperVariance?: Expr;
  /** A log-density for a direction of the coordinates that changes no parameter. */
  logGauge?: Expr;
  /** The places of each Gaussian's coordinates, if they are laid out alike. */
  components?: number[][];
}

export const withJoint = (
  means: Expr[],
  covariance: (i: number, j: number) => Expr,
): Population => ({
  mean: means[0],
  variance: covariance(0, 0),
  joint: means.length > 1 ? { means, covariance: triangle(means.length, covariance) } : undefined,
});
