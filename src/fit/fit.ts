import type { Finished } from "../backend/backend.ts";
import { type ComputeOptions, Engine, OVERHEAD_POINTS } from "../backend/engine.ts";
import { requireCpu } from "../inference/checks.ts";
import { isAdaptive, refined, rowCost } from "../inference/grid.ts";
import { metricAt, secondaryMode } from "../inference/maximise.ts";
import { modesOf } from "../inference/modes.ts";
import { type Defect, defectOf, isUnresolved } from "../inference/propriety.ts";
import { openTable, requireMaximum, type TableProblem } from "../inference/table.ts";
import { refuseNearMisses } from "../keys.ts";
import { checkData, type Data, type Dataset } from "../model/data.ts";
import { refuseDataAmong } from "../model/keys.ts";
import { isDense, type Model } from "../model/model.ts";
import { freeParameters, isShown, type Named, shownOf, withRole } from "../model/parameter.ts";
import { expectedGradients, planFor, type SamplerOptions, seedOf } from "../sampler/options.ts";
import type { Plan, Sampler } from "../sampler/plan.ts";
import type { Summary } from "../stats/diagnostics.ts";
import { type Key, keyFor } from "../stats/random.ts";
import type { Warning } from "../warning.ts";
import { type TrueXDensity, trueXDensity } from "./after/density.ts";
import { serialisable } from "./after/json.ts";
import { outlierProbabilities } from "./after/outliers.ts";
import { drawsOf } from "./after/saved.ts";
import { chooseMethod, type ChosenMethod } from "./choose.ts";
import { describe, type Description } from "./description.ts";
import { FIT_KEYS } from "./keys.ts";
import type { Choice, ChoiceOptions, OptimiseResult } from "./optimise.ts";
import { degenerateWarning, modelWarnings, secondaryModeWarning } from "./warnings/model.ts";
import { IMPROPER, tailWarnings, weaklyResolvedWarning } from "./warnings/propriety.ts";
import { edgeWarnings, samplingWarnings } from "./warnings/sampling.ts";
import { runsOff, unsettledParameters, weakWarning } from "./warnings/weak.ts";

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
  /** For `flex`, unless the x were set. */
  density?: TrueXDensity;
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
  /** For each parameter and any spline weight, the draws of each chain. The command line's JSON leaves them out. */
  draws: Record<string, Float64Array[]>;
}

