/**
 * Maps from free coordinates to bounded values. A coordinate near 0 gives a value near its
 * estimate, and a change of 1 is about a standard error, which is what f32 and warm-up both want.
 */
import { apply, type Expr, lift } from "../graph/expr.ts";
import { expm1, ifLess, log1p, max, min, reciprocal, softplus } from "../graph/functions.ts";
import { roomUnder, type VarianceEstimate } from "./moments.ts";

/** A value, and the logarithm of its derivative by the coordinate, up to a constant. */
export interface Mapped {
  value: Expr;
  logJacobian: Expr;
}

/** Either end may be open. */
export interface Range {
  low?: Expr;
  high?: Expr;
}

export interface Transforms {
  /** A value within the range that equals `q` away from its ends. */
  within(q: Expr, range: Range): Mapped;
  /** A variance. The Jacobian is that of its root, on which the prior is flat. */
  variance(q: Expr, estimate: VarianceEstimate): Mapped;
}

/** One-to-one maps, for sampling. */
export const SAMPLING: Transforms = {
  within(q, { low, high }) {
    const below = low ? softplus(low.sub(q)) : lift(0);
    const above = high ? softplus(q.sub(high)) : lift(0);
    return { value: q.add(below).sub(above), logJacobian: below.add(above).neg() };
  },

  /**
   * The data constrain log(errors² + variance), so that is made linear in a ramp h(q) ≥ 0. The ramp
   * is q for large q, and falls like exp(−q²/2) for negative q. A posterior that is flat in the
   * root near 0 then has a Gaussian tail, where the logarithm would give a long exponential one.
   */
  variance(q, estimate) {
    const { early, late, step, centre } = stretchOf(estimate);
    const u = q.add(centre.sub(reciprocal(centre.add(1)).mul(0.5)));
    const root = u.square().add(4).sqrt();
    const p = u.add(root).mul(0.5);
    const decay = reciprocal(p.square());
    const rise = p.mul(decay.mul(-0.5).exp()).mul(step);
    // The offset avoids 0/0 where the ramp underflows.
    const grown = expm1(rise.add(1e-12));
    const fading = early.div(grown.add(1));
    const perRise = grown.div(rise.add(1e-12)).mul(late.add(fading));
    const slope = late.mul(grown.add(1)).add(fading).mul(decay.add(1).div(root));
    return {
      value: rise.mul(perRise),
      logJacobian: p.mul(slope.square()).div(perRise).log().mul(0.5).sub(decay.mul(0.25)),
    };
  },
};

/** The ramp above, about 1 at q = 0, with the logarithm of its derivative. */
export function ramp(q: Expr): Mapped {
  const u = q.add(0.5);
  const root = u.square().add(4).sqrt();
  const p = u.add(root).mul(0.5);
  const decay = reciprocal(p.square());
  return {
    value: p.mul(decay.mul(-0.5).exp()),
    logJacobian: p.mul(decay.add(1)).div(root).log().sub(decay.mul(0.5)),
  };
}

/** variance = late·(eʳ − 1) + early·(1 − e⁻ʳ), where r = step × ramp; the estimate is at `centre`. */
function stretchOf(
  { value, total, step, ceiling }: VarianceEstimate,
): Record<"early" | "late" | "step" | "centre", Expr> {
  if (!ceiling) {
    const late = max(total.sub(value), total.mul(1e-3));
    return { early: lift(0), late, step, centre: log1p(value.div(late)).div(step) };
  }
  // Here r is the fall in the logarithm of the room, in which a line's slope and w are near linear.
  const [whole, left] = [lift(0), value].map((variance) => roomUnder(ceiling, variance));
  const late = ceiling.blur.square().div(whole).mul(0.5);
  const rate = left.add(ceiling.blur.square().div(left)).mul(0.5);
  const stride = min(step.mul(total).div(rate), 0.5);
  return { early: whole.mul(0.5), late, step: stride, centre: whole.div(left).log().div(stride) };
}

/**
 * A free variance, brought between the squares of two bounds on its root. Away from the upper one it
 * is only shifted, so a bound that the data never reach changes nothing. The Jacobian is that of the
 * roots. `error` is about the error of the variance at the upper bound.
 */
export function boundedVariance(
  free: Expr,
  least: Expr,
  most: Expr | undefined,
  error: Expr,
): Mapped {
  let [rise, logSlope] = [free, lift(0)];
  if (most) {
    // A soft minimum of `free` and `room` that is still 0 at 0.
    const room = most.sub(least);
    const softness = min(error, room);
    const [lesser, excess] = [min(free, room), free.sub(room).div(softness)];
    const rounding = log1p(expm1(lesser.div(softness).neg()).mul(excess.abs().neg().exp()).neg());
    [rise, logSlope] = [lesser.sub(softness.mul(rounding)), max(excess, 0).add(rounding).neg()];
  }
  const value = least.add(rise);
  return { value, logJacobian: free.div(value).log().mul(0.5).add(logSlope) };
}

/** A value that runs to and fro between two ends, so that a long step never lands where nothing changes. */
function reflected(free: Expr, low: Expr, high: Expr): Expr {
  const [beyond, period] = [free.sub(low), high.sub(low).mul(2)];
  const folded = low.add(beyond.sub(period.mul(apply("round", beyond.div(period)))).abs());
  return ifLess(free, low, folded, ifLess(high, free, folded, free));
}

/** Maps that fold back at a bound, so that an optimum on it is a smooth turning point. */
export const OPTIMISING: Transforms = {
  within(free, { low, high }) {
    const knee = low && high ? min(1, high.sub(low).mul(0.5)) : lift(1);
    const q = low && high ? reflected(free, low.sub(knee), high.add(knee)) : free;
    const parabola = (inside: Expr): Expr => min(inside, knee).add(knee).square().div(knee.mul(4));
    let value = q;
    if (low) value = ifLess(q.sub(low), knee, low.add(parabola(q.sub(low))), value);
    if (high) value = ifLess(high.sub(q), knee, high.sub(parabola(high.sub(q))), value);
    if (low && high) value = max(low, min(high, value));
    return { value, logJacobian: lift(0) };
  },

  variance(q, estimate) {
    const { centre, scale } = rootOf(estimate);
    return { value: max(centre, scale).add(q.mul(scale)).square(), logJacobian: lift(0) };
  },
};

/** The estimate and standard error of a variance's root. */
export function rootOf({ value, total, step }: VarianceEstimate): { centre: Expr; scale: Expr } {
  const error = total.mul(step);
  return { centre: value.sqrt(), scale: error.div(value.add(error).sqrt().add(value.sqrt())) };
}
