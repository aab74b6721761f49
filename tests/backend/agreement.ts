/** The same mocks sampled on the fast path and with `exact`. */
import { replay } from "../../bench/draws.ts";
import { cellOf } from "../../bench/measure.ts";
import { samplingSetup } from "../../src/backend/cpu/kernels.ts";
import { Runner } from "../../src/backend/cpu/runner.ts";
import { quantile } from "../../src/stats/ranks.ts";

const KINK = {
  model: "a*min(x,k)+b",
  truth: { a: 2, k: 18, b: 1 },
  xdist: "uniform",
  xerr: 0,
  method: "unif",
};

export const STUDIES = {
  "a line": {},
  "a power law": {
    model: "a*x^b",
    truth: { a: 2, b: 1.5 },
    xdist: "uniform",
    xshift: 8,
    scatter: 8,
  },
  "a logistic": { model: "L/(1+exp(-k*(x-m)))", truth: { L: 50, k: 0.4, m: 15 }, xdist: "uniform" },
  "correlated errors": { rho: 0.5 },
  "30% limits": { limits: 0.3 },
  "two Gaussians": { method: "gmm", gaussians: 2, xdist: "bimodal" },
  "spare Gaussians": { method: "gmm", gaussians: 3, points: 600 },
  "outliers": { outliers: 0.1 },
  "a line of 100 points": { points: 100 },
  "two Gaussians of 100 points": { points: 100, method: "gmm", gaussians: 2, xdist: "bimodal" },
  "15 points": { points: 15, xerr: 0.3 },
  "50 points": { points: 50, xerr: 0.3 },
  "a bound that cuts the posterior": { points: 400, prior: { A: [5, 9] } },
  "two modes": { points: 400, method: "prof", scatter: 9 },
  "a kink": { ...KINK, points: 400 },
  "flex": {
    model: "a*exp(b*x)",
    truth: { a: 2, b: 0.12 },
    xdist: "uniform",
    method: "flex",
    points: 60,
    ess: 300,
  },
};

/** The mean over runs of log(sd) and of a 2.5% quantile have these errors, in units of 1/√ESS and of the sd. */
const ERRORS = { width: Math.SQRT1_2, quantile: 2.67 };

/**
 * For the means, widths and 2.5% quantiles: each difference in its Monte Carlo error. Widths and quantiles go
 * by the tail ESS. Only mocks that both ways converge count.
 */
export async function differences(options, mocks) {
  const { batch, plan, jobs } = await cellOf(options, mocks);
  const replayed = await replay(options, mocks);
  const fast = replayed.map(({ outcome, fit }) => ({ ...outcome, estimates: Object.values(fit) }));
  const runner = new Runner();
  // Its trajectories are never cut short.
  const target = { ...batch.target, components: undefined };
  runner.open(samplingSetup({ ...batch, target }, plan.chains, "exact"));
  // Other random numbers, so that the two are independent.
  const exact = await runner.sample({ ...plan, keepDraws: true, chains: 8 }, jobs);
  const found = { mean: [], width: [], quantile: [], approximated: 0, lost: 0 };
  found.staged = replayed.filter(({ isStaged }) => isStaged).length;
  fast.forEach((own, mock) => {
    const other = exact[mock];
    found.lost += own.status !== "converged" && other.status === "converged";
    if (own.status !== "converged" || other.status !== "converged") return;
    found.approximated += own.approximation?.kind === "polynomial" ||
      !!own.approximation?.corrected;
    const lowest = ({ draws }, k) =>
      quantile(Float64Array.from(draws[k].flatMap((chain) => [...chain])).sort(), 0.025);
    own.estimates.forEach((a, k) => {
      const b = other.estimates[k];
      const ofTails = Math.sqrt(1 / a.essTail + 1 / b.essTail);
      (found.mean[k] ??= []).push((a.mean - b.mean) / Math.hypot(a.mcse, b.mcse));
      (found.width[k] ??= []).push(Math.log(a.sd / b.sd) / (ERRORS.width * ofTails));
      (found.quantile[k] ??= []).push(
        (lowest(own, k) - lowest(other, k)) / (ERRORS.quantile * b.sd * ofTails),
      );
    });
  });
  return found;
}

/** The largest, over the parameters, of a difference's mean in its standard error. */
export const worstBias = (byParameter) =>
  Math.max(...byParameter.map((values) => {
    const mean = values.reduce((a, b) => a + b) / values.length;
    const variance = values.reduce((sum, value) => sum + (value - mean) ** 2, 0) /
      (values.length - 1);
    return Math.abs(mean) / Math.sqrt(variance / values.length);
  }));

/** The largest root mean square. */
export const worstSpread = (byParameter) =>
  Math.max(...byParameter.map((values) => Math.hypot(...values) / Math.sqrt(values.length)));
