import { type Expr, lift } from "../../graph/expr.ts";
import { mean, reciprocal } from "../../graph/functions.ts";
import { type Likelihood, logOf, normal, type Point } from "./likelihood.ts";
import { residualVariance } from "./unif.ts";

/** The variance of y when the true x is known. */
const ownVariance = ({ yerr, rho }: Point, scatter2: Expr): Expr =>
  yerr.square().mul(lift(1).sub(rho.square())).add(scatter2);

/**
 * True x set to its most likely value (Bartlett & Desmond 2023, §2.3): the exponent of `unif` with
 * the normalisation of y alone. That of x is left out, since no parameter enters it.
 */
export const prof: Likelihood = {
  modelsX: false,
  names: [],
  term(point, scatter2) {
    const { exponent } = normal(point.residual, residualVariance(point, scatter2));
    const yVariance = ownVariance(point, scatter2);
    return { logDensity: logOf({ exponent, variances: [yVariance] }), yVariance };
  },
  ridge(level, scatter2) {
    const { x, xerr } = level;
    const { exponent } = normal(x.sub(mean(x, reciprocal(xerr.square()))), xerr.square());
    return logOf({ exponent, variances: [ownVariance(level, scatter2)] });
  },
};
