// The likelihoods for a full covariance (Bartlett & Desmond 2023, "Extension to nonlinear functions and
// non-diagonal covariance"), as p(x) · p(y | x) with nothing larger than N × N.
import { InputError } from "../../errors.ts";
import { dot } from "../../stats/linalg.ts";
import { shiftedSolver } from "./gaussian.ts";
import { apply, applyTransposed, isZero, sum, vector } from "./matrix.ts";
import { splitErrors } from "./modes.ts";
import { flatPrior, givenPrior, independentPrior } from "./x_term.ts";
import {
  constantModes,
  generalModes,
  separateModes,
  type VolumeGradient,
  type YTerm,
} from "./y_term.ts";

export { validateCovariance, validatePriorCovariance } from "./validate.ts";

/** What stays the same through a fit. */
export interface CovarianceProblem {
  method: "mnr" | "unif" | "prof";
  x: Float64Array;
  y: Float64Array;
  /** From `validateCovariance`. */
  covariance: Float64Array;
  /** For `mnr`: W, from `validatePriorCovariance`, in place of w² I. */
  priorCovariance?: Float64Array;
}

/** The likelihood's arguments, and the shape of its gradient. */
export interface CovariancePoint {
  /** The model at the observed x. */
  f: Float64Array;
  /** G = df/dx: its N diagonal entries, or all N × N with a row for each f. */
  slope: Float64Array;
  /** A negative `sig` or `w` stands for a negative square, through which the likelihood continues smoothly. */
  sig: number;
  /** For `mnr`. */
  mu?: number;
  /** For `mnr` without a prior covariance. */
  w?: number;
}

/** Where the likelihood is −Infinity the gradient is NaN; in an argument that is not used, it is 0. */
export interface CovarianceValue {
  logLikelihood: number;
  gradient: Required<CovariancePoint>;
}

/**
 * Prepares a likelihood, doing once whatever no parameter enters. It is −Infinity where a matrix is not
 * positive definite or an argument is not finite. With a diagonal G, a value and its gradient cost:
 *
 * - O(N) if no two points are correlated;
 * - O(N²) if only the y are, and either x is exact or the x errors and slopes are all equal;
 * - N³/3 multiplications for other correlated y;
 * - with correlated x, N³/6 for `prof`, N³/2 for `unif` or a given W, and 2N³ for `mnr` with w.
 */
export function covarianceLikelihood(
  problem: CovarianceProblem,
): (point: CovariancePoint) => CovarianceValue {
  const { method, x, y, covariance, priorCovariance: W } = problem, n = x.length;
  if (method !== "mnr" && method !== "unif" && method !== "prof") {
    throw new InputError(
      `the method "${method}" cannot take a full covariance: use mnr, unif or prof`,
    );
  }
  if (W && method !== "mnr") {
    throw new InputError(`a prior covariance needs the method mnr (found ${method})`);
  }
  if (y.length !== n || covariance.length !== 4 * n * n || (W && W.length !== n * n)) {
    throw new RangeError(`y and the covariances do not all describe the ${n} points of x`);
  }
  const split = splitErrors(covariance, n), freeWidth = method === "mnr" && !W;
  const xTerm = freeWidth
    ? independentPrior(split, x)
    : W
    ? givenPrior(split, x, W)
    : flatPrior(split);
  const { errors } = xTerm, { F, Z } = errors, exactX = isZero(F);
  const shifted = shiftedSolver(errors.E, n), zeros = new Float64Array(n);
  const constant = -(method === "mnr" ? n : n / 2) * Math.log(2 * Math.PI);

  let diagonalTerm: YTerm | undefined, generalTerm: YTerm | undefined;
  const factor: YTerm = (G, sig2, s) => {
    if (G.length > n || (freeWidth && F.length > n)) {
      return (generalTerm ??= generalModes(errors))(G, sig2, s);
    }
    diagonalTerm ??= F.length === n ? separateModes(errors, shifted) : constantModes(errors, s);
    return diagonalTerm(G, sig2, s);
  };

  /** `prof` is normalised by the y errors given the x errors, which the slope does not enter. */
  const profileVolume = (sig2: number, size: number) => {
    const solver = shifted(new Float64Array(n).fill(sig2));
    const volumeGradient = (): VolumeGradient => {
      const precisions = solver!.precisions();
      return {
        slope: new Float64Array(size),
        scatter: -sum(n, (i) => precisions[i]) / 2,
        variance: zeros,
      };
    };
    return solver && { logDet: solver.logDet, volumeGradient };
  };

  return (point) => {
    const { f, sig, mu = NaN, w = NaN } = point;
    checkPoint(point, n, method === "mnr", freeWidth);
    // With exact x the slope multiplies only zeros, so it may be dense, or even infinite, at no cost.
    const G = exactX ? zeros : point.slope;
    const modes = xTerm.at(mu, w), residuals = factor(G, sig * Math.abs(sig), modes.variance);
    const volume = method === "prof" ? profileVolume(sig * Math.abs(sig), G.length) : residuals;
    if (!residuals || !volume) return impossible(point);

    const yShift = apply(Z, modes.mean), xShift = apply(G, apply(F, modes.mean));
    const miss = vector(n, (i) => y[i] - f[i] - yShift[i] + xShift[i]),
      pull = residuals.solve(miss);
    const logLikelihood = constant + modes.logDensity - (volume.logDet + dot(miss, pull)) / 2;
    if (!Number.isFinite(logLikelihood)) return impossible(point);

    const { slope, scatter, variance } = volume.volumeGradient();
    const throughY = applyTransposed(Z, pull),
      throughX = applyTransposed(F, applyTransposed(G, pull));
    const byMean = vector(n, (k) => throughY[k] - throughX[k]);
    // The most probable x errors, given both x and y.
    const xErrors = apply(F, vector(n, (k) => modes.mean[k] + modes.variance[k] * byMean[k]));
    for (let i = 0; i < n; i++) {
      if (G.length === n) slope[i] -= pull[i] * xErrors[i];
      else for (let j = 0; j < n; j++) slope[i * n + j] -= pull[i] * xErrors[j];
    }
    const gradient = {
      f: pull,
      slope: exactX ? new Float64Array(point.slope.length) : slope,
      sig: Math.abs(sig) * (2 * scatter + dot(pull, pull)),
      ...modes.chain(byMean, vector(n, (k) => variance[k] + byMean[k] * byMean[k] / 2)),
    };
    return { logLikelihood, gradient };
  };
}

function checkPoint(
  { f, slope, mu, w }: CovariancePoint,
  n: number,
  needsMu: boolean,
  needsW: boolean,
): void {
  if (f.length !== n || (slope.length !== n && slope.length !== n * n)) {
    throw new RangeError(
      `${n} points cannot take ${f.length} model values and ${slope.length} slopes`,
    );
  }
  if (needsMu && mu === undefined) throw new TypeError("mnr needs mu");
  if (needsW && w === undefined) throw new TypeError("mnr needs w or a prior covariance");
}

function impossible({ f, slope }: CovariancePoint): CovarianceValue {
  const unknown = (like: Float64Array) => new Float64Array(like.length).fill(NaN);
  return {
    logLikelihood: -Infinity,
    gradient: { f: unknown(f), slope: unknown(slope), sig: NaN, mu: NaN, w: NaN },
  };
}
