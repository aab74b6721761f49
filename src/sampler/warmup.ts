import { MAX_DEPTH, RECORD, SHALLOW_DEPTH, STAT } from "./segment.ts";
import { DEPTH, DIFFUSION } from "./exchangeable.ts";
import { Window } from "./metric.ts";
import type { Run, Segments } from "./run.ts";

/** Runs `iterations` under one metric, tuning what else the sampler has to tune. */
export type Tuner = (run: Run, iterations: number, rough: boolean) => Segments<Window>;

/** The Robbins–Monro gain of the log step size. It is larger while the step may be far from right. */
const STEP_GAIN = { rough: 2, fine: 0.7 };

/** NUTS: each chain tunes its own step size, and the host pools them. */
export function* tuneStep(run: Run, iterations: number, rough: boolean): Segments<Window> {
  // Long trajectories under a poor metric teach less than a new metric does.
  const { chainStats } = yield* run.segment(
    RECORD.window,
    iterations,
    rough ? STEP_GAIN.rough : STEP_GAIN.fine,
    rough ? SHALLOW_DEPTH : MAX_DEPTH,
  );
  const window = new Window(run.shape).add(chainStats);
  const counted = iterations - (iterations >> 1);
  if (!run.stopped) run.stepSize = Math.exp(window.mean(STAT.logStep) * iterations / counted);
  return window;
}

/** Changes of the metric, as the divergence per dimension that `Window.refine` gives. */
const CHANGE = {
  /** Below this the new metric is as good as the last: widths differ by under a quarter. */
  steady: 0.1,
  /** Above this widths differ about twofold, so the step size tuned under the last is dropped. */
  resetsStep: 1,
  /** Above this they differ about threefold, and the next window is still a rough one. */
  rough: 4,
};
/** Rough windows cut trajectories short, so later ones run in full whatever the metric does. */
const MOST_ROUGH_WINDOWS = 4;
/** Bounds the warm-up of a posterior whose metric never settles. */
const MOST_WINDOWS = 9;
/** A run that may give up spends no more of its budget than this before it has draws to judge by. */
const MOST_WARMUP_SHARE = 0.02;
const WINDOW_GROWTH = 1.6;
/** The fewest iterations in a window, over which a step size must settle. */
const SHORTEST_WINDOW = 10;
/** The first window's draws over all chains, per dimension, for a covariance of full rank. */
const FIRST_DRAWS_PER_DIMENSION = 8;
/** The last 1/this of a fixed warm-up tunes only the step size, under the final metric. */
const FINAL_WINDOW_DIVISOR = 6;
/** A fixed warm-up shorter than this is one window, and leaves the metric as it is. */
const SHORTEST_METRIC_WARMUP = 3 * SHORTEST_WINDOW;

/**
 * Chains have reached the typical set once the mean log-density rises by less than this from one
 * window to the next. It exceeds √(dimension/2), the scatter of a Gaussian's log-density.
 */
const settledRise = (dimension: number): number => 1 + dimension / 4;

/**
 * Windows of growing length until the metric and the log-density hold still. A posterior near a
 * Gaussian needs two. `effort` multiplies their lengths, for a second try.
 */
export function* warmUp(run: Run, tune: Tuner, effort = 1): Segments<void> {
  const { plan, shape, isDiffusing } = run;
  const lengths = plan.length ? fixedWindows(plan.length.warmup) : growingWindows(
    effort *
      Math.max(
        SHORTEST_WINDOW,
        Math.ceil(FIRST_DRAWS_PER_DIMENSION * shape.dense / plan.chains),
      ),
    isDiffusing ? 1 : WINDOW_GROWTH,
  );
  let level = -Infinity;
  let rough = effort === 1;
  for (const [index, iterations] of lengths.entries()) {
    const before = run.gradients;
    if (isDiffusing) run.depth = DEPTH.inWindow(index);
    const window = yield* tune(run, iterations, rough);
    if (run.stopped) return;
    const arrived = window.mean(STAT.logDensity) - level <
      (isDiffusing ? DIFFUSION.settledRise : settledRise(shape.dimension));
    const isOverdue = plan.givesUp && run.gradients > MOST_WARMUP_SHARE * plan.budget * effort;
    // Diffusing Gaussians never let the metric hold still, and need time whether it does or not.
    const hasDiffused = isDiffusing && index + 1 >= DIFFUSION.windows && arrived;
    const last = index === lengths.length - 1 || isOverdue || hasDiffused;
    level = window.mean(STAT.logDensity);
    if (shape.hasRidge && run.ridgeMargin < 0 && (arrived || last)) {
      run.stopped = "unresolved";
      return;
    }
    // The step size must be tuned under the final metric, or one like it.
    if (last) return;
    // A further try has thrown draws away, so it must leave room for its own.
    const nextCost = WINDOW_GROWTH * (run.gradients - before);
    if (effort > 1 && nextCost > (plan.budget - run.gradients) / 2) return;
    const { change, ...metric } = window.refine(run.metric, run.components);
    run.metric = metric;
    if (change < CHANGE.steady && arrived && !rough && !plan.length && !isDiffusing) return;
    if (change > CHANGE.resetsStep && change < Infinity) {
      run.stepSize = run.gaussianStep / Math.sqrt(effort);
    }
    rough = change > CHANGE.rough && index + 1 < MOST_ROUGH_WINDOWS;
  }
}

const growingWindows = (first: number, growth: number): number[] =>
  Array.from({ length: MOST_WINDOWS }, (_, index) => Math.round(first * growth ** index));

/** Windows that add up to `total`, each twice the last, then a short one for the step size. */
function fixedWindows(total: number): number[] {
  const lengths: number[] = [];
  const last = total < SHORTEST_METRIC_WARMUP
    ? total
    : Math.max(SHORTEST_WINDOW, Math.round(total / FINAL_WINDOW_DIVISOR));
  for (let rest = total - last, next = SHORTEST_WINDOW; rest > 0; next *= 2) {
    // A window takes all that is left if its successor, twice as long, would not fit.
    lengths.push(rest < 3 * next ? rest : next);
    rest -= lengths.at(-1)!;
  }
  return last > 0 ? [...lengths, last] : lengths;
}
