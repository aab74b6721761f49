/**
 * Simulation-based calibration (Talts et al. 2018). Parameters are drawn from the prior and data from
 * the model, so the rank of the truth among a right sampler's draws is uniform.
 */
import { input } from "../../src/graph/expr.ts";
import { filled } from "../../src/model/columns.ts";
import { resolveModel } from "../../src/model/model.ts";
import { buildPosterior, reportable } from "../../src/reparam/posterior.ts";
import { momentPreconditioner } from "../../src/reparam/preconditioner.ts";
import { compileTarget } from "../../src/backend/target.ts";
import { keyFor, Random } from "../../src/stats/random.ts";
import { gammaTail } from "../../src/stats/tails.ts";
import { lineLogLikelihood } from "./independent.ts";
import { planOf, withBackend } from "./support.ts";

const BOUNDS = { A: [-2, 2], B: [-2, 2], sig: [0, 1.5], mu: [-2, 2], w: [0, 3] };

const between = (random, [low, high]) => low + (high - low) * random.uniform();

/**
 * `bounded` has flat priors with two ends, and `open` has distributions with none.
 */
const PROBLEMS = {
  bounded: {
    points: 12,
    xerr: [0.3, 0.7],
    prior: BOUNDS,
    draw: (random) => Object.values(BOUNDS).map((ends) => between(random, ends)),
  },
  open: {
    points: 24,
    xerr: [0.7, 1.3],
    prior: {
      A: "normal(0,2)",
      B: "normal(0,1)",
      sig: "normal(0,1)",
      mu: "normal(0,1)",
      w: "lognormal(log(2),0.2)",
    },
    draw(random) {
      const [A, B, sig, mu, w] = random.normals(new Float64Array(5));
      return [2 * A, B, Math.abs(sig), mu, 2 * Math.exp(w / 5)];
    },
  },
};
// Enough points that a study on the CPU sums over bins.
PROBLEMS.binned = { ...PROBLEMS.open, points: 400 };
// A staged fit samples a polynomial at 1,000 points, and corrects its draws at 100.
PROBLEMS.polynomial = { ...PROBLEMS.open, points: 1000, isSmoothed: true };
PROBLEMS.corrected = { ...PROBLEMS.open, points: 100, isSmoothed: true };

/** The log-likelihood is ranked too: it catches faults that no single parameter shows. */
export const QUANTITIES = [...Object.keys(BOUNDS), "log L"];
/** With an effective sample size of 400 or more, this many draws lie 12 autocorrelation times apart. */
const MOST_KEPT = 31;
const PLANS = { nuts: { ess: 400 }, chees: { sampler: "chees", chains: 32, ess: 400 } };

/** A right sampler falls below this once in 100,000 for each quantity. */
export const LEAST_P = 1e-5;

/** A line whose coordinates come from the data alone. `spoil` may change the posterior. */
function lineBatch({ prior, points, isSmoothed }, spoil) {
  const model = resolveModel({ method: "mnr", prior }, { xErrors: true, limits: false });
  const columns = Array.from({ length: 4 }, () => input("column"));
  const [x, y, xerr, yerr] = columns;
  const data = filled({ x, y, xerr, yerr, slopeAt: x });
  const built = buildPosterior(model, data, momentPreconditioner(model, data), "sample");
  const posterior = { ...reportable(built), smooth: isSmoothed ? built.smoothed() : undefined };
  return { target: compileTarget(spoil(posterior), { columns, scalars: [] }), count: points };
}

function* replicates(problem, count) {
  for (let index = 0; index < count; index++) {
    const key = keyFor(1, "calibration", index);
    const random = new Random(keyFor(1, "calibration data", index));
    const truth = problem.draw(random);
    const [A, B, sig, mu, w] = truth;
    const [x, y, xerr, yerr] = Array.from({ length: 4 }, () => new Float64Array(problem.points));
    for (let i = 0; i < problem.points; i++) {
      const noise = random.normals(new Float64Array(4));
      const trueX = mu + w * noise[0];
      xerr[i] = between(random, problem.xerr), yerr[i] = between(random, [0.3, 0.7]);
      x[i] = trueX + xerr[i] * noise[1];
      y[i] = A * trueX + B + sig * noise[2] + yerr[i] * noise[3];
    }
    yield { key, scalars: [], columns: [x, y, xerr, yerr], truth, random };
  }
}

/** The truth's ranks, each spread over its own step so that a right one is uniform on (0, 1). */
function ranksOf({ columns: [x, y, xerr, yerr], truth, random }, { draws }) {
  const quantities = (values) => [...values, lineLogLikelihood({ x, y, xerr, yerr }, values)];
  const length = draws[0][0].length;
  const count = Math.min(MOST_KEPT, length * draws[0].length);
  const kept = Array.from({ length: count }, (_, k) => {
    const at = Math.floor((k + 0.5) / count * length * draws[0].length);
    return quantities(draws.map((chains) => chains[Math.floor(at / length)][at % length]));
  });
  return quantities(truth).map((value, k) =>
    (kept.filter((draw) => draw[k] < value).length + random.uniform()) / (count + 1)
  );
}

/** Neyman's smooth test, of order 4: it looks for a shift, a wrong width, skew and wrong tails. */
export function uniformity(values) {
  const sums = [0, 0, 0, 0];
  for (const value of values) {
    const t = 2 * value - 1;
    let [before, legendre] = [1, t];
    for (let n = 1; n <= sums.length; n++) {
      sums[n - 1] += Math.sqrt(2 * n + 1) * legendre;
      [before, legendre] = [legendre, ((2 * n + 1) * t * legendre - n * before) / (n + 1)];
    }
  }
  const chiSquare = sums.reduce((total, sum) => total + sum * sum / values.length, 0);
  return gammaTail(sums.length / 2, chiSquare / 2);
}

/** The posterior as it would be with the Jacobian of log sig added twice. */
export const wrongJacobian = (posterior) => ({
  ...posterior,
  logDensity: posterior.logDensity.add(posterior.parameters.get("sig").log()),
});

/**
 * Ranks every replicate, converged or not: leaving some out would hide a fault. The sampler `staged` ranks
 * among the draws at which a staged fit is tested, and gives those that fail a check to `nuts` on the CPU.
 */
export async function calibrate({ priors, backend, sampler, count, spoil = (same) => same }) {
  const problem = PROBLEMS[priors];
  const batch = lineBatch(problem, spoil);
  const ranks = [];
  const totals = { converged: 0, inF32: 0, gradients: 0, divergences: 0, iterations: 0 };
  const isStaged = sampler === "staged";
  const refused = [];
  const onOutcome = (job, outcome) => {
    if (!outcome.draws) return refused.push(job);
    ranks.push(ranksOf(job, outcome));
    totals.converged += +(outcome.status === "converged");
    totals.inF32 += +(outcome.precision === "f32");
    for (const name of ["gradients", "divergences", "iterations"]) totals[name] += outcome[name];
  };
  const plan = isStaged
    ? { ...planOf(PLANS.nuts, false), keepsTestedDraws: true }
    : planOf(PLANS[sampler]);
  const onRefused = isStaged ? (job) => refused.push(job) : undefined;
  await withBackend(
    backend,
    (processor) =>
      processor.sample(batch, plan, replicates(problem, count), { onOutcome, onRefused }),
  );
  await withBackend(
    "cpu f32",
    (cpu) => cpu.sample(batch, planOf(PLANS.nuts), refused, { onOutcome }),
  );
  const p = QUANTITIES.map((_, k) => uniformity(ranks.map((row) => row[k])));
  return { ...totals, count: ranks.length, refused: refused.length, p };
}
