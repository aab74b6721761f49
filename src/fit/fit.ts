import type { Finished } from "../backend/backend.ts";
import { type ComputeOptions, Engine, OVERHEAD_POINTS } from "../backend/engine.ts";
import { refuseNearMisses } from "../keys.ts";
import { checkData, type Data, type Dataset } from "../model/data.ts";
import { symbolicCurve } from "../model/frame.ts";
import { type Model, resolveModel } from "../model/model.ts";
import { expectedGradients, planFor, type SamplerOptions, seedOf } from "../sampler/options.ts";
import type { Plan, Sampler } from "../sampler/plan.ts";
import type { Summary } from "../stats/diagnostics.ts";
import { keyFor } from "../stats/random.ts";
import type { Warning } from "../warning.ts";
import { serialisable } from "./after/json.ts";
import { outlierProbabilities } from "./after/outliers.ts";
import { drawsOf } from "./after/saved.ts";
import { requireCpu, requireWidth } from "./checks.ts";
import { describe, type Description } from "./description.ts";
import { FIT_KEYS } from "./keys.ts";
import type { Choice, ChoiceOptions, OptimiseResult } from "./optimise.ts";
import { Problem } from "./problem.ts";
import { findPeaks, isCostly, metricAt, rivalOf } from "./start.ts";
import { degenerateWarning, modelWarnings, rivalWarning } from "./warnings/model.ts";
import { isUnresolved, weaklyResolvedWarning } from "./warnings/resolution.ts";
import { edgeWarnings, samplingWarnings, unresolvedWarning } from "./warnings/sampling.ts";
import { runsOff, slackParameters, slackWarning } from "./warnings/slack.ts";
import { fewDetectionsWarning, tailPower, tailWarnings } from "./warnings/tails.ts";

/** The options of {@link fit}. */
export interface FitOptions extends ChoiceOptions, SamplerOptions, ComputeOptions {
  /** Called now and then with the share of the target that is met, from 0 to 1. */
  onProgress?(progress: { share: number }): void;
}

/** A sampled posterior. */
export interface FitResult extends Description {
  /** The version of this shape. */
  format: 1;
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
  /** Present with `gaussians: "auto"`. */
  choice?: Choice;
  /** With `outliers`: each point's posterior probability of being one. */
  outlierProbability?: number[];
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
  refuseNearMisses("fit", options, FIT_KEYS);
  const started = performance.now();
  options.signal?.throwIfAborted();
  const dataset = checkData(data);
  const seed = seedOf(options);
  let plan = planFor(options, { ess: 4000, patience: 1000, keepDraws: true });
  const { model, chosen } = await chooseModel(dataset, options);
  requireCpu(model, options.backend);
  const problem = await Problem.open(model, dataset, "sample", keyFor(seed, "fit"));
  requireWidth(problem);
  const { best, rival } = startAtMode(problem);
  const { improper, warnings } = foreseenFaults(problem);
  // An improper posterior never converges. A short run shows what it looks like.
  if (improper) plan = { ...plan, length: plan.length ?? { warmup: 60, draws: 100 } };
  const hopeless = !improper && runsOff(problem, best);
  if (hopeless && options.budget === undefined) {
    plan = { ...plan, budget: Math.ceil(plan.budget / 20) };
  }

