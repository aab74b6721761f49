import { cheesTuner } from "./chees.ts";
import { type Collector, collectorFor } from "./collect.ts";
import { MAX_DEPTH, mostDraws, STAT, totalOf } from "./segment.ts";
import { type Estimate, type Outcome, RHAT_LIMIT } from "./plan.ts";
import type { Run, Segments } from "./run.ts";
import { tuneStep, warmUp } from "./warmup.ts";

/** The acceptance rates of further tries, which follow if more than `TOLERATED` of draws diverge. */
const CAUTIOUS = [0.94, 0.985];
const TOLERATED = 0.002;
/** Draws per chain from an improper posterior: enough to show the user what it looks like. */
const UNRESOLVED_DRAWS = 100;
const COUNTERS = ["iterations", "divergences", "saturated", "logDensity"] as const;

/** All the host's decisions for one posterior, from its first segment to its outcome. */
export function* schedule(run: Run): Segments<Outcome> {
  const { plan } = run;
  const tune = plan.sampler === "chees" ? cheesTuner() : tuneStep;
  for (let attempt = 0;; attempt++) {
    yield* warmUp(run, tune, 3 ** attempt);
    const mayRetry = !plan.length && attempt < CAUTIOUS.length;
    const outcome = yield* sample(run, mayRetry);
    if (outcome) return outcome;
    run.targetAccept = CAUTIOUS[attempt];
    run.stepSize *= 0.6;
  }
}

/** Samples until the plan is met. Undefined means that the tuning should be done again. */
function* sample(run: Run, mayRetry: boolean): Segments<Outcome | undefined> {
  const { plan, shape } = run;
  const collector = collectorFor(plan, shape);
  const counts = { iterations: 0, divergences: 0, saturated: 0, logDensity: 0 };
  const outcome = (status: Outcome["status"], estimates: Estimate[]): Outcome => {
    return { status, estimates, draws: collector.draws, gradients: run.gradients, ...counts };
  };
  if (run.stopped) {
    const status = run.stopped;
    if (status !== "unresolved" || !plan.keepDraws) return outcome(status, []);
    run.stopped = undefined;
    yield* draw(run, collector, counts, plan.length?.draws ?? UNRESOLVED_DRAWS, 6);
    return outcome(status, collector.estimates());
  }

  let more = plan.length?.draws ?? Math.max(24, Math.ceil(0.8 * plan.ess / plan.chains));
  while (true) {
    yield* draw(run, collector, counts, more, MAX_DEPTH);
    const estimates = collector.estimates();
    const ess = Math.min(...estimates.map((estimate) => estimate.essBulk));
    const rhat = Math.max(...estimates.map((estimate) => estimate.rhat));
    run.progress = Math.min(1, ess / plan.ess || 0);
    const met = estimates.length > 0 && ess >= plan.ess && rhat < RHAT_LIMIT;
    if (run.stopped || plan.length) {
      return outcome(met ? "converged" : run.stopped ?? "budget", estimates);
    }

    const troubled = counts.divergences > Math.max(1, TOLERATED * counts.iterations) ||
      !(ess > 0.03 * counts.iterations);
    if (troubled && mayRetry && run.gradients < plan.budget / 4) return undefined;
    if (met) return outcome("converged", estimates);
    // R-hat − 1 falls in inverse proportion to the length, but is too noisy to bet much on.
    const shortfall = Math.max(plan.ess / ess, Math.min((rhat - 1) / (RHAT_LIMIT - 1), 1.4)) || 2;
    const growth = Math.min(Math.max(1.03 * shortfall - 1, 0.08), 2);
    more = Math.max(16, Math.ceil(growth * counts.iterations / plan.chains));
  }
}

function* draw(
  run: Run,
  collector: Collector,
  counts: Pick<Outcome, typeof COUNTERS[number]>,
  iterations: number,
  maxDepth: number,
): Segments<void> {
  const { chains, keepDraws } = run.plan;
  // A single fit is watched, so its segments are short enough to show progress.
  const longest = Math.min(
    mostDraws(chains),
    keepDraws ? Math.max(100, Math.ceil(iterations / 8)) : Infinity,
  );
  const rise = Math.max(0, (run.plan.length ? 1 : 0.8) - run.progress) / iterations;
  while (iterations > 0 && !run.stopped) {
    const length = Math.min(iterations, longest);
    const result = yield* run.segment(collector.record, length, 0, maxDepth);
    collector.add(result, length);
    for (const name of COUNTERS) {
      counts[name] += totalOf(result.chainStats, STAT[name]);
    }
    iterations -= length;
    run.progress += rise * length;
  }
}
