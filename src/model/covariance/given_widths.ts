import { count } from "../../graph/expr.ts";
import { type Likelihood, logOf } from "../likelihoods/likelihood.ts";
import { fromGaussian, xMoments } from "../likelihoods/mnr.ts";

/**
 * `mnr` with a prior covariance in place of `w`. This term takes the width from the data, and serves
 * only to place the coordinates; `covarianceLikelihood` gives the value.
 */
export const givenWidths: Likelihood = {
  modelsX: true,
  names: ["mu"],
  term(point, scatter2, parameters) {
    const { centre, width } = xMoments(point);
    const mu = parameters.location("mu", "x", centre, width.total.div(count).sqrt());
    const density = fromGaussian(point, scatter2, mu, width.value);
    return { logDensity: logOf(density), yVariance: density.yVariance };
  },
};
