// The first factor of p(x) · p(y | x): the density of the observed x, and what they reveal of the modes ξ.
import { InputError } from "../../errors.ts";
import {
  cholesky,
  dot,
  invertLower,
  multiply,
  solveLower,
  solveLowerTransposed,
  symmetricProduct,
} from "../../stats/linalg.ts";
import { logDeterminant } from "./gaussian.ts";
import { apply, applyTransposed, expand, isZero, sum, vector } from "./matrix.ts";
import { alignModes, type Errors } from "./modes.ts";

/** Given the observed x, the modes are independent normals. */
export interface Modes {
  mean: Float64Array;
  variance: Float64Array;
  /** log p(x), without its factors of 2π. */
  logDensity: number;
  /** The gradient of the whole likelihood, from that of log p(y | x) in `mean` and `variance`. */
  chain(byMean: Float64Array, byVariance: Float64Array): { mu: number; w: number };
}

/** A prior on the true x, with the errors in the modes that suit it. */
export interface XTerm {
  errors: Errors;
  at(mu: number, w: number): Modes;
}

/** With a flat prior on the true x, the observed x say nothing about their own errors. */
export function flatPrior(errors: Errors): XTerm {
  const mean = new Float64Array(errors.n), variance = new Float64Array(errors.n).fill(1);
  return { errors, at: () => ({ mean, variance, logDensity: 0, chain: () => ({ mu: 0, w: 0 }) }) };
}

/** True x ~ Normal(mu, w² I), so that x ~ Normal(mu, K) with K = F Fᵀ + w² I. */
export function independentPrior(unaligned: Errors, x: Float64Array): XTerm {
  const { errors, values: lambda } = alignModes(unaligned, unaligned.F), { n, F } = errors;
  const smallest = lambda.reduce((a, b) => Math.min(a, b));
  const ofOnes = applyTransposed(F, new Float64Array(n).fill(1));
  const at = (mu: number, w: number): Modes => {
    const w2 = w * Math.abs(w),
      offset = vector(n, (i) => x[i] - mu),
      precision = vector(n, (k) => 1 / (lambda[k] + w2));
    const mean = apply(precision, applyTransposed(F, offset));
    // K⁻¹ (x − mu), by whichever form does not divide by a small number.
    let pull: Float64Array;
    if (F.length === n) pull = apply(precision, offset);
    else if (w2 < smallest) pull = apply(F, vector(n, (k) => mean[k] / lambda[k]));
    else pull = apply(F, mean).map((error, i) => (offset[i] - error) / w2);
    const pulled = dot(pull, pull);
    return {
      mean,
      variance: vector(n, (k) => w2 * precision[k]),
      logDensity: (sum(n, (k) => Math.log(precision[k])) - w2 * pulled - dot(mean, mean)) / 2,
      chain: (byMean, byVariance) => ({
        mu: sum(n, (k) => pull[k] - byMean[k] * precision[k] * ofOnes[k]),
        w: Math.abs(w) *
          (pulled +
            sum(
              n,
              (k) =>
                precision[k] *
                (2 * (byVariance[k] * lambda[k] * precision[k] - byMean[k] * mean[k]) - 1),
            )),
      }),
    };
  };
  return { errors, at };
}

/** True x ~ Normal(mu, W) for a given W, so that K = F Fᵀ + W is constant. */
export function givenPrior(unaligned: Errors, x: Float64Array, W: Float64Array): XTerm {
  const { n } = unaligned, full = expand(unaligned.F, n);
  const factor = cholesky(symmetricProduct(full, full, n).map((value, at) => value + W[at]), n);
  const logDet = logDeterminant(factor, n);
  if (!factor || Number.isNaN(logDet)) {
    throw new InputError(
      "the prior covariance and the x errors together leave some combination of the x with no variance: " +
        "make the prior covariance positive definite",
    );
  }
  const whitened = isZero(full) ? unaligned.F : multiply(invertLower(factor, n), full, n);
  const { errors, values } = alignModes(unaligned, whitened);
  const variance = values.map((explained) => Math.max(1 - explained, 0));
  const solve = (v: Float64Array) => solveLowerTransposed(factor, solveLower(factor, v, n), n);
  const ofOnes = applyTransposed(errors.F, solve(new Float64Array(n).fill(1)));
  const at = (mu: number): Modes => {
    const offset = vector(n, (i) => x[i] - mu), pull = solve(offset);
    return {
      mean: applyTransposed(errors.F, pull),
      variance,
      logDensity: -(logDet + dot(offset, pull)) / 2,
      chain: (byMean) => ({ mu: sum(n, (i) => pull[i]) - dot(byMean, ofOnes), w: 0 }),
    };
  };
  return { errors, at };
}
