import { cheesTuner } from "./chees.ts";
import { type Collector, collectorFor } from "./collect.ts";
import { deepened, DEPTH } from "./exchangeable.ts";
import { FEWEST_DRAWS, MAX_DEPTH, mostDraws, SHALLOW_DEPTH, STAT, totalOf } from "./segment.ts";
import { type Estimate, type Outcome, RHAT_LIMIT } from "./plan.ts";
import type { Run, Segments } from "./run.ts";
import { tuneStep, warmUp } from "./warmup.ts";

/** The acceptance rates of further tries. A higher rate takes shorter steps, which diverge less. */
const RETRY_ACCEPT = [0.94, 0.985];
/** Each further try warms up this many times as long, and starts from this share of the step size. */
const RETRY = { effort: 3, step: 0.6 };
/** Tuning is done again if more than one draw, and more than this share of them, diverge. */
const MOST_DIVERGENT_SHARE = 0.002;
/** It is also done again at this ESS per draw or less, which well-tuned chains far exceed. */
const LEAST_EFFICIENCY = 0.03;
/** A further try costs more than the last, so none starts once this share of the budget is spent. */
const RETRY_BUDGET_SHARE = 0.25;
/** Draws per chain from an improper posterior: enough to show the user what it looks like. */
const UNRESOLVED_DRAWS = 100;

/** The draws before the first test, per effective sample wanted. Antithetic chains need under 1. */
const FIRST_DRAWS_PER_ESS = 0.8;
/** The fewest draws per chain before the first test, since R-hat and ESS are noise on very few. */
const FEWEST_FIRST_DRAWS = 24;
/** R-hat − 1 falls as 1/length, but is too noisy to ask for more than this multiple of the length. */
const MOST_RHAT_SHORTFALL = 1.4;
/** The shortfall that is assumed where the diagnostics are NaN: the run is doubled. */
const UNKNOWN_SHORTFALL = 2;
/** An extension aims this far past the target, so that it does not end just short of it. */
const OVERSHOOT = 1.03;
/** An extension, as a share of the draws so far: worth another test, yet not staked on a noisy ESS. */
const GROWTH = { least: 0.08, most: 2 };
/** Between these shares of the target, chains are plainly short of it, and yet are mixing. */
const ROUGH_SHARE = { least: 0.3, most: 0.85 };

/**
 * Left to itself on a Gaussian, NUTS runs for up to half a period, which mirrors a draw. That flatters means
 * and does nothing for tails. Three steps of this size end about a quarter period away, where the new draw
 * is independent of the old. A sampler that needs less than `leastStep` is not on a Gaussian.
 */
const QUARTER = { depth: 2, step: 0.82, leastStep: 0.6, drawsPerEss: 1.15 };

/** A single fit is watched, so its draws come in this many segments, if they are this long. */
const WATCHED = { segments: 8, fewestDraws: 100 };
/** The progress that is shown until a test says more, as a run to a target may need extending. */
const UNTESTED_PROGRESS = 0.8;
const COUNTERS = ["iterations", "divergences", "saturated", "logDensity", "gradients"] as const;

/** All the host's decisions for one posterior, from its first segment to its outcome. */
export function* schedule(run: Run): Segments<Outcome> {
  const { plan } = run;
  const tune = plan.sampler === "chees" ? cheesTuner() : tuneStep;
  for (let attempt = 0;; attempt++) {
    yield* warmUp(run, tune, RETRY.effort ** attempt);
    const mayRetry = !plan.length && attempt < RETRY_ACCEPT.length;
    const isQuartered = run.isNearGaussian && attempt === 0 && plan.sampler === "nuts" &&
      run.stepSize > QUARTER.leastStep;
    if (isQuartered) run.stepSize = Math.min(run.stepSize, QUARTER.step);
    if (run.isDiffusing) run.depth = DEPTH.ofFirstDraws;
    const outcome = yield* sample(run, mayRetry, isQuartered);
    if (outcome) return outcome;
    run.targetAccept = RETRY_ACCEPT[attempt];
    run.stepSize *= RETRY.step;
  }
}

