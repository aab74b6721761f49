import { apply, type Expr, lift } from "../../graph/expr.ts";
import { ifEqual } from "../../graph/functions.ts";
import type { Parameters } from "../parameters.ts";

/** One data point against the curve, in standard units. What a table lacks is the constant 0. */
export interface Point {
  x: Expr;
  y: Expr;
  /** y − f(x), at the observed x. */
  residual: Expr;
  /** y − f(x + step). */
  residualAt(step: Expr): Expr;
  /** f′(x), at the observed x. */
  slope: Expr;
  xerr: Expr;
  yerr: Expr;
  /** The correlation of the two errors. */
  rho: Expr;
  /** 1 where y is an upper limit, −1 where it is a lower limit, else 0. */
  limit: Expr;
  /** These four are as in columns.ts. */
  xlimit: Expr;
  xskew: Expr;
  yskew: Expr;
  kept: Expr;
  /** y less the threshold of selection. */
  margin: Expr;
  /** The square of any intrinsic scatter in x. */
  xScatter2?: Expr;
}

/** A Gaussian of true x. */
export interface Component {
  mu: Expr;
  w2: Expr;
  weight: Expr;
}

/** The density of a point whose true x is `from` a Gaussian, or else uniform. */
export type Kernel = (point: Point, scatter2: Expr, from?: Component) => Density;

/** exp(exponent)/√(Π variances). The parts stay apart so that a mixture needs few logarithms. */
export interface Density {
  exponent: Expr;
  variances: Expr[];
}

/** What a likelihood says of one point. */
export interface Term {
  logDensity: Expr;
  /** Roughly the variance of y given x. It scales the coordinate of `sig`, and nothing else. */
  yVariance: Expr;
  /** For a likelihood that infers them. They shape the coordinates of a line, and nothing else. */
  trueX?: TrueX;
  /** The distribution of the true x, for a likelihood that infers it. */
  components?: Component[];
  /** A cheaper likeness of `logDensity`, which is copied many times to place the coordinates. */
  guide?: Expr;
  /** The log of a prior on the curve that is not flat. */
  curvePrior?: Expr;
  /** The probability that the point belongs to the background, if there is one. */
  outlierProbability?: Expr;
}

/** The moments of the true x. */
export interface TrueX {
  mean: Expr;
  variance: Expr;
}

/** How the true x values are dealt with. */
export interface Likelihood {
  /** Whether the result is a density in x as well as y, and so carries the unit of x. */
  modelsX: boolean;
  /** The parameters that it adds to the curve's own and `sig`. */
  names: string[];
  /** The term for a point, given the square of the intrinsic scatter. */
  term(point: Point, scatter2: Expr, parameters: Parameters): Term;
  /**
   * The term that a straight line tends to as its slope grows without bound, if that is finite.
   * `level` is the point against the horizontal line through the mean of y.
   */
  ridge?(level: Point, scatter2: Expr): Expr;
}

const HALF_LOG_2PI = Math.log(2 * Math.PI) / 2;

export const normal = (deviation: Expr, variance: Expr): Density => ({
  exponent: apply("chiSquare", deviation, variance).mul(-0.5).sub(HALF_LOG_2PI),
  variances: [variance],
});

/** The density of y about its mean or, for a limit, the probability of the tail beyond it. */
export function observedY({ limit }: Point, deviation: Expr, variance: Expr): Density {
  const detected = normal(deviation, variance);
  if (limit.is(0)) return detected;
  const tail = apply("logNormalCdf", deviation.mul(limit).div(variance.sqrt()));
  return {
    exponent: ifEqual(limit, 0, detected.exponent, tail),
    variances: [ifEqual(limit, 0, variance, lift(1))],
  };
}

export const joint = (a: Density, b: Density): Density => ({
  exponent: a.exponent.add(b.exponent),
  variances: [...a.variances, ...b.variances],
});

export const logOf = ({ exponent, variances }: Density): Expr =>
  variances.reduce((log, variance) => log.sub(variance.log().mul(0.5)), exponent);

/** The covariance of a point's x and y errors. */
export const errorCovariance = ({ rho, xerr, yerr }: Point): Expr => rho.mul(xerr).mul(yerr);
