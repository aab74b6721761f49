/**
 * Asymmetric errors and limits on x. Half of a split normal, like a limit, is a Gaussian together
 * with the condition that the true value lies on one side of the stated one. So each term is a
 * Gaussian density of what was measured, times the probability of up to two such conditions.
 */
import { apply, type Expr, lift } from "../../graph/expr.ts";
import { ifEqual, max } from "../../graph/functions.ts";
import { logOfMixture } from "../likelihoods/gmm.ts";
import {
  type Component,
  type Density,
  joint,
  type Kernel,
  normal,
  type Point,
} from "../likelihoods/likelihood.ts";
import { logBivariateCdf } from "./bivariate.ts";

/** One Gaussian error. `side` is 1 where the value is below the stated one, −1 above, 0 either. */
interface Half {
  error: Expr;
  side: Expr;
  logWeight: Expr;
}

/** A score whose normal probability is 1 in f64. */
const CERTAIN = 9;
/** Keeps the score of a condition finite where the data leave no doubt of it. */
const BLUR = 1e-10;

/** A limit has a Gaussian error, the mean of its two bars. */
function halvesOf(error: Expr, skew: Expr, limit: Expr): Half[] {
  if (skew.is(0)) return [{ error, side: limit, logWeight: lift(0) }];
  return [1, -1].map((side) => {
    const ratio = max(lift(1).sub(skew.mul(side)), 1e-9);
    const split = (half: Expr | number, whole: Expr | number): Expr =>
      ifEqual(limit, 0, ifEqual(skew, 0, whole, half), whole);
    return {
      error: error.mul(split(ratio, 1)),
      side: split(side, limit),
      logWeight: split(ratio, 0.5).log(),
    };
  });
}

export const sided: Kernel = (point, scatter2, from) => {
  const parts = halvesOf(point.xerr, point.xskew, point.xlimit).flatMap((inX) =>
    halvesOf(point.yerr, point.yskew, point.limit).map((inY) =>
      piece(point, scatter2, inX, inY, from)
    )
  );
  if (parts.length === 1) return parts[0];
  return { exponent: logOfMixture(parts, parts.map(() => lift(1))), variances: [] };
};

/** A Gaussian density where the value was measured, and 1 where it is a limit. */
function measured(limit: Expr, deviation: Expr, variance: Expr): Density {
  const { exponent } = normal(deviation, variance);
  return { exponent: ifEqual(limit, 0, exponent, 0), variances: [ifEqual(limit, 0, variance, 1)] };
}

function piece(point: Point, scatter2: Expr, inX: Half, inY: Half, from?: Component): Density {
  const { x, residual, slope, limit, xlimit } = point;
  const [xNoise, yNoise] = [inX.error.square(), inY.error.square()];
  // The true x less the stated one has mean `shift` and variance `spread`, before y is seen.
  let [shift, spread] = [lift(0), xNoise];
  let ofX: Density = { exponent: inX.logWeight.add(inY.logWeight), variances: [] };
  if (from) {
    const [distance, variance] = [x.sub(from.mu), xNoise.add(from.w2)];
    const share = ifEqual(xlimit, 0, xNoise.div(variance), 1);
    [shift, spread] = [share.mul(distance).neg(), share.mul(from.w2)];
    ofX = joint(ofX, measured(xlimit, distance, variance));
  }
  const deviation = residual.sub(slope.mul(shift));
  const carried = slope.mul(spread);
  const rest = slope.mul(carried).add(scatter2);
  const variance = rest.add(yNoise);

  // The conditions, given y if it was measured. `gain` is that of y's deviation on y's score.
  const ifMeasured = (yes: Expr, no: Expr | number): Expr => ifEqual(limit, 0, yes, no);
  const xMean = shift.add(ifMeasured(carried.mul(deviation).div(variance), 0));
  const xVariance = spread.mul(ifMeasured(yNoise.add(scatter2).div(variance), 1))
    .add(ifEqual(xlimit, 0, 0, xNoise));
  const xWidth = ifEqual(inX.side, 0, 1, xVariance.add(spread.mul(BLUR)).add(1e-20)).sqrt();
  const gain = ifMeasured(inY.error.div(rest.add(variance.mul(BLUR)).sqrt()), 1)
    .div(variance.sqrt()).mul(inY.side);
  const h = ifEqual(inX.side, 0, CERTAIN, xMean.mul(inX.side).neg().div(xWidth));
  const k = ifEqual(inY.side, 0, CERTAIN, deviation.mul(gain));
  const correlation = carried.mul(gain).mul(inX.side).div(xWidth);
  const logCdf = (score: Expr, { side }: Half): Expr =>
    side.is(0) ? lift(0) : apply("logNormalCdf", score);
  const exponent = correlation.is(0)
    ? logCdf(h, inX).add(logCdf(k, inY))
    : logBivariateCdf(h, k, correlation);
  return joint(joint(ofX, measured(limit, deviation, variance)), { exponent, variances: [] });
}
