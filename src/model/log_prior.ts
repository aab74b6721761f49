/** The log of a model's prior, up to a constant, within the ranges of its parameters. */
import { type Expr, lift } from "../graph/expr.ts";
import { total } from "../graph/functions.ts";
import { stretchOf } from "./likelihood/integral.ts";
import type { Component, Values } from "./likelihood/row.ts";
import type { Model } from "./model.ts";
import { freeParameters, isFree, ofVariable, type Parameter, withRole } from "./parameter.ts";
import { slopeParameters } from "./symbolic.ts";

/** The part that the user gave as distributions. `valueOf` gives values in the user's units. */
export const logInformativePrior = (model: Model, valueOf: (parameter: Parameter) => Expr): Expr =>
  total(freeParameters(model).map((one) => one.prior.distribution?.logDensity(valueOf(one)) ?? 0));

/** Whether the components are tied by a hyperprior, whose w*² needs a coordinate of its own. */
export const isHierarchical = ({ mixture }: Model): boolean =>
  mixture?.mixturePrior === "hierarchical" && mixture.gaussians > 1;

/**
 * The precision of a second difference in the root of a flexible density, whose mean height is 1. With
 * much less, neighbours can trade all their weight, and sampling takes several times the gradients.
 */
const STIFFNESS = 1;
/** Added to that height, so that its root and its logarithm are smooth at 0. */
const SOFTENING = { root: 0.01, log: 0.003 };

const roughness = (values: Expr[]): Expr =>
  total(values.slice(2).map((last, k) => last.add(values[k]).sub(values[k + 1].mul(2)).square()));

/**
 * The weights are close to Dirichlet with this concentration. Their coordinates alone would give ½, and
 * those half points in the splines where limits hide the true x biased a slope by 0.7σ.
 */
const CONCENTRATION = 0.2;

/**
 * A penalty on the roughness of a flexible density (Good & Gaskins 1971). It settles what the x errors
 * hide, and is weak beside the data elsewhere. A maximum has no Dirichlet prior to keep a tail from ending
 * at its last point, which would understate the errors, so its logarithm is penalised too.
 */
export function logSplinePrior(
  model: Model,
  valueOf: (parameter: Parameter) => Expr,
  isMaximised: boolean,
): Expr {
  const splines = withRole(model, "splineWeight");
  const heights = splines.map((one) => valueOf(one).mul(splines.length));
  const roots = heights.map((height) => height.add(SOFTENING.root).sqrt());
  const logs = heights.map((height) => height.add(SOFTENING.log).log());
  return roughness(roots).mul(-STIFFNESS / 2)
    .add(isMaximised ? roughness(logs).mul(-STIFFNESS / 2) : total(logs).mul(CONCENTRATION - 0.5));
}

/** The defaults that are not flat. They shape a posterior, and have no part in a maximum. */
export function logDefaultPrior(model: Model, values: Values, hyperVariance?: Expr): Expr {
  const ofMixture = isHierarchical(model)
    ? hierarchical(values.population!, hyperVariance!)
    : lift(0);
  // ν is uniform in its logarithm: a flat prior would put nearly all its weight on a Gaussian.
  const [nu] = withRole(model, "nu").filter((one) => isFree(one) && !one.prior.distribution);
  // The prior of an angle is that of one slope, which all rows must share.
  const isOneLine = values.aspects && values.curve.straight && !stretchOf(values).perPoint;
  return total([
    ofMixture,
    nu ? values.nu!.log().neg() : 0,
    isOneLine ? symmetric(model, values) : 0,
  ]);
}

/**
 * Means ~ Normal(μ*, u*²), and each w² and u*² ~ InverseGamma(1/2, w*²/2), with μ* and w*² flat
 * (Kelly 2007). μ* and u*² are integrated out exactly, which removes the funnel that they make. The
 * result is a density in the means, the widths w and `scale`, which is w*².
 */
function hierarchical(components: readonly Component[], scale: Expr): Expr {
  const means = components.map(({ mean }) => mean);
  const average = total(means).div(means.length);
  const squares = total(means.map((mean) => mean.sub(average).square()));
  const ofMeans = scale.log().mul(0.5).sub(scale.add(squares).log().mul(means.length / 2));
  const ofWidths = components.map(({ variance }) =>
    scale.log().mul(0.5).sub(variance.log()).sub(scale.div(variance).mul(0.5))
  );
  return ofMeans.add(total(ofWidths));
}

/**
 * For a line with perpendicular scatter: flat in its angle, in its distance from the origin, and in
 * lengths along it. Flat in the slope would favour steep lines, and be improper, since a vertical
 * line has a finite likelihood. A parameter with a distribution of its own takes no part.
 */
function symmetric(model: Model, values: Values): Expr {
  const flat = (parameters: readonly Parameter[]): number =>
    parameters.filter((one) => isFree(one) && !one.prior.distribution).length;
  // The hierarchical prior is flat in one place and in one squared length.
  const along = isHierarchical(model)
    ? 3
    : flat([...ofVariable(model, "mean"), ...ofVariable(model, "width")]);
  const across = flat(model.curveParameters) + Math.min(1, flat(slopeParameters(model)));
  return stretchOf(values).log().mul((along - across) / 2);
}
