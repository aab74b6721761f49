/** A row's y, integrated over its true x along a tangent or on a fixed grid. */
import { type Expr, lift } from "../../graph/expr.ts";
import { ifEqual, max, total } from "../../graph/functions.ts";
import { type Density, fromLog, mixtureOf, mixtureOver, product } from "./density.ts";
import { Gaussian } from "./gaussian.ts";
import { mapLatent, type Observation, observeY } from "./latent.ts";
import { slopesOf } from "./plane.ts";
import type { Values } from "./row.ts";
import { type Grid, halfRule, type NormalRule, trapezoidRule } from "./rules.ts";

/** Keeps a derivative where the true x has no width. It is a share of the variance of the x error. */
const LEAST_VARIANCE = 1e-12;

/**
 * With perpendicular scatter a uniform true x is uniform along the curve, which favours neither axis.
 * This is the curve's length per unit of x.
 */
export const lengthAt = (values: Values, step?: Expr): Density =>
  fromLog(values.population ? lift(0) : stretchOf(values, step).log().mul(0.5));

/** 1 + the squared slopes in the user's units, where the scatter is perpendicular; otherwise 1. */
export const stretchOf = ({ curve, aspects }: Values, step = lift(0)): Expr =>
  total(aspects ? slopesOf(curve, [step]).map((slope, k) => slope.mul(aspects[k]).square()) : [])
    .add(1);

/** The scatter keeps this share of its mean variance at every node, which rounding would otherwise make negative. */
const LEAST_SCATTER = 1e-5;

/** The row with the scatter that belongs a step from the stated x, in place of its mean. */
export function withScatterAt(seen: Observation, values: Values, step: Expr): Observation {
  const { scatter2: { y: mean }, scatter2At } = values;
  if (!scatter2At) return seen;
  const change = Gaussian.noise(max(scatter2At(step), mean.mul(LEAST_SCATTER)).sub(mean));
  return { ...seen, latent: { ...seen.latent, yNoise: seen.latent.yNoise.plus(change) } };
}

/** Exact for a straight line. */
export function alongTangent(seen: Observation, values: Values): Density {
  const { curve } = values;
  return product(observeY(seen, curve.residual(seen.y.value), curve.slope()), lengthAt(values));
}

/** The true x as mean + width × z. Where x is exact, z is 0 and the width is of no account. */
export function standardised({ x, latent: { step } }: Observation): { width: Expr; z: Gaussian } {
  const variance = step.variance.add(x.error.square().mul(LEAST_VARIANCE));
  const width = ifEqual(variance, 0, 1, variance).sqrt();
  return { width, z: step.shifted(step.mean.neg()).times(lift(1).div(width)) };
}

/** The row, given that the standard normal `z` has this value. */
export const givenNode = (seen: Observation, z: Gaussian, node: Expr): Observation => ({
  ...seen,
  latent: mapLatent(seen.latent, (variable) => variable.given(z.shifted(node.neg()), 1)),
});

/** Σ `atNode` over a rule, with the unknowns given each node's value of the standard normal `z`. */
function overNodes(
  seen: Observation,
  z: Gaussian,
  rule: NormalRule,
  atNode: (seen: Observation) => Density,
): Density {
  const weighted = product(atNode(givenNode(seen, z, rule.z)), fromLog(rule.logWeight));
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
      observeY(withScatterAt(node, values, mean), values.curve.residual(y.value, mean), lift(0)),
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
