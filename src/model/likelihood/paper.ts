/**
 * The likelihoods of Bartlett & Desmond (2023), for one row with Gaussian errors. As there, A is the
 * slope and s² = σy² + σint²; a curve stands as its tangent at the observed x. The terms in c, the
 * covariance of the two errors, come from the paper's matrices for a full covariance.
 */
import { type Expr, lift } from "../../graph/expr.ts";
import { type Density, LOG_2PI, normal } from "./density.ts";
import type { Component, Row, Values } from "./row.ts";

function symbols({ x, y, rho }: Row, { curve, scatter2 }: Values) {
  return {
    A: curve.slope(),
    /** y − Ax − B. */
    residual: curve.residual(y.value),
    sigmaX2: x.error.square().add(scatter2.x),
    s2: y.error.square().add(scatter2.y),
    c: rho.mul(x.error).mul(y.error),
  };
}

/** A²σx² + s², the variance of the residual. */
function residualVariance(row: Row, values: Values): Expr {
  const { A, sigmaX2, s2, c } = symbols(row, values);
  return A.square().mul(sigmaX2).add(s2).sub(A.mul(2).mul(c));
}

/** §2.2: the true x is marginalised under an infinite uniform prior. */
export const unif = (row: Row, values: Values): Density =>
  normal(symbols(row, values).residual, residualVariance(row, values));

/**
 * §2.3: the true x is set to its most likely value. This is the exponent of `unif`, normalised by the
 * variance of y at a known true x. No parameter enters the normalisation of x, so that is left out.
 */
export function prof(row: Row, values: Values): Density {
  const ownError2 = row.y.error.square().mul(lift(1).sub(row.rho.square()));
  return { exponent: unif(row, values).exponent, variances: [ownError2.add(values.scatter2.y)] };
}

/**
 * §2.4: the true x is marginalised under Normal(μ, w²).
 *
 *     log P = −½ [w² (Ax + B − y)² + σx² (Aμ + B − y)² + s² (x − μ)²]/D − ½ log D − log 2π,
 *         D = w²A²σx² + s² (w² + σx²)
 */
export function mnr(row: Row, values: Values, { mean: mu, variance: w2 }: Component): Density {
  const { A, residual, sigmaX2, s2, c } = symbols(row, values);
  const fromMu = row.x.value.sub(mu);
  const residualAtMu = residual.add(A.mul(fromMu));
  const squares = w2.mul(residual.square())
    .add(sigmaX2.mul(residualAtMu.square()))
    .add(s2.mul(fromMu.square()))
    .sub(c.mul(2).mul(fromMu).mul(residualAtMu));
  const D = w2.mul(A.square()).mul(sigmaX2).add(s2.mul(w2.add(sigmaX2)))
    .sub(c.mul(c.add(w2.mul(A).mul(2))));
  return { exponent: squares.div(D).mul(-0.5).sub(LOG_2PI), variances: [D] };
}

/** What a row alone says of its true x, and the `rate` at which that estimate changes with s². */
export function trueXOf(row: Row, values: Values): Record<"estimate" | "variance" | "rate", Expr> {
  const { A, residual, sigmaX2, s2, c } = symbols(row, values);
  const whole = residualVariance(row, values);
  const shift = A.mul(sigmaX2).sub(c).mul(residual.div(whole));
  return {
    estimate: row.x.value.add(shift),
    variance: sigmaX2.mul(s2).sub(c.square()).div(whole),
    rate: shift.div(whole).neg(),
  };
}

/**
 * §3.3: `mnr` again, for one Gaussian of several. It is `unif` times the density of the row's own
 * estimate of its true x, so that the components share all but that last factor.
 */
export function gmm(row: Row, values: Values, { mean: mu, variance: w2 }: Component): Density {
  const { estimate, variance } = trueXOf(row, values);
  const whole = variance.add(w2);
  // The root is the one that a mixture takes anyway.
  const exponent = estimate.sub(mu).div(whole.sqrt()).square().mul(-0.5);
  const alone = unif(row, values);
  return {
    exponent: alone.exponent.sub(LOG_2PI / 2).add(exponent),
    variances: [...alone.variances, whole],
  };
}
