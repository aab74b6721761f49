import { apply, type Expr, lift } from "../../graph/expr.ts";
import { expm1, ifLess, max, min } from "../../graph/functions.ts";
import { symmetricEigen } from "../../stats/linalg.ts";
import { logOfMixture } from "../likelihoods/gmm.ts";

const NODES = 20;
/** The nearest that f32 can take a correlation to ±1. */
const TIGHTEST = 1 - 1e-6;

/** Gauss–Legendre places and weights on 0 to 1, from the Jacobi matrix (Golub & Welsch 1969). */
function legendre(n: number): [number, number][] {
  const jacobi = new Float64Array(n * n);
  for (let k = 1; k < n; k++) {
    jacobi[k * n + k - 1] = jacobi[(k - 1) * n + k] = k / Math.sqrt(4 * k * k - 1);
  }
  const { values, vectors } = symmetricEigen(jacobi, n);
  return Array.from(values, (value, k) => [(1 + value) / 2, vectors[k] ** 2]);
}

/**
 * log P(a < h, b < k) for standard normals with correlation r. The probability's derivative by r is
 * the density at (h, k). That is integrated up from r = 0, or from −1 for a negative r, so that all
 * terms are positive and a far tail keeps its digits. The variable is u² = (1 − |r|)/(1 + |r|).
 */
export function logBivariateCdf(h: Expr, k: Expr, r: Expr): Expr {
  const bySign = (negative: Expr | number, positive: Expr | number): Expr =>
    ifLess(r, 0, negative, positive);
  const logCdf = (z: Expr): Expr => apply("logNormalCdf", z);
  const size = min(r.abs(), TIGHTEST);
  const end = lift(1).sub(size).div(size.add(1)).sqrt();
  const [first, length] = [bySign(0, end), bySign(end, lift(1).sub(end))];
  const mirrored = bySign(k.neg(), k);
  const [apart, together] = [h.sub(mirrored).square(), h.add(mirrored).square()];

  const rule = legendre(NODES);
  // Squaring crowds the nodes towards small u, where the integrand turns on sharply.
  const squares = rule.map(([t]) => first.add(length.mul(t * t)).square());
  const exponents = squares.map((u2) => apart.div(u2).add(together).mul(u2.add(1)).mul(-1 / 8));
  const weights = rule.map(([t, weight], j) =>
    length.mul(2 * t * weight / Math.PI).div(squares[j].add(1))
  );

  // At r = 0 the probability is Φ(h) Φ(k), and at r = −1 it is Φ(low) − Φ(−high) or nothing.
  const [low, high] = [logCdf(min(h, k)), logCdf(bySign(-1, 1).mul(max(h, k)))];
  const start = bySign(ifLess(high, low, low, -1e30), low.add(high));
  const share = bySign(expm1(min(0, high.sub(low))).neg(), 1);
  return logOfMixture(
    [start, ...exponents].map((exponent) => ({ exponent, variances: [] })),
    [share, ...weights],
  );
}