  const { outcome, engine } = await sample(problem, plan, options);
  if (outcome.status === "failed") {
    throw new Error("the chains found no finite density near the mode");
  }
  const { names } = problem.batch.target;
  const draws = Object.fromEntries(names.map((name, k) => [name, serialisable(outcome.draws![k])]));
  // A run that the user cut short says nothing against the model.
  const exhausted = outcome.status === "budget" && !plan.length && options.budget === undefined;
  const slack = hopeless ? model.free : exhausted ? slackParameters(model, draws) : [];
  warnings.push(
    ...slack.length > 0 ? [slackWarning(model, dataset, slack, best)] : [],
    ...rival && !hopeless ? [rivalWarning(model, rival)] : [],
    ...engine?.warnings ?? [],
    ...improper ? [] : samplingWarnings(names, plan, outcome),
    ...outcome.status === "converged" && !improper
      ? tailWarnings(model, dataset, names, outcome)
      : [],
    ...edgeWarnings(model, names, outcome),
    ...modelWarnings(model, dataset, best),
  );
  const description = describe(model, dataset);
  const outlierProbability = description.outliers && outcome.estimates.length > 0 &&
    outlierProbabilities(model, dataset, drawsOf({ ...description, draws }, model.names, 1000));
  return {
    format: 1,
    ...description,
    backend: engine?.name ?? "cpu",
    precision: outcome.precision,
    sampler: plan.sampler,
    chains: plan.chains,
    seed,
    converged: outcome.status === "converged" && !improper,
    parameters: Object.fromEntries(
      names.map((name, k) => [name, (outcome.estimates[k] ?? NO_DRAWS) as Summary]),
    ),
    ...chosen && { choice: chosen.choice },
    ...outlierProbability && { outlierProbability },
    divergences: outcome.divergences,
    gradients: outcome.gradients + problem.surface.evaluations + (chosen?.gradients ?? 0),
    seconds: (performance.now() - started) / 1000,
    warnings,
    draws,
  };
}

/** The summary of a run whose budget ended in warm-up. */
const NO_DRAWS = Object.fromEntries(
  ["mean", "sd", "median", "q16", "q84", "rhat", "essBulk", "essTail", "mcse"].map((
    name,
  ) => [name, NaN]),
);

async function chooseModel(
  data: Dataset,
  options: FitOptions,
): Promise<{ model: Model; chosen?: OptimiseResult }> {
  const { gaussians } = options;
  if (gaussians !== "auto") return { model: resolveModel({ ...options, gaussians }, data) };
  const { chooseGaussians } = await import("./optimise.ts");
  const chosen = await chooseGaussians(data, { ...options, onProgress: undefined });
  const model = resolveModel({ ...options, method: "gmm", gaussians: chosen.gaussians }, data);
  return { model, chosen };
}

type Values = Record<string, number>;

/** Starts the chains around the highest mode. They cannot see a rival, so that becomes a warning. */
function startAtMode(problem: Problem): { best: Values; rival?: Values } {
  const { mixture, method, features } = problem.model;
  const ofProfile = isCostly(problem) ? 2 : 6;
  const restarts = (mixture?.gaussians ?? 1) > 1 || features.has("outliers")
    ? 12
    : method === "prof"
    ? ofProfile
    : 0;
  const [best, ...others] = findPeaks(problem, restarts, 0.01);
  problem.job = { ...problem.job, start: metricAt(problem, best) };
  return { best: problem.parametersAt(best.position), rival: rivalOf(problem, best, others) };
}

/** What is known to be wrong before any draw. The sampler itself tests a line for a ridge. */
function foreseenFaults(problem: Problem): { improper: boolean; warnings: Warning[] } {
  const { model, data, batch, placement: { degenerate } } = problem;
  if (degenerate.length > 0) {
    return { improper: true, warnings: [degenerateWarning(model, degenerate)] };
  }
  if (tailPower(model, data) <= 1) return { improper: true, warnings: [fewDetectionsWarning] };
  if (batch.target.hasRidge || !isUnresolved(model, data)) return { improper: false, warnings: [] };
  const improper = symbolicCurve(model).isLine;
  return { improper, warnings: [improper ? unresolvedWarning : weaklyResolvedWarning] };
}

async function sample(
  problem: Problem,
  plan: Plan,
  options: FitOptions,
): Promise<{ outcome: Finished; engine?: Engine }> {
  const { batch, job, model } = problem;
  const { signal } = options;
  const onProgress = (share: number): void => options.onProgress?.({ share });
  if (model.coupled) {
    const { sampleCoupled } = await import("./coupled/sample.ts");
    return { outcome: await sampleCoupled(problem, plan, onProgress, signal) };
  }
  const work = (batch.count + OVERHEAD_POINTS) * expectedGradients(plan);
  const engine = await Engine.open(options, work, "f64");
  let outcome: Finished | undefined;
  const onOutcome = (_: unknown, finished: Finished): void => void (outcome = finished);
  await engine.sample(batch, plan, [job], [job], { onOutcome, onProgress, signal })
    .finally(() => engine.close());
  return { outcome: outcome!, engine };
}
