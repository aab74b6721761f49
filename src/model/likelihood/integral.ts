/** Three ways to integrate a row's y over its true x: along a tangent, or on one of two grids. */
import { type Expr, lift } from "../../graph/expr.ts";
import { ifEqual, total } from "../../graph/functions.ts";
import { type Density, fromLog, mixtureOf, mixtureOver, product } from "./density.ts";
import { Gaussian } from "./gaussian.ts";
import { mapLatent, type Observation, observeY } from "./latent.ts";
import type { Values } from "./row.ts";
import { type Grid, halfRule, type NormalRule, spacingOf, trapezoidRule } from "./rules.ts";

/** Keeps a derivative where the true x has no width. It is a share of the variance of the x error. */
const LEAST_VARIANCE = 1e-12;

/**
 * With perpendicular scatter a uniform true x is uniform along the curve, which favours neither axis.
 * This is the curve's length per unit of x.
 */
export const lengthAt = ({ curve, aspect, population }: Values, step?: Expr): Density =>
  fromLog(
    aspect && !population ? curve.slope(step).mul(aspect).square().add(1).log().mul(0.5) : lift(0),
  );

/** Exact for a straight line. */
export function alongTangent(seen: Observation, values: Values): Density {
  const { curve } = values;
  return product(observeY(seen, curve.residual(seen.y.value), curve.slope()), lengthAt(values));
}

/** The true x as mean + width × z. Where x is exact, z is 0 and the width is of no account. */
function standardised({ x, latent: { step } }: Observation): { width: Expr; z: Gaussian } {
  const variance = step.variance.add(x.error.square().mul(LEAST_VARIANCE));
  const width = ifEqual(variance, 0, 1, variance).sqrt();
  return { width, z: step.shifted(step.mean.neg()).times(lift(1).div(width)) };
}

/** Σ `atNode` over a rule, with the unknowns given each node's value of the standard normal `z`. */
function overNodes(
  seen: Observation,
  z: Gaussian,
  rule: NormalRule,
  atNode: (seen: Observation) => Density,
): Density {
  const latent = mapLatent(seen.latent, (variable) => variable.given(z.shifted(rule.z.neg()), 1));
  const weighted = product(atNode({ ...seen, latent }), fromLog(rule.logWeight));
  return mixtureOver(rule.index, weighted, rule.weight);
}

/** For a measured x: a grid over the true x given that, with the curve itself at each node. */
export function overRowGrid(seen: Observation, values: Values, grid: Grid): Density {
  const { x, y, latent: { step } } = seen;
  const { width, z } = standardised(seen);
  const turns = ifEqual(x.measured, 0, 1, grid.nodes);
  const atNode = (node: Observation): Density => {
    const { mean } = node.latent.step;
    return product(
      observeY(node, values.curve.residual(y.value, mean), lift(0)),
      lengthAt(values, mean),
    );
  };
  if (!x.half) return overNodes(seen, z, trapezoidRule(grid, turns), atNode);

  // A split normal has a kink where the true x is the stated one.
  const towards = (sign: number): NormalRule =>
    halfRule(grid, step.mean.div(width).neg(), sign, turns);
  if (!values.scatter2.x.is(0)) {
    const sides = [1, -1].map((sign) => overNodes(seen, z, towards(sign), atNode));
    return mixtureOf(sides, [lift(1), lift(1)]);
  }
  // With no scatter in x, the sign of the error is the side of the kink. Where the bars are equal,
  // each piece has half the weight and now covers half the range.
  const own = overNodes({ ...seen, x: { ...x, side: lift(0) } }, z, towards(-x.half), atNode);
  return product(own, fromLog(ifEqual(x.side, 0, Math.LN2, 0)));
}

/** Gaussians of this width, in steps of a grid, add up to a constant to 2 parts in 10⁷. */
const OVERLAP = 0.9;
/** A share of that width is always kept, so that a chord has a length. */
const SHORTEST_CHORD = 1e-3;
/** The curve's rise is judged between these places, in standard deviations of the true x. */
const SURVEY = [-3, -1.5, 0, 1.5, 3];

/**
 * For an x that was not measured: a grid over the whole population. A tight relation or an exact
 * limit can be far sharper than any grid. So each node is a narrow Gaussian, across which the curve
 * is a chord and the integral a closed form. That errs as the fourth power of its width, which
 * shrinks to nothing where the integrand is smooth enough for the trapezoid rule alone.
 */
export function overPopulation(seen: Observation, { curve }: Values, grid: Grid): Density {
  const { x, y, latent: { step, yNoise } } = seen;
  const { width, z } = standardised(seen);
  const residualAt = (place: Expr): Expr => curve.residual(y.value, place);
  const widest = OVERLAP * spacingOf(grid);

  // The squared widths of the integrand's edges, in y and at a limit on x, in units of `widest`.
  const heights = SURVEY.map((place) => residualAt(step.mean.add(width.mul(place))));
  const rise2 = total(
    heights.slice(1).map((height, k) =>
      height.sub(heights[k]).div(SURVEY[k + 1] - SURVEY[k]).square()
    ),
  );
  const inY = yNoise.variance.div(rise2.mul(widest ** 2).add(yNoise.variance.mul(1e-3)));
  const inX = x.error.div(width.mul(widest)).square();
  const edge2 = x.limit.is(0) ? inY : inY.mul(inX).div(inY.add(inX).add(LEAST_VARIANCE));
  const blur = edge2.mul(-0.5).exp().add(SHORTEST_CHORD).mul(widest);

  const blurred = z.times(lift(1).sub(blur.square()).sqrt()).plus(Gaussian.noise(blur.square()));
  const reach = width.mul(blur);
  const rule = trapezoidRule(grid, ifEqual(x.measured, 0, grid.nodes, 1));
  return overNodes(seen, blurred, rule, ({ latent, ...pieces }) => {
    const { mean } = latent.step;
    const [before, after] = [mean.sub(reach), mean.add(reach)].map(residualAt);
    const centred = { ...pieces, latent: { ...latent, step: latent.step.shifted(mean.neg()) } };
    return observeY(centred, before.add(after).mul(0.5), before.sub(after).div(reach.mul(2)));
  });
}
