/** The probability that up to three jointly Gaussian variables each lie on a given side of 0. */
import { apply, type Expr, lift } from "../../graph/expr.ts";
import { expm1, ifEqual, ifLess, max, min } from "../../graph/functions.ts";
import { LOWEST, sumOver } from "../../graph/loops.ts";
import { fromLog, logOf, mixtureOf, mixtureOver } from "./density.ts";
import type { Gaussian } from "./gaussian.ts";
import { legendreRule } from "./rules.ts";

export interface Condition {
  variable: Gaussian;
  /** 1 if it must be positive, −1 if negative, and 0 in a row where it may be either. */
  sign: Expr;
  /** Added to its variance, to keep its score finite where the data leave no doubt of it. */
  floor: Expr;
}

/** These give a bivariate probability to 0.1% down to e⁻³⁰, for correlations up to 0.999. */
const NODES = 20;
/** The nearest that f32 can take a correlation to ±1. */
const TIGHTEST = 1 - 1e-6;
/** A score whose normal probability is 1 in f64. */
const CERTAIN = 9;
/** A probability that rounding has taken to 0 or below is held at this. */
const NEGLIGIBLE = 1e-12;

const logCdf = (z: Expr): Expr => apply("logNormalCdf", z);

export function logProbabilityOf(all: readonly Condition[]): Expr {
  const conditions = all.filter(({ sign }) => !sign.is(0));
  const scales = conditions.map(({ variable, sign, floor }) =>
    sign.div(ifEqual(sign, 0, 1, variable.variance.add(floor)).sqrt())
  );
  const scores = conditions.map(({ variable, sign }, k) =>
    ifEqual(sign, 0, CERTAIN, variable.mean.mul(scales[k]))
  );
  const r = (i: number, j: number): Expr =>
    conditions[i].variable.covariance(conditions[j].variable).mul(scales[i]).mul(scales[j]);
  if (scores.length < 2) return scores.length === 0 ? lift(0) : logCdf(scores[0]);
  const both = conditions[0].sign.mul(conditions[1].sign);
  const logPair = logBivariateCdf(scores[0], scores[1], r(0, 1), ifEqual(both, 0, 1, NODES));
  return scores.length === 2
    ? logPair
    : logTrivariateCdf(scores, [r(0, 1), r(0, 2), r(1, 2)], logPair);
}

/**
 * log P(a < h, b < k) for standard normals with correlation r. The probability's derivative by r is
 * the density at (h, k). That is integrated up from r = 0, or from −1 for a negative r, so that all
 * terms are positive and a far tail keeps its digits. The variable is u² = (1 − |r|)/(1 + |r|).
 * A row in which r is always 0 needs only one of the `turns`.
 */
export function logBivariateCdf(h: Expr, k: Expr, r: Expr, turns?: Expr): Expr {
  if (r.is(0)) return logCdf(h).add(logCdf(k));
  const bySign = (negative: Expr | number, positive: Expr | number): Expr =>
    ifLess(r, 0, negative, positive);
  const size = min(r.abs(), TIGHTEST);
  const end = lift(1).sub(size).div(size.add(1)).sqrt();
  const [first, length] = [bySign(0, end), bySign(end, lift(1).sub(end))];
  const mirrored = bySign(k.neg(), k);
  const [apart, together] = [h.sub(mirrored).square(), h.add(mirrored).square()];

  const { index, place: t, weight } = legendreRule(NODES, turns);
  // Squaring crowds the nodes towards small u, where the integrand turns on sharply.
  const u2 = first.add(length.mul(t.square())).square();
  const exponent = apart.div(u2).add(together).mul(u2.add(1)).mul(-1 / 8);
  const integral = mixtureOver(index, fromLog(exponent), t.mul(weight).div(u2.add(1)));

  // At r = 0 the probability is Φ(h) Φ(k), and at r = −1 it is Φ(low) − Φ(−high) or nothing.
  const [low, high] = [logCdf(min(h, k)), logCdf(bySign(-1, 1).mul(max(h, k)))];
  const start = bySign(ifLess(high, low, low, LOWEST), low.add(high));
  const share = bySign(expm1(min(0, high.sub(low))).neg(), 1);
  return logOf(mixtureOf([fromLog(start), integral], [share, length.mul(2 / Math.PI)]));
}

/**
 * The same for three, given `logPair` for the first two. Their correlations with the third grow from
 * 0 along a path, on which Plackett's (1954) identity gives the derivative of the probability.
 */
function logTrivariateCdf([h1, h2, h3]: Expr[], [r12, r13, r23]: Expr[], logPair: Expr): Expr {
  const { index, place: s, weight } = legendreRule(NODES);
  // The nodes crowd towards the end of the path, where the matrix may be singular.
  const t = lift(1).sub(s.square());
  const [a, b] = [r13.mul(t), r23.mul(t)];
  const determinant = max(
    lift(1).sub(a.square()).sub(b.square()).sub(r12.square()).add(a.mul(b).mul(r12).mul(2)),
    NEGLIGIBLE,
  );
  const logThird = logCdf(h3);
  /** The density of the third and of `own`, times the probability of `other` given both, over Φ(h3). */
  const rate = (own: Expr, other: Expr, ofOwn: Expr, ofOther: Expr): Expr => {
    const spare = max(lift(1).sub(ofOwn.square()), NEGLIGIBLE);
    const squares = own.sub(ofOwn.mul(h3)).square().div(spare).add(h3.square());
    const score = other.mul(spare).sub(r12.sub(a.mul(b)).mul(own))
      .sub(ofOther.sub(ofOwn.mul(r12)).mul(h3)).div(determinant.mul(spare).sqrt());
    return squares.mul(-0.5).add(logCdf(score)).sub(logThird).exp().div(spare.sqrt());
  };
  const rates = r13.mul(rate(h1, h2, a, b)).add(r23.mul(rate(h2, h1, b, a)));
  const gained = sumOver(index, rates.mul(s).mul(weight)).div(Math.PI);
  return max(logPair.exp().add(gained), NEGLIGIBLE).log().add(logThird);
}