/** An improper posterior never converges. A run of this length shows what it looks like. */
const SHORT_RUN = { warmup: 60, draws: 100 };
/** The share of the usual budget for a curve whose parameters run off together. */
const HOPELESS_SHARE = 1 / 20;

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
  refuseDataAmong("fit", options, data);
  const started = performance.now();
  options.signal?.throwIfAborted();
  const dataset = checkData(data);
  const seed = seedOf(options);
  let plan = planFor(options, { ess: 4000, gradientsPerEss: 1000, keepDraws: true });
  const chosen = await chooseModel(dataset, options);
  requireCpu(chosen.model, options.backend);
  const { problem, best, other } = await openAtMode(chosen.model, dataset, keyFor(seed, "fit"));
  const { model } = problem;
  const { improper, defect, warnings } = foreseenFaults(problem);
  // Spline weights come last, and are judged through the mean and width that they give.
  if (model.basis) plan = { ...plan, judged: freeParameters(model).filter(isShown).length };
  if (improper) plan = { ...plan, length: plan.length ?? SHORT_RUN };
  const hopeless = !improper && runsOff(problem, best);
  if (hopeless && options.budget === undefined) {
    plan = { ...plan, budget: Math.ceil(plan.budget * HOPELESS_SHARE) };
  }

  const { outcome, engine } = await sample(problem, plan, options);
  if (outcome.status === "failed") {
    throw new Error("the chains found no finite density near the mode");
  }
  const { names } = problem.batch.target;
  const draws = Object.fromEntries(names.map((name, k) => [name, serialisable(outcome.draws![k])]));
  // A run that the user cut short says nothing against the model.
  const exhausted = outcome.status === "budget" && !plan.length && options.budget === undefined;
  const weak = hopeless
    ? model.curveParameters
    : exhausted
    ? unsettledParameters(model, draws)
    : [];
  warnings.push(
    ...weak.length > 0 ? [weakWarning(model, dataset, weak, best)] : [],
    ...other && !hopeless ? [secondaryModeWarning(model, other)] : [],
    ...engine?.warnings ?? [],
    ...improper ? [] : samplingWarnings(model, plan, outcome),
    ...outcome.status === "converged" && !improper ? tailWarnings(model, outcome, defect) : [],
    ...edgeWarnings(model, outcome),
    ...chosen.warnings,
    ...modelWarnings(model, dataset, best),
  );
  const description = describe(model, dataset);
  const summaries = Object.fromEntries(
    names.map((name, k) => [name, (outcome.estimates[k] ?? NO_DRAWS) as Summary]),
  );
  const meanWeights = withRole(model, "splineWeight").map(({ name }) => summaries[name].mean);
  const outlierProbability = description.outliers && outcome.estimates.length > 0 &&
    outlierProbabilities(
      model,
      dataset,
      drawsOf({ ...description, draws }, model.parameters, 1000),
    );
  return {
    format: 1,
    ...description,
    backend: engine?.name ?? "cpu",
    precision: outcome.precision,
    sampler: plan.sampler,
    chains: plan.chains,
    seed,
    converged: outcome.status === "converged" && !improper,
    parameters: shownOf(model, summaries),
    ...chosen.best && { choice: chosen.best.choice },
    ...model.basis && { density: trueXDensity(model.basis, dataset)(meanWeights) },
    ...outlierProbability && { outlierProbability },
    divergences: outcome.divergences,
    gradients: outcome.gradients + problem.objective.evaluations + chosen.gradients,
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

/** The search for the number of Gaussians is loaded only if it is needed. */
async function chooseModel(
  data: Dataset,
  options: FitOptions,
): Promise<ChosenMethod & { best?: OptimiseResult }> {
  const { gaussians } = options;
  if (gaussians !== "auto") return chooseMethod(data, { ...options, gaussians });
  const { chooseModel } = await import("./optimise.ts");
  return chooseModel(data, { ...options, onProgress: undefined });
}

/** The table as a problem, on nodes that are fine enough at its mode, where the chains start. */
async function openAtMode(
  model: Model,
  data: Dataset,
  key: Key,
): Promise<{ problem: TableProblem; best: Named; other?: Named }> {
  const problem = await openTable(model, data, "sample", key);
  const modes = startAtMode(problem);
  const finer = refined(model, data, modes.best, "sampling");
  return finer ? openAtMode(finer, data, key) : { problem, ...modes };
}

/** Starts the chains around the main mode. They cannot see another, so that becomes a warning. */
function startAtMode(problem: TableProblem): { best: Named; other?: Named } {
  const [best, ...others] = requireMaximum(problem, modesOf(problem).maxima);
  problem.job = { ...problem.job, start: metricAt(problem, best) };
  return { best: problem.parametersAt(best.position), other: secondaryMode(problem, best, others) };
}

/** What is known to be wrong before any draw. */
function foreseenFaults(
  problem: TableProblem,
): { improper: boolean; defect?: Defect; warnings: Warning[] } {
  const { model, data, batch, estimate: { degenerate } } = problem;
  if (degenerate.length > 0) {
    return { improper: true, warnings: [degenerateWarning(model, degenerate)] };
  }
  const defect = defectOf(model, data, batch.target.hasRidge);
  if (defect && defect !== "no-variance") return { improper: true, warnings: [IMPROPER[defect]] };
  const weak = model.features.has("curve") && isUnresolved(model, data);
  return { improper: false, defect, warnings: weak ? [weaklyResolvedWarning] : [] };
}

async function sample(
  problem: TableProblem,
  plan: Plan,
  options: FitOptions,
): Promise<{ outcome: Finished; engine?: Engine }> {
  const { batch, job, model } = problem;
  const { signal } = options;
  const onProgress = (share: number): void => options.onProgress?.({ share });
  if (isDense(model)) {
    const { sampleDense } = await import("../inference/dense/sample.ts");
    return { outcome: await sampleDense(problem, plan, onProgress, signal) };
  }
  const work = (batch.count * rowCost(model) + OVERHEAD_POINTS) * expectedGradients(plan);
  // Nodes that are placed for sampling have fewer digits than f32 anyway.
  const engine = await Engine.open(options, work, isAdaptive(model) ? "checked" : "f64");
  let outcome: Finished | undefined;
  const onOutcome = (_: unknown, finished: Finished): void => void (outcome = finished);
  await engine.sample(batch, plan, [job], [job], { onOutcome, onProgress, signal })
    .finally(() => engine.close());
  return { outcome: outcome!, engine };
}
