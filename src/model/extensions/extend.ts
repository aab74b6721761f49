/** Builds the likelihoods that go beyond the paper on the true x of a plain one. */
import { type Expr, lift } from "../../graph/expr.ts";
import { logOfMixture } from "../likelihoods/gmm.ts";
import { type Kernel, type Likelihood, logOf, type Point } from "../likelihoods/likelihood.ts";
import { fromGaussian } from "../likelihoods/mnr.ts";
import { fromFlat } from "../likelihoods/unif.ts";
import type { Model } from "../model.ts";
import { BACKGROUND, backgroundOf } from "./outliers.ts";
import { perpendicular, symmetricPrior, widening } from "./perpendicular.ts";
import { onGrid } from "./quadrature.ts";
import { selected } from "./selection.ts";
import { sided } from "./sided.ts";

const gaussian: Kernel = (point, scatter2, from) =>
  from ? fromGaussian(point, scatter2, from.mu, from.w2) : fromFlat(point, scatter2);

export function extend(plain: Likelihood, model: Pick<Model, "features" | "nodes">): Likelihood {
  const { features, nodes } = model;
  const isSided = features.has("asymmetry") || features.has("xLimits");
  const isPerpendicular = features.has("perpendicular");
  return {
    modelsX: plain.modelsX,
    names: [...plain.names, ...features.has("outliers") ? BACKGROUND : []],
    term(point, scatter2, parameters) {
      const { components, yVariance } = plain.term(point, scatter2, parameters);
      const background = features.has("outliers") ? backgroundOf(point, parameters) : undefined;
      const overX = (kernel: Kernel, at: Point, variance: Expr): Expr => {
        if (!components || components.length === 1) {
          return logOf(kernel(at, variance, components?.[0]));
        }
        const parts = components.map((from) => kernel(at, variance, from));
        return logOfMixture(parts, components.map(({ weight }) => weight));
      };
      const whole = (ofCurve: Kernel, ofBackground = ofCurve): { all: Expr; stray?: Expr } => {
        const own = overX(ofCurve, point, scatter2);
        if (!background) return { all: own };
        const stray = overX(ofBackground, background.point, background.variance);
        const { fraction } = background;
        const parts = [own, stray].map((exponent) => ({ exponent, variances: [] }));
        const all = logOfMixture(parts, [lift(1).sub(fraction), fraction]);
        return { all, stray: stray.sub(all).exp().mul(fraction) };
      };

      const cheap = isPerpendicular ? perpendicular(gaussian, parameters.aspect) : gaussian;
      const exact = isSided ? sided : cheap;
      const { all, stray } = whole(nodes ? onGrid(nodes) : exact, exact);
      const logChance = point.kept.is(0) ? 0 : whole(selected).all;
      const stretch = isPerpendicular ? widening(point, parameters.aspect) : lift(1);
      return {
        logDensity: all.sub(logChance),
        guide: whole(cheap).all.sub(logChance),
        yVariance: isPerpendicular ? yVariance.sub(scatter2).div(stretch).add(scatter2) : yVariance,
        curvePrior: isPerpendicular ? symmetricPrior(parameters.model, stretch) : undefined,
        outlierProbability: stray,
      };
    },
  };
}
