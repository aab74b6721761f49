/** All that is unknown of one row, as a joint Gaussian, and what its x and y each reveal. */
import { type Expr, lift } from "../../graph/expr.ts";
import { ifEqual, max } from "../../graph/functions.ts";
import { ldl, type Triangle } from "../../graph/matrix.ts";
import { type Density, fromLog, normal, normalIf, product } from "./density.ts";
import { Gaussian } from "./gaussian.ts";
import { type Condition, logProbabilityOf } from "./orthant.ts";
import { correlationsOf } from "./plane.ts";
import type { Component, Measurement, Row, Values } from "./row.ts";

/**
 * A measurement with a Gaussian error. Half of a split normal is one, together with the condition
 * that the error has a certain sign.
 */
export interface Piece extends Measurement {
  /** 1 for the half in which the true value is below the stated one, −1 for the other. */
  half?: number;
  /** `half` where that condition holds. Where the bars are equal it is 0, and the halves are alike. */
  side: Expr;
  weight: Expr;
}

/** A bar of length 0 is given this share of the other, so that its half keeps a variance. */
const SHORTEST_BAR = 1e-9;
/** The share of its first variance that a condition keeps, however well the data fix it. */
const FLOOR = 1e-10;

export function piecesOf(given: Measurement): Piece[] {
  const { error, skew } = given;
  if (skew.is(0)) return [{ ...given, side: lift(0), weight: lift(1) }];
  return [1, -1].map((half) => {
    const ratio = max(lift(1).sub(skew.mul(half)), SHORTEST_BAR);
    const [side, weight] = [ifEqual(skew, 0, 0, half), ifEqual(skew, 0, 0.5, ratio)];
    return { ...given, error: error.mul(ratio), half, side, weight };
  });
}

/** Each x is counted from the stated one. */
export interface Latent {
  /** The x of the object's place on the curve. */
  step: Gaussian;
  /** The observed x. */
  x: Gaussian;
  /** The observed y less the curve at `step`. */
  yNoise: Gaussian;
  /** The two errors, in units of their bars. */
  xScore: Gaussian;
  yScore: Gaussian;
}

/** One row, with one Gaussian piece of each error. */
export interface Observation {
  x: Piece;
  y: Piece;
  latent: Latent;
}

export const mapLatent = (latent: Latent, change: (variable: Gaussian) => Gaussian): Latent => ({
  step: change(latent.step),
  x: change(latent.x),
  yNoise: change(latent.yNoise),
  xScore: change(latent.xScore),
  yScore: change(latent.yScore),
});

/** Variables of mean 0 with this covariance. */
function correlated(covariance: Triangle): Gaussian[] {
  const { lower, pivots } = ldl(covariance, true);
  const sources = pivots.map((pivot, k) => Gaussian.noise(k < 2 ? pivot : max(pivot, 0)));
  return lower.map((row) =>
    row.map((loading, k) => sources[k].times(loading)).reduce((a, b) => a.plus(b))
  );
}

/**
 * The density of the row's x, and the unknowns given that. With no `component` the true x is uniform,
 * so that x says nothing of its own error. `tilt` multiplies the whole by exp(tilt × the true x).
 * Any other variables are observed first, and move y along the tangent.
 */
export function observeX(
  row: Row & Record<"x" | "y", Piece>,
  { scatter2, curve }: Values,
  component: Component | undefined,
  tilt: Expr,
): { density: Density; latent: Latent } {
  const { x, y, others, isUnseen } = row;
  const scores = correlated(correlationsOf(row));
  const noises = [x, ...others].map(({ error }, k) =>
    scores[k].times(error).plus(Gaussian.noise([scatter2.x, ...scatter2.others ?? []][k] ?? 0))
  );
  const { means, covariance } = component?.joint ??
    { means: [component?.mean], covariance: [[component?.variance ?? lift(0)]] };
  const drawn = component
    ? correlated(covariance).map((own, k) => own.shifted(means[k]!.sub([x, ...others][k].value)))
    : noises.map((noise) => noise.times(-1));
  // Once a variable is measured the two are equal, and the second is exactly 0 where it has no error.
  const [step, ...steps] = drawn.map((own, k) =>
    Gaussian.choose(k === 0 ? x.measured : lift(Number(!isUnseen)), own, noises[k].times(-1))
  );
  const slopes = others.length > 0 ? curve.slopes() : [];
  const yNoise = steps.reduce(
    (sum, own, k) => sum.plus(own.times(slopes[k])),
    scores.at(-1)!.times(y.error).plus(Gaussian.noise(scatter2.y)),
  );
  let observed = drawn.map((own, k) => own.plus(noises[k]));
  let latent: Latent = { step, x: observed[0], yNoise, xScore: scores[0], yScore: scores.at(-1)! };
  let trueX = step.plus(noises[0]).plus(scores[0].times(x.error).times(-1));
  let ofOthers = fromLog(lift(0));
  for (let k = 1; k < observed.length && component && !isUnseen; k++) {
    const known = observed[k];
    const given = (variable: Gaussian): Gaussian => variable.given(known, known.variance.pow(-1));
    ofOthers = product(ofOthers, normal(known.mean, known.variance));
    [observed, latent, trueX] = [observed.map(given), mapLatent(latent, given), given(trueX)];
  }

  const tilted = fromLog(trueX.variance.mul(tilt).mul(0.5).add(trueX.mean).mul(tilt));
  const before = mapLatent(
    latent,
    (variable) => variable.shifted(variable.covariance(trueX).mul(tilt)),
  );
  if (!component) return { density: tilted, latent: before };
  const { mean, variance } = before.x;
  return {
    density: product(ofOthers, tilted, normalIf(x.measured, mean, variance)),
    latent: mapLatent(before, (variable) => variable.given(before.x, x.measured.div(variance))),
  };
}

/**
 * The density of the row's y, times the probability of its limits and of the signs of its errors.
 * The curve is taken as the line with this residual at the stated x, and this slope.
 */
export function observeY({ x, y, latent }: Observation, residual: Expr, slope: Expr): Density {
  const observed = latent.step.times(slope).plus(latent.yNoise).shifted(residual.neg());
  const { mean, variance } = observed;
  const after = mapLatent(latent, (variable) => variable.given(observed, y.measured.div(variance)));
  const conditions = [
    ...conditionsOf(x, after.xScore, after.x, latent.x.variance.mul(FLOOR)),
    ...conditionsOf(y, after.yScore, observed, lift(0)),
  ];
  return product(normalIf(y.measured, mean, variance), fromLog(logProbabilityOf(conditions)));
}

function conditionsOf(piece: Piece, score: Gaussian, observed: Gaussian, floor: Expr): Condition[] {
  const { side, limit, measured } = piece;
  const half = { variable: score, sign: side, floor: lift(FLOOR) };
  const beyond = { variable: observed, sign: limit.neg(), floor };
  if (side.is(0) || limit.is(0) || measured.is(0)) return [half, beyond];
  // A row has the one or the other, so together they need only one dimension.
  return [{
    variable: Gaussian.choose(limit, score, observed),
    sign: side.sub(limit),
    floor: ifEqual(limit, 0, FLOOR, floor),
  }];
}
