/**
 * Student's t as a mixture of Gaussians: the scatter has the variance sig²/λ, where λ ~ Gamma(ν/2, ν/2).
 * The integral is over t = log λ, in which the trapezoid rule converges geometrically.
 */
import type { Expr } from "../../graph/expr.ts";
import { ceil, expm1, log1p, max, min, reciprocal, total } from "../../graph/functions.ts";
import { loopIndex } from "../../graph/loops.ts";
import type { Purpose } from "./adaptive.ts";
import { type Density, fromLog, LOG_2PI, mixtureOver, product } from "./density.ts";
import { held } from "./scan.ts";

/** A row's likelihood errs by about exp(−depth) of itself, with at most this many nodes. */
const ACCURACY: Record<Purpose, { depth: number; mostNodes: number }> = {
  exact: { depth: 19, mostNodes: 400 },
  device: { depth: 13, mostNodes: 128 },
  sampling: { depth: 9, mostNodes: 128 },
};

/** Stirling's series is good to 10⁻¹² once its argument has been raised by this much. */
const SHIFT = 8;
const STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188];

/** log Γ(a) − (a − ½) log a + a − ½ log 2π. This keeps its digits as a grows. */
function stirlingError(a: Expr): Expr {
  const raised = a.add(SHIFT);
  const series = total(STIRLING.map((term, k) => raised.pow(-2 * k - 1).mul(term)));
  const ratios = Array.from({ length: SHIFT }, (_, k) => a.add(k).div(raised));
  return series.sub(SHIFT).add(a.sub(0.5).mul(log1p(reciprocal(a).mul(SHIFT))))
    .sub(ratios.reduce((left, right) => left.mul(right)).log());
}

/** Student's density, for a row with no errors. */
export function student(residual: Expr, scale2: Expr, nu: Expr): Density {
  const a = nu.mul(0.5);
  const constant = a.mul(log1p(reciprocal(nu))).sub(0.5 + LOG_2PI / 2)
    .add(stirlingError(a.add(0.5))).sub(stirlingError(a));
  const exponent = constant.sub(log1p(residual.square().div(scale2.mul(nu))).mul(a.add(0.5)));
  return { exponent, variances: [scale2] };
}

/** What places a row's nodes. `variance` is about that of its residual, without the scatter. */
export interface Guide {
  residual: Expr;
  variance: Expr;
  scale2: Expr;
  /** Whether y is measured in every row. A tail probability falls more slowly as the scatter grows. */
  isMeasured: boolean;
}

/** The mean of `given`, a row's density for a multiple of the scatter's variance. */
export function overStudent(
  nu: Expr,
  { residual, variance, scale2, isMeasured }: Guide,
  purpose: Purpose,
  given: (multiple: Expr) => Density,
): Density {
  const { depth, mostNodes } = ACCURACY[purpose];
  const [a, r2] = [nu.mul(0.5), residual.square()];
  const fall = (power: Expr): Expr => reciprocal(power).mul(depth);
  const high = held(log1p(fall(a).add(fall(a).mul(2).sqrt())));
  // Below the λ at which the scatter alone explains the residual, the integrand falls as a power.
  const explains = min(
    1,
    scale2.mul(nu.add(1)).div(scale2.mul(nu).add(r2).add(variance.mul(nu.add(1)))),
  );
  const below = fall(isMeasured ? a.add(0.5) : a);
  const low = max(
    max(explains, 1e-30).log().sub(below).sub(min(1, below.mul(2).sqrt())),
    // Where the errors explain it, the weights alone end the integral.
    r2.div(variance.add(scale2)).mul(0.5).add(depth).div(a).add(1).neg(),
  );
  // The rule errs by the Fourier transform of a gamma density of t, at this frequency.
  const frequency = nu.add(1).mul(depth).sqrt().add(0.55 * depth);
  const step = held(max(reciprocal(frequency).mul(2 * Math.PI), high.sub(low).div(mostNodes - 2)));
  const turns = held(ceil(high.sub(low).div(step)).add(1));
  const index = loopIndex(mostNodes, turns);
  const t = high.sub(min(index, turns.sub(1)).mul(step));
  const weighted = product(given(t.neg().exp()), fromLog(t.sub(expm1(t)).mul(a)));
  const constant = a.log().sub(LOG_2PI).mul(0.5).sub(stirlingError(a));
  return product(mixtureOver(index, weighted), fromLog(step.log().add(constant)));
}
