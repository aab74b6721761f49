/** Scatter along the normal of a straight line. `aspect` turns a standard slope into the user's. */
import type { Expr } from "../../graph/expr.ts";
import type { Kernel, Point } from "../likelihoods/likelihood.ts";
import type { Model } from "../model.ts";

/** 1 + slope², in the user's units: the variance in y of a unit scatter along the normal. */
export const widening = ({ slope }: Pick<Point, "slope">, aspect: Expr): Expr =>
  slope.mul(aspect).square().add(1);

/**
 * The scatter is taken as `sig` in every direction, since its part along the line only adds to the
 * spread there. With it along the normal alone, a Gaussian cloud would fit the line at right angles
 * exactly as well, with the roles of `sig` and `w` exchanged.
 */
export const perpendicular = (kernel: Kernel, aspect: Expr): Kernel => (point, scatter2, from) => {
  if (from) return kernel({ ...point, xScatter2: scatter2.mul(aspect.square()) }, scatter2, from);
  // Uniform in length along the line, not in x: the density of the distance along the normal.
  const stretch = widening(point, aspect);
  const { exponent, variances } = kernel(point, scatter2.mul(stretch));
  return { exponent: exponent.add(stretch.log().mul(0.5)), variances };
};

/**
 * Flat in the line's angle, in its distance from the origin, and in lengths along it. Flat in the
 * slope would favour steep lines, and be improper, since a vertical line has a finite likelihood.
 */
export function symmetricPrior({ free, fixed, names, mixture }: Model, stretch: Expr): Expr {
  const flat = names.filter((name) => /^(mu|w)(\[|$)/.test(name) && !fixed.has(name));
  // The hierarchical prior is flat in one place and in one squared length.
  const hierarchical = mixture?.mixturePrior === "hierarchical" && mixture.gaussians > 1;
  const along = hierarchical ? 3 : flat.filter((name) => !free.includes(name)).length;
  return stretch.log().mul((along - 1 - free.length) / 2);
}
