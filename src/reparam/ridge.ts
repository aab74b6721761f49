/**
 * Where the x errors hide the spread of x, a line can turn vertical as w → 0 with slope × w fixed, at
 * no cost in likelihood. A proper prior on the slope cuts that ridge off, and the posterior lies along it.
 */
import { count, type Expr, lift } from "../graph/expr.ts";
import { FUNCTIONS, max, mean, min, reciprocal } from "../graph/functions.ts";
import { squared } from "../model/likelihood/row.ts";
import { isStructured } from "../model/features.ts";
import { isDense, isMixture, type Model } from "../model/model.ts";
import {
  isFree,
  isProper,
  type Parameter,
  plausibleRange,
  scatterOf,
  withRole,
} from "../model/parameter.ts";
import { slopeParameters } from "../model/symbolic.ts";
import type { Coordinates } from "./coordinates.ts";
import type { Reparameterisation } from "./generic.ts";
import { informedVariance } from "./informed.ts";
import { regress, xMoments } from "./moments.ts";
import { placeOutliers } from "./population.ts";
import { ramp } from "./transforms.ts";

const { asinh, cosh, sinh } = FUNCTIONS;
/** A bound on a normal prior that lies this many of its widths away changes nothing. */
const LONGEST_TAIL = 20;
/**
 * The likelihood falls steeply beyond the largest w² and the gentlest slope that the data allow, so the
 * coordinates take this share of each as their scale. On mocks that halves the gradients.
 */
const SHRINK = 0.3;
/** Avoids 0/0 at a slope of 0. */
const LEAST_BEND = 1e-4;

/** For a model that `alongRidge` can lay out: its slope. */
export function ridgeSlope(model: Model): Parameter | undefined {
  const { features, curveParameters } = model;
  const widths = withRole(model, "scatter", "width").filter(isFree);
  const suits = widths.length === 2 && !isMixture(model) && !model.basis && !isDense(model) &&
    !isStructured(features) &&
    !features.has("curve") && !features.has("perpendicular") && curveParameters.length === 2;
  const slopes = suits ? slopeParameters(model) : [];
  return slopes.length === 1 && isProper(slopes[0]) ? slopes[0] : undefined;
}

/**
 * The slope, which is first in the preconditioner, is sampled in its logarithm away from 0, and the
 * line by its height at the mean of the true x. The variance of y is one coordinate, and another
 * shares it out between `sig` and slope × w.
 */
export function alongRidge(coordinates: Coordinates): Reparameterisation {
  const { standard, values } = coordinates;
  const { model, row, start } = standard;
  const [scatter, [width], [centre]] = [
    scatterOf(model),
    withRole(model, "width"),
    withRole(model, "mean"),
  ];
  const ofX = xMoments(row, start);
  const ofWidth = informedVariance(width, standard, ofX.width);
  const ofLine = regress(row, start);
  const yVariance = ofLine.scatter2;
  const widest = ofWidth.value.add(ofWidth.total.mul(ofWidth.step)).mul(SHRINK);
  const { slope: [tilting], height: [carrying, raising] } = standard.line!;

  const slope = placeSlope(coordinates, yVariance.div(widest).sqrt().mul(SHRINK));
  const first = slope.sub(start.slope()).div(tilting);

  const spare = max(0, yVariance.sub(mean(row.y.error.square())));
  const ofY = { value: spare, total: yVariance, step: lift(2).div(count).sqrt() };
  const whole = coordinates.variance(ofY);
  const carried = slope.square();
  // The spread of x, the variance of y and their covariance each limit w².
  const covariance = ofLine.slope.abs().mul(ofLine.xVariance).add(
    yVariance.mul(ofLine.xVariance).div(count).sqrt(),
  );
  const scale = reciprocal(
    reciprocal(widest.square()).add(carried.div(covariance.square())).sqrt().add(
      carried.div(whole),
    ),
  );
  // For a gentle slope w follows the ramp. For a steep one slope × w is √whole × the tanh of it.
  const bend = carried.mul(scale).div(whole).add(LEAST_BEND).sqrt();
  const angle = coordinates.mapped(ramp(coordinates.next())).mul(bend);
  const free = sinh(angle).div(bend).square().mul(scale);
  const shrink = whole.div(whole.add(carried.mul(free)));
  coordinates.mapped({
    value: shrink,
    logJacobian: scale.sqrt().mul(cosh(angle)).mul(shrink).log(),
  });
  values.set(scatter, coordinates.boundedWidth(scatter, whole.mul(shrink), ofY));
  values.set(width, coordinates.boundedWidth(width, free.mul(shrink), ofWidth));
  const w2 = squared(values.get(width)!);

  const mu = coordinates.real(centre, {
    centre: ofX.centre,
    scale: ofX.width.total.div(count).sqrt(),
  });
  const noise = ofX.width.total.sub(ofX.width.value);
  const unseen = noise.div(noise.add(w2));
  const height = mean(start.residual(row.y.value)).sub(slope.mul(mu).mul(unseen)).sub(
    first.mul(carrying),
  );
  const second = coordinates.confine(
    height.add(coordinates.next().mul(yVariance.div(count).sqrt())).div(raising),
    standard.rangeOf([first]),
  );
  placeOutliers(coordinates);
  return { z: [first, second], population: { mean: mu, variance: w2 } };
}

/** A slope whose coordinate is linear in it up to `gentle`, and logarithmic from there to its prior's ends. */
function placeSlope(coordinates: Coordinates, gentle: Expr): Expr {
  const { standard } = coordinates;
  const [parameter] = standard.preconditioner.order;
  const [tilting] = standard.line!.slope;
  const slopeAt = (z?: Expr): Expr | undefined => z && standard.start.slope().add(z.mul(tilting));
  const likely = standard.rangeOf([], plausibleRange(parameter));
  const ends = [likely.low, likely.high].map((z) => slopeAt(z)!);
  // In the tails of a normal prior it is linear again, or they would be walls.
  const steep = parameter.prior.distribution?.gaussian &&
    max(ends[0].abs(), ends[1].abs()).mul(0.5);
  const coordinateOf = (slope: Expr): Expr =>
    asinh(
      (steep ? sinh(min(max(slope.div(steep), -LONGEST_TAIL), LONGEST_TAIL)).mul(steep) : slope)
        .div(gentle),
    );

  const [a, b] = ends.map(coordinateOf);
  const middle = a.add(b).mul(0.5);
  // The stride has the sign of the slope's change with its parameter, so low stays below high.
  const stride = max(-1, min(b.sub(a).mul(0.5), 1));
  const { low, high } = standard.rangeOf([]);
  const bound = (z?: Expr): Expr | undefined =>
    z && coordinateOf(slopeAt(z)!).sub(middle).div(stride);
  const u = middle.add(
    stride.mul(coordinates.confine(coordinates.next(), { low: bound(low), high: bound(high) })),
  );
  const grown = coordinates.mapped({ value: sinh(u).mul(gentle), logJacobian: cosh(u).log() });
  if (!steep) return grown;
  const share = grown.div(steep);
  return coordinates.mapped({
    value: asinh(share).mul(steep),
    logJacobian: share.square().add(1).log().mul(-0.5),
  });
}
