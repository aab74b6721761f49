import { MAX_DEPTH, RECORD, STAT } from "./segment.ts";
import { Window } from "./metric.ts";
import type { Run, Segments } from "./run.ts";

/** Runs `iterations` under one metric, tuning what else the sampler has to tune. */
export type Tuner = (run: Run, iterations: number, rough: boolean) => Segments<Window>;

/** NUTS: each chain tunes its own step size, and the host pools them. */
export function* tuneStep(run: Run, iterations: number, rough: boolean): Segments<Window> {
  // Long trajectories under a poor metric teach less than a new metric does.
  const { chainStats } = yield* run.segment(
    RECORD.window,
    iterations,
    rough ? 2 : 0.7,
    rough ? 6 : MAX_DEPTH,
  );
  const window = new Window(run.shape).add(chainStats);
  const counted = iterations - (iterations >> 1);
  if (!run.stopped) run.stepSize = Math.exp(window.mean(STAT.logStep) * iterations / counted);
  return window;
}

/** A metric that changes by less than this is as good as the last. */
const STEADY = 0.1;
const MOST_WINDOWS = 9;

/**
 * Windows of growing length until the metric and the log-density hold still. A posterior near a
 * Gaussian needs two. `effort` multiplies their lengths, for a second try.
 */
export function* warmUp(run: Run, tune: Tuner, effort = 1): Segments<void> {
  const { plan, shape } = run;
  const lengths = plan.length
    ? fixedWindows(plan.length.warmup)
    : growingWindows(effort * Math.max(10, Math.ceil(8 * shape.dimension / plan.chains)));
  let level = -Infinity;
  let rough = effort === 1;
  for (const [index, iterations] of lengths.entries()) {
    const window = yield* tune(run, iterations, rough);
    if (run.stopped) return;
    const arrived = window.mean(STAT.logDensity) - level < 1 + shape.dimension / 4;
    const last = index === lengths.length - 1;
    level = window.mean(STAT.logDensity);
    if (shape.hasRidge && run.ridgeMargin < 0 && (arrived || last)) {
      run.stopped = "unresolved";
      return;
    }
    // The step size must be tuned under the final metric, or one like it.
    if (last) return;
    const { change, ...metric } = window.refine(run.metric);
    run.metric = metric;
    if (change < STEADY && arrived && !rough && !plan.length) return;
    if (change > 1 && change < Infinity) run.stepSize = run.gaussianStep / Math.sqrt(effort);
    rough = change > 4 && index < 3;
  }
}

const growingWindows = (first: number): number[] =>
  Array.from({ length: MOST_WINDOWS }, (_, index) => Math.round(first * 1.6 ** index));

/** Windows that add up to `total`, each twice the last, then a short one for the step size. */
function fixedWindows(total: number): number[] {
  const lengths: number[] = [];
  const last = total < 30 ? total : Math.max(10, Math.round(total / 6));
  for (let rest = total - last, next = 10; rest > 0; next *= 2) {
    lengths.push(rest < 3 * next ? rest : next);
    rest -= lengths.at(-1)!;
  }
  return last > 0 ? [...lengths, last] : lengths;
}
