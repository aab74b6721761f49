import type { Finished } from "../backend/backend.ts";
import { type ComputeOptions, Engine, OVERHEAD_POINTS } from "../backend/engine.ts";
import { InputError } from "../errors.ts";
import { checkData, type Data } from "../model/data.ts";
import { type Method, type ModelOptions, resolveModel } from "../model/model.ts";
import { expectedGradients, planFor, type SamplerOptions, seedOf } from "../sampler/options.ts";
import type { Plan, Sampler } from "../sampler/plan.ts";
import type { Summary } from "../stats/diagnostics.ts";
import { solveLower } from "../stats/linalg.ts";
import { norm } from "../stats/qr.ts";
import { keyFor } from "../stats/random.ts";
import type { Warning } from "../warning.ts";
import { Problem } from "./problem.ts";
import { findPeaks, metricAt } from "./start.ts";
import { degenerateWarning, rivalWarning, samplingWarnings } from "./warnings.ts";

/** The options of {@link fit}. */
export interface FitOptions extends ModelOptions, SamplerOptions, ComputeOptions {
  /** Called now and then with the share of the target that is met, from 0 to 1. */
  onProgress?(progress: { share: number }): void;
}

/** A sampled posterior. */
export interface FitResult {
  /** The version of this shape. */
  format: 1;
  /** The number of points. */
  n: number;
  /** The formula, or the source of the traced function. */
  model: string;
  /** The likelihood. */
  method: Method;
  /** Where it ran. */
  backend: "cpu" | "gpu";
  /** The arithmetic of the sums over the points. */
  precision: "f32" | "f64";
  /** The sampler. */
  sampler: Sampler;
  /** The number of chains. */
  chains: number;
  /** The seed of the chains. */
  seed: number;
  /** Whether the ESS and R-hat targets were met on a proper posterior. If not, see `warnings`. */
  converged: boolean;
  /** The parameters that were free. */
  parameters: Record<string, Summary>;
  /** The parameters that were held. */
  fixed: Record<string, number>;
  /** Divergent trajectories after warm-up. */
  divergences: number;
  /** Every evaluation of the likelihood's gradient, start-up and warm-up included. */
  gradients: number;
  /** The wall time. */
  seconds: number;
  /** What to know before using the result. */
  warnings: Warning[];
  /** For each parameter, the draws of each chain. The command line's JSON leaves them out. */
  draws: Record<string, Float64Array[]>;
}

/**
 * Samples the posterior of a curve through data with errors on x and y.
 *
 * ```ts
 * import { fit, mock } from "../../mod.ts";
 *
 * const result = await fit(mock({ points: 200 }), { model: "A*x + B" });
 * console.log(result.parameters.A.mean, result.parameters.A.sd);
 * ```
 */
export async function fit(data: Data, options: FitOptions = {}): Promise<FitResult> {
  const started = performance.now();
  options.signal?.throwIfAborted();
  const dataset = checkData(data);
  const model = resolveModel(options, dataset);
  const seed = seedOf(options);
  let plan = planFor(options, { ess: 4000, patience: 1000, keepDraws: true });
  const problem = new Problem(model, dataset, "sample", keyFor(seed, "fit"));
  const { degenerate, exact } = problem.placement;
  if (exact && !model.fixed.has("sig") && !dataset.xErrors && !dataset.values.yerr.some(Boolean)) {
    throw new InputError(
      "the points lie exactly on the curve and have no error bars, so the posterior has no width",
    );
  }
  // An improper posterior never converges. A short run shows what it looks like.
  if (degenerate.length > 0) plan = { ...plan, length: plan.length ?? { warmup: 60, draws: 100 } };
  const warnings = [
    ...degenerate.length > 0 ? [degenerateWarning(degenerate)] : [],
    ...startAtMode(problem),
  ];

  const work = (dataset.count + OVERHEAD_POINTS) * expectedGradients(plan);
  const engine = await Engine.open(options, work, "f64");
  const outcome = await sample(engine, problem, plan, options).finally(() => engine.close());
  if (outcome.status === "failed") {
    throw new Error("the chains found no finite density near the mode");
  }
  const { names } = problem.batch.target;
  return {
    format: 1,
    n: dataset.count,
    model: model.curve.text,
    method: model.method,
    backend: engine.name,
    precision: outcome.precision,
    sampler: plan.sampler,
    chains: plan.chains,
    seed,
    converged: outcome.status === "converged" && degenerate.length === 0,
    parameters: Object.fromEntries(
      names.map((name, k) => [name, (outcome.estimates[k] ?? NO_DRAWS) as Summary]),
    ),
    fixed: Object.fromEntries(model.fixed),
    divergences: outcome.divergences,
    gradients: outcome.gradients + problem.surface.evaluations,
    seconds: (performance.now() - started) / 1000,
    warnings: [...warnings, ...engine.warnings, ...samplingWarnings(names, plan, outcome)],
    draws: Object.fromEntries(names.map((name, k) => [name, outcome.draws![k]])),
  };
}

/** The summary of a run whose budget ended in warm-up. */
const NO_DRAWS = Object.fromEntries(
  ["mean", "sd", "median", "q16", "q84", "rhat", "essBulk", "essTail", "mcse"].map((
    name,
  ) => [name, NaN]),
);

/** A mode this far below the highest holds about a thousandth as much. */
const RIVAL_DEPTH = 7;

/** Starts the chains around the highest mode. They cannot see others, so those become warnings. */
function startAtMode(problem: Problem): Warning[] {
  const { model, placement } = problem;
  const mixture = model.names.includes("mu[2]");
  const [best, ...others] = findPeaks(
    problem,
    mixture ? 12 : model.method === "prof" ? 6 : 0,
    0.01,
  );
  const start = metricAt(problem, best);
  problem.job = { ...problem.job, start };
  const stepsAway = (position: Float64Array): number =>
    norm(solveLower(start.factor, position.map((q, k) => q - start.centre[k]), position.length));
  // A mixture has a copy of each mode for every order of its components.
  const rivals = others.filter((other) =>
    !mixture && other.height > best.height - RIVAL_DEPTH && stepsAway(other.position) > 5
  );
  const rival = placement.rivals[0] ?? (rivals[0] && problem.parametersAt(rivals[0].position));
  return rival ? [rivalWarning(model, rival)] : [];
}

async function sample(
  engine: Engine,
  { batch, job }: Problem,
  plan: Plan,
  options: FitOptions,
): Promise<Finished> {
  let result: Finished | undefined;
  await engine.sample(batch, plan, [job], [job], {
    onOutcome: (_, outcome) => result = outcome,
    onProgress: (share) => options.onProgress?.({ share }),
    signal: options.signal,
  });
  return result!;
}