/** Samples until the plan is met. Undefined means that the tuning should be done again. */
function* sample(run: Run, mayRetry: boolean, isQuartered: boolean): Segments<Outcome | undefined> {
  const { plan, shape } = run;
  const collector = collectorFor(plan, shape);
  const counts = { iterations: 0, divergences: 0, saturated: 0, logDensity: 0, gradients: 0 };
  const outcome = (status: Outcome["status"], estimates: Estimate[]): Outcome => {
    return { status, estimates, ...collector.kept, ...counts, gradients: run.gradients };
  };
  if (run.stopped) {
    const status = run.stopped;
    if (status !== "unresolved" || !plan.keepDraws) return outcome(status, []);
    run.stopped = undefined;
    yield* draw(run, collector, counts, plan.length?.draws ?? UNRESOLVED_DRAWS, SHALLOW_DEPTH);
    return outcome(status, collector.estimates());
  }

  const extension = (shortfall: number): number => {
    const growth = Math.min(Math.max(OVERSHOOT * shortfall - 1, GROWTH.least), GROWTH.most);
    return Math.max(FEWEST_DRAWS, Math.ceil(growth * counts.iterations / plan.chains));
  };
  const perEss = isQuartered ? QUARTER.drawsPerEss : FIRST_DRAWS_PER_ESS;
  let more = plan.length?.draws ??
    Math.max(FEWEST_FIRST_DRAWS, Math.ceil(perEss * plan.ess / plan.chains));
  for (let isFirst = true;; isFirst = false) {
    yield* draw(run, collector, counts, more, isQuartered ? QUARTER.depth : MAX_DEPTH);
    // The first draws are often too few, which can be seen without ranking them.
    const rough = isFirst && !run.stopped && !plan.length && counts.divergences === 0
      ? (collector.roughEss?.() ?? NaN) / plan.ess
      : NaN;
    if (rough > ROUGH_SHARE.least && rough < ROUGH_SHARE.most) {
      run.progress = rough;
      more = extension(1 / rough);
      continue;
    }
    const estimates = collector.estimates();
    const judged = estimates.slice(0, plan.judged);
    const ess = Math.min(...judged.map((estimate) => estimate.essBulk));
    const rhat = Math.max(...judged.map((estimate) => estimate.rhat));
    run.progress = Math.min(1, ess / plan.ess || 0);
    const met = estimates.length > 0 && ess >= plan.ess && rhat < RHAT_LIMIT;
    if (run.stopped || plan.length) {
      return outcome(met ? "converged" : run.stopped ?? "budget", estimates);
    }

    const depth = run.isDiffusing && !met
      ? deepened(run.depth, ess / counts.iterations)
      : run.depth;
    if (depth > run.depth && run.gradients < plan.budget / 2) {
      run.depth = depth;
      return yield* sample(run, mayRetry, isQuartered);
    }
    const troubled = counts.divergences > Math.max(1, MOST_DIVERGENT_SHARE * counts.iterations) ||
      !(ess > LEAST_EFFICIENCY * counts.iterations);
    if (troubled && mayRetry && run.gradients < RETRY_BUDGET_SHARE * plan.budget) return undefined;
    if (met) return outcome("converged", estimates);
    const ofRhat = Math.min((rhat - 1) / (RHAT_LIMIT - 1), MOST_RHAT_SHORTFALL);
    const shortfall = Math.max(plan.ess / ess, ofRhat) || UNKNOWN_SHORTFALL;
    more = extension(shortfall);
  }
}

/** A run is first judged after this share of its budget, and then each time that its cost has doubled. */
const FIRST_JUDGED_SHARE = 1 / 32;
/** An early ESS is noisy, so a run goes on while it promises this share of the target. */
const LEAST_PROMISE = 0.25;

/** `spent` are the gradients of the draws in hand. */
function isHopeless(run: Run, collector: Collector, spent: number): boolean {
  const { budget, ess } = run.plan;
  if (run.gradients < Math.max(FIRST_JUDGED_SHARE * budget, 2 * run.judgedAt)) return false;
  run.judgedAt = run.gradients;
  const reached = Math.min(...collector.estimates().map(({ essBulk }) => essBulk));
  return reached * (1 + (budget - run.gradients) / spent) < LEAST_PROMISE * ess;
}

function* draw(
  run: Run,
  collector: Collector,
  counts: Pick<Outcome, typeof COUNTERS[number]>,
  iterations: number,
  maxDepth: number,
): Segments<void> {
  const { chains, keepDraws } = run.plan;
  const longest = Math.min(
    mostDraws(chains),
    keepDraws ? Math.max(WATCHED.fewestDraws, Math.ceil(iterations / WATCHED.segments)) : Infinity,
  );
  const rise = Math.max(0, (run.plan.length ? 1 : UNTESTED_PROGRESS) - run.progress) / iterations;
  while (iterations > 0 && !run.stopped) {
    const length = Math.min(iterations, longest);
    const result = yield* run.segment(collector.record, length, 0, maxDepth);
    collector.add(result, length);
    for (const name of COUNTERS) {
      counts[name] += totalOf(result.chainStats, STAT[name]);
    }
    iterations -= length;
    run.progress += rise * length;
    if (run.plan.givesUp && isHopeless(run, collector, counts.gradients)) run.stopped ??= "budget";
  }
}
