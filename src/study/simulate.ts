import type { Job } from "../backend/backend.ts";
import { type ComputeOptions, Engine, OVERHEAD_POINTS } from "../backend/engine.ts";
import { requireEnoughRows } from "../fit/checks.ts";
import { type Method, type ModelOptions, resolveModel } from "../model/model.ts";
import { requireInteger } from "../require.ts";
import { expectedGradients, planFor, type SamplerOptions, seedOf } from "../sampler/options.ts";
import type { Outcome } from "../sampler/plan.ts";
import type { Warning } from "../warning.ts";
import { mockKey, scalarsOf, type Settings, settingsOf } from "./mock.ts";
import { pullOf, type Spread, spreadOf } from "./pulls.ts";
import { lineTarget } from "./target.ts";

/** The options of {@link simulate}. */
export interface SimulateOptions
  extends
    Partial<Settings>,
    Pick<ModelOptions, "gaussians" | "mixturePrior">,
    SamplerOptions,
    ComputeOptions {
  /** The likelihoods, each fitted to the same mocks. The default is `mnr`. */
  method?: Method | readonly Method[];
  /** The number of mocks. The default is 150. */
  mocks?: number;
  /** Called after each fit. */
  onProgress?(progress: { done: number; total: number }): void;
}

/** The fits of one method to the mocks of one choice of settings. */
export interface Cell extends Settings {
  /** The likelihood. */
  method: Method;
  /** The number of fits. */
  mocks: number;
  /** The fits that met their targets. Only these enter `pulls` and `estimates`. */
  converged: number;
  /** The fits whose x errors hide the spread of x, which makes the posterior improper. */
  unresolved: number;
  /** The median, over converged fits, of the smallest effective sample size. */
  medianEss: number;
  /** The median number of gradients per fit. */
  medianGradients: number;
  /** (estimate − truth)/error. */
  pulls: Record<string, Spread>;
  /** The posterior means. */
  estimates: Record<string, Spread>;
}

/** A mock study. */
export interface StudyResult {
  /** The version of this shape. */
  format: 1;
  /** Where it ran. */
  backend: "cpu" | "gpu";
  /** The number of fits. */
  fits: number;
  /** The gradients of all fits. */
  gradients: number;
  /** The wall time. */
  seconds: number;
  /** One for each method. */
  cells: Cell[];
  /** What to know before using the result. */
  warnings: Warning[];
}

/** Fits many mocks, and reports how far the estimates fall from the truth. */
export async function simulate(options: SimulateOptions = {}): Promise<StudyResult> {
  const started = performance.now();
  const settings = settingsOf(options);
  const mocks = requireInteger("mocks", options.mocks ?? 150, 1, 1e7);
  const seed = seedOf(options);
  const plan = planFor(options, { ess: 1000, patience: 150, keepDraws: false });
  const models = [options.method ?? "mnr"].flat().map((method) =>
    resolveModel({ ...options, method }, { xErrors: true, limits: false })
  );
  for (const model of models) requireEnoughRows(model, settings.points, " in a mock");

  const total = mocks * models.length;
  const work = total * (settings.points + OVERHEAD_POINTS) * expectedGradients(plan);
  const engine = await Engine.open(options, work, "checked");
  const job = (index: number): Job => ({
    key: mockKey(seed, settings, index),
    scalars: scalarsOf(settings),
  });
  const cells: Cell[] = [];
  let [done, gradients] = [0, 0];
  try {
    for (const model of models) {
      const batch = { target: lineTarget(model), count: settings.points };
      const outcomes: Outcome[] = [];
      await engine.sample(batch, plan, Array.from({ length: mocks }, (_, index) => job(index)), [
        job(0),
      ], {
        signal: options.signal,
        onOutcome(_, outcome) {
          outcomes.push(outcome);
          gradients += outcome.gradients;
          options.onProgress?.({ done: ++done, total });
        },
      });
      cells.push(cellOf(settings, model.method, batch.target.names, outcomes));
    }
  } finally {
    engine.close();
  }
  const seconds = (performance.now() - started) / 1000;
  return {
    format: 1,
    backend: engine.name,
    fits: total,
    gradients,
    seconds,
    cells,
    warnings: engine.warnings,
  };
}

function cellOf(settings: Settings, method: Method, names: string[], outcomes: Outcome[]): Cell {
  const converged = outcomes.filter(({ status }) => status === "converged").map(({ estimates }) =>
    estimates
  );
  const truths = Object.entries({
    A: settings.slope,
    B: settings.intercept,
    sig: settings.scatter,
  });
  const over = (measure: typeof pullOf): Record<string, Spread> =>
    Object.fromEntries(truths.map(([name, truth]) => {
      return [
        name,
        spreadOf(
          converged.map((estimates) => measure(name, estimates[names.indexOf(name)], truth)),
        ),
      ];
    }));
  return {
    ...settings,
    method,
    mocks: outcomes.length,
    converged: converged.length,
    unresolved: outcomes.filter(({ status }) => status === "unresolved").length,
    medianEss:
      spreadOf(converged.map((estimates) => Math.min(...estimates.map(({ essBulk }) => essBulk))))
        .median,
    medianGradients: spreadOf(outcomes.map(({ gradients }) => gradients)).median,
    pulls: over(pullOf),
    estimates: over((_, { mean }) => mean),
  };
}
