/**
 * Where the x errors hide the spread of x, a line can turn vertical as w → 0 with slope × w fixed,
 * at no cost in likelihood. Flat priors make that ridge improper; a bounded slope cuts it off.
 */
import { count, type Expr, lift, sum } from "../graph/expr.ts";
import { FUNCTIONS, max, mean, min, reciprocal } from "../graph/functions.ts";
import { dependsOn } from "../graph/walk.ts";
import type { Symbolic } from "./frame.ts";
import type { Point } from "./likelihoods/likelihood.ts";
import { gaussianTerm, mnr, xMoments } from "./likelihoods/mnr.ts";
import type { Model } from "./model.ts";
import { regress } from "./moments.ts";
import type { Parameters } from "./parameters.ts";
import type { Layout } from "./posterior.ts";
import type { Standardised } from "./standardise.ts";

/** Whether the priors let the curve, whose free parameters are `names`, steepen without end. */
export function canTurnVertical(model: Model, curve: Symbolic, names: readonly string[]): boolean {
  // The prior is then flat in the line's angle, which is bounded.
  if (model.features.has("perpendicular")) return false;
  const widthHeld = ["w", "w[1]"].some((name) =>
    (model.fixed.get(name) ?? model.bounds.get(name)?.[0])! > 0
  );
  return names.length > 1 && !(model.likelihood.modelsX && widthHeld) &&
    names.some((name, k) =>
      !isEnclosed(model, name) && dependsOn(curve.slope, [curve.parameters[k]])
    );
}

const isEnclosed = (model: Model, name: string): boolean =>
  model.bounds.get(name)?.every(Number.isFinite) ?? false;

/**
 * The ridge holds about √N·exp(−Δ) of the posterior for each e-fold of its length, where Δ is its
 * depth below the mode. The margin keeps that under 1e-4, too little for a chain to find.
 */
export function ridgeHeight(model: Model, point: Point, y: Expr, yUnit: Expr, level: Expr): Expr {
  const least = model.fixed.get("sig") ?? model.bounds.get("sig")?.[0] ?? 0;
  const residual = y.sub(mean(y));
  const flat = { ...point, residual, slope: lift(0), xerr: max(point.xerr, 1e-6) };
  const term = model.likelihood.ridge!(flat, lift(least).div(yUnit).square());
  return sum(term.sub(level)).add(count.log().mul(0.5)).add(9);
}

/** For a model that `alongRidge` can lay out: the place in `model.free` of its bounded slope. */
export function boundedSlope(model: Model, curve: Symbolic): number | undefined {
  const slopes = model.free.filter((_, k) => dependsOn(curve.slope, [curve.parameters[k]]));
  const plain = model.likelihood === mnr && !model.coupled &&
    ["sig", "w"].every((name) => !model.fixed.has(name) && !model.bounds.has(name));
  const fits = plain && curve.isLine && model.free.length === 2 && slopes.length === 1;
  return fits && isEnclosed(model, slopes[0]) ? model.free.indexOf(slopes[0]) : undefined;
}

/**
 * Coordinates for a posterior that lies along the ridge, with the slope first in the frame. The
 * slope is sampled in its logarithm away from 0, and the line by its height at the mean of the true
 * x. The variance of y is one coordinate, and another shares it out between `sig` and slope × w.
 */
export function alongRidge(standard: Standardised, parameters: Parameters): Layout {
  const start = standard.pointAt([lift(0), lift(0)]);
  const { centre, width } = xMoments(start);
  const { scatter2: yVariance } = regress(start);
  const widest = width.value.add(width.total.mul(width.step));
  const { slope: [tilting], height: [carrying, raising] } = standard.line!;

  const gentle = yVariance.div(widest).sqrt();
  const { low, high } = standard.rangeOf([]);
  const [a, b] = [low!, high!].map((z) =>
    FUNCTIONS.asinh(start.slope.add(z.mul(tilting)).div(gentle))
  );
  const [middle, reach] = [a.add(b).mul(0.5), max(a, b).sub(min(a, b)).mul(0.5)];
  const stride = min(reach, 1);
  const u = middle.add(
    stride.mul(parameters.coordinate({ low: reach.div(stride).neg(), high: reach.div(stride) })),
  );
  const slope = FUNCTIONS.sinh(u).mul(gentle);
  const first = slope.sub(start.slope).div(tilting);

  const spare = max(0, yVariance.sub(mean(start.yerr.square())));
  const whole = parameters.variance("sig", "y", {
    value: spare,
    total: yVariance,
    step: lift(2).div(count).sqrt(),
  });
  const carried = slope.square();
  const free = parameters.coordinate().mul(2).exp().div(reciprocal(widest).add(carried.div(whole)));
  const shrink = whole.div(whole.add(carried.mul(free)));
  const [scatter2, w2] = [whole.mul(shrink), free.mul(shrink)];
  parameters.addPrior(() => FUNCTIONS.cosh(u).mul(free.sqrt()).mul(shrink).log());
  parameters.reported.set("sig", scatter2.sqrt().mul(standard.units.y.scale));
  parameters.reported.set("w", w2.sqrt().mul(standard.units.x.scale));

  const mu = parameters.location("mu", "x", centre, width.total.div(count).sqrt());
  const noise = width.total.sub(width.value);
  const unseen = noise.div(noise.add(w2));
  const error = yVariance.div(count).sqrt();
  const height = mean(start.residual).sub(slope.mul(mu).mul(unseen)).sub(first.mul(carrying));
  const second = parameters.confine(
    height.add(parameters.coordinate().mul(error)).div(raising),
    standard.rangeOf([first]),
  );
  const z = [first, second];
  return { z, scatter2, term: gaussianTerm(standard.pointAt(z), scatter2, mu, w2).logDensity };
}
