import type { Approximation } from "../backend/backend.ts";
import type { ComputeOptions } from "../backend/engine.ts";
import { InputError } from "../errors.ts";
import { requireCpu } from "../inference/checks.ts";
import type { Estimate } from "../inference/estimates.ts";
import { metricAt } from "../inference/maximise.ts";
import { type Defect, defectOf, isUnresolved } from "../inference/propriety.ts";
import {
  type Bounds,
  rangesForDegenerate,
  type Runaway,
  runawaysOf,
} from "../inference/runaway.ts";
import type { TableProblem } from "../inference/table.ts";
import { refuseNearMisses } from "../keys.ts";
import { checkData, type Dataset } from "../model/data.ts";
import { refuseDataAmong } from "../model/keys.ts";
import { isDense, type Model, resolveModel } from "../model/model.ts";
import { freeParameters, isShown, withRole } from "../model/parameter.ts";
import type { AnyData } from "../model/variables.ts";
import { requireFlag } from "../require.ts";
import { planFor, type SamplerOptions, seedOf } from "../sampler/options.ts";
import type { Plan, Sampler } from "../sampler/plan.ts";
import type { Summary } from "../stats/diagnostics.ts";
import { keyFor } from "../stats/random.ts";
import type { Warning } from "../warning.ts";
import { type TrueXDensity, trueXDensity } from "./after/density.ts";
import { serialisable } from "./after/json.ts";
import { outlierProbabilities } from "./after/outliers.ts";
import { drawsOf, valuesIn } from "./after/saved.ts";
import { chooseMethod, type ChosenMethod } from "./choose.ts";
import type { Rank } from "./compare.ts";
import { describe, type Description } from "./description.ts";
import type { LogEvidence } from "./judge/evidence.ts";
import { type Goodness, judge, whyNoGoodness } from "./judge/goodness.ts";
import type { Loo } from "./judge/loo.ts";
import { FIT_KEYS } from "./keys.ts";
import type { Choice, ChoiceOptions, OptimiseResult } from "./optimise.ts";
import { sample } from "./sample.ts";
import { solve } from "./solve.ts";
import type { Watching } from "./stage.ts";
import { degenerateWarning, modelWarnings } from "./warnings/model.ts";
import { type Mode, modesAndWarnings } from "./warnings/modes.ts";
import { IMPROPER, tailWarnings, weaklyResolvedWarning } from "./warnings/propriety.ts";
import { withoutExplained } from "./warnings/residuals.ts";
import { edgeWarnings, groupWarnings, samplingWarnings } from "./warnings/sampling.ts";
import { negativeScatterWarnings, requirePositiveScatter } from "./warnings/structure.ts";
import { runawayWarning, unsettledParameters, weakWarning } from "./warnings/weak.ts";

/** The options of {@link fit}. */
export interface FitOptions extends ChoiceOptions, SamplerOptions, ComputeOptions, Watching {
  /** Called now and then with the share of the target that is met, from 0 to 1. */
  onProgress?(progress: { share: number }): void;
  /** Whether to work out how well each y is predicted from the other rows. */
  loo?: boolean;
  /** Whether to integrate the likelihood over the priors, which must all be proper. */
  evidence?: boolean;
}

/** A sampled posterior. */
export interface FitResult extends Description {
  /** The version of this shape. */
  format: 1;
  /** Where it ran. */
  backend: "cpu" | "gpu";
  /** The arithmetic of the sums over the points. */
  precision: "f32" | "f64";
  /** Present if the chains ran on an approximation of the likelihood, which `exact` turns off. */
  approximation?: Approximation;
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
  /** Present if the fit did not converge, and there is a maximum: that, with its errors. */
  maximum?: Record<string, Estimate>;
  /** Present if there are several solutions that matter. The draws are of the first. */
  modes?: Mode[];
  /** Present with `gaussians: "auto"`. */
  choice?: Choice;
  /** For `flex`, unless the x were set. */
  density?: TrueXDensity;
  /** With `outliers`: each point's posterior probability of being one. */
  outlierProbability?: number[];
  /** Present where χ² means something. It is that at the posterior's mode. */
  goodness?: Goodness;
  /** Present with `loo`, unless the posterior is improper. */
  loo?: Loo;
  /** The same, with `evidence`. */
  logEvidence?: LogEvidence;
  /** Present if it is one of the fits of a comparison. */
  rank?: Rank;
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
  /** On the CPU: each draw's `diverging`, `steps`, `acceptance` and `stepSize`. They go where the draws go. */
  sampleStats?: Record<string, Float64Array[]>;
}

/** An improper posterior never converges. A run of this length shows what it looks like. */
const SHORT_RUN = { warmup: 60, draws: 100 };
/** Chains are sure to find the way to infinity over a dip of less than this, in the logarithm of the mass. */
const SHALLOW_DIP = 6;
/** Beyond a deeper one, chains that converged need no warning: any prior short of the absurd gives their answer. */
const FAINT_DIP = 7;
/** The rise in the log-density that may be left where χ² is taken. */
const AT_MODE = 1e-7;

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
export async function fit(data: AnyData, options: FitOptions = {}): Promise<FitResult> {
  refuseNearMisses("fit", options, FIT_KEYS);
  refuseDataAmong("fit", options, data);
  const started = performance.now();
  options.signal?.throwIfAborted();
  const dataset = checkData(data);
  const seed = seedOf(options);
  const asked = planFor(options, { ess: 4000, gradientsPerEss: 1000, keepDraws: true });
  const isScored = (["loo", "evidence"] as const)
    .filter((name) => requireFlag(name, options[name] ?? false)).length > 0;
  const scores = isScored ? await import("./judge/scores.ts") : undefined;
  const chosen = await chooseModel(dataset, options);
  scores?.requireScores(chosen.model, dataset, options);
  requireCpu(chosen.model, options.backend);
  const solutions = await solve(chosen.model, dataset, "sample", keyFor(seed, "fit"), options);
  const [{ problem, maxima: [mode], values: best }] = solutions;
  const { model } = problem;
  requirePositiveScatter(model, dataset, best);
  problem.job = { ...problem.job, start: metricAt(problem, mode) };
  const { improper, defect, runaways, ranges, warnings } = foreseenFaults(problem);
  // Chains need only start near the mode, but χ² is wanted at it.
  const top = whyNoGoodness(model, dataset)
    ? best
    : problem.parametersAt(problem.objective.climb(mode.position, AT_MODE).position);
  const { goodness, warnings: ofMisfit } = await judge(model, dataset, top);
  const plan: Plan = {
    ...asked,
    // Spline weights and the groups' values come last, and are judged through those that they inform.
    judged: freeParameters(model).filter(isShown).length || undefined,
    length: asked.length ?? (improper ? SHORT_RUN : undefined),
    givesUp: !asked.length && !improper && options.budget === undefined,
  };

  options.onStage?.({ name: "warming up" });
  const sampled = ranges?.length ? await withinRanges(problem, ranges, options) : problem;
  const { outcome, engine, draws, summaries } = await sample(sampled, plan, options, (share) => {
    options.onProgress?.({ share });
    if (share > 0) options.onStage?.({ name: "sampling", share });
  });
  const description = describe(model, dataset);
  const someDraws = (most: number) =>
    outcome.estimates.length > 0 ? drawsOf({ ...description, draws }, valuesIn(model), most) : [];
  const ofGroups = improper ? [] : groupWarnings(model, plan, summaries);
  const converged = outcome.status === "converged" && !improper && ofGroups.length === 0;
  // A run that the user cut short says nothing against the model.
  const unsettled = outcome.status === "budget" && plan.givesUp
    ? unsettledParameters(model, draws)
    : [];
  const { modes, warnings: ofModes } = improper
    ? { modes: undefined, warnings: [] }
    : modesAndWarnings(solutions);
  warnings.push(
    ...runaways.length > 0 && (!converged || runaways[0].dip < FAINT_DIP)
      ? [runawayWarning(model, dataset, runaways, best, converged)]
      : unsettled.length > 0
      ? [weakWarning(model, dataset, unsettled, best, problem.estimate)]
      : [],
    ...ofModes,
    ...engine?.warnings ?? [],
    ...improper ? [] : samplingWarnings(model, plan, outcome),
    ...ofGroups,
    ...converged ? tailWarnings(model, outcome, defect) : [],
    ...edgeWarnings(model, outcome),
    ...model.scatterModel ? negativeScatterWarnings(model, dataset, someDraws(200)) : [],
    ...chosen.warnings,
    ...modelWarnings(model, dataset, best),
    ...improper ? [] : ofMisfit,
  );
  const meanWeights = withRole(model, "splineWeight").map(({ name }) => meanOf(draws[name]));
  const outlierProbability = description.outliers && outcome.estimates.length > 0 &&
    outlierProbabilities(model, dataset, someDraws(1000));
  const maximum = converged || (isDense(model) && !improper)
    ? undefined
    : await maximumOf(model, dataset, options);
  const traces = Object.entries(outcome.traces ?? {}).map(([key, own]) => [key, serialisable(own)]);
  const result: FitResult = {
    format: 1,
    ...description,
    backend: engine?.name ?? "cpu",
    precision: outcome.precision,
    ...outcome.approximation && { approximation: outcome.approximation },
    sampler: plan.sampler,
    chains: plan.chains,
    seed,
    converged,
    parameters: summaries,
    ...maximum && { maximum: maximum.parameters },
    ...modes && { modes },
    ...chosen.best && { choice: chosen.best.choice },
    ...model.basis && { density: trueXDensity(model.basis, dataset)(meanWeights) },
    ...outlierProbability && { outlierProbability },
    ...goodness && { goodness },
    divergences: outcome.divergences,
    gradients: solutions.reduce((sum, one) => sum + one.problem.objective.evaluations, 0) +
      outcome.gradients + chosen.gradients + (maximum?.gradients ?? 0),
    seconds: 0,
    warnings: withoutExplained(warnings),
    draws,
    ...traces.length > 0 && { sampleStats: Object.fromEntries(traces) },
  };
  const hasPosterior = !improper && outcome.estimates.length > 0;
  return {
    ...result,
    ...hasPosterior && scores?.scoresOf(model, dataset, result, options),
    seconds: (performance.now() - started) / 1000,
  };
}

const meanOf = (chains: readonly Float64Array[]): number =>
  chains.reduce((sum, chain) => sum + chain.reduce((a, b) => a + b, 0) / chain.length, 0) /
  chains.length;

/** The same table with each runaway bounded, so that the draws show the solution and not the way out of it. */
async function withinRanges(
  { model, data, job }: TableProblem,
  bounds: Bounds,
  options: FitOptions,
): Promise<TableProblem> {
  const ranges = Object.fromEntries(
    bounds.map(([{ name }, range]) => [name, range]),
  );
  const settings = {
    ...options,
    method: model.method,
    gaussians: model.mixture?.gaussians,
    prior: { ...options.prior, ...ranges },
  };
  const [{ problem, maxima }] = await solve(
    resolveModel(settings, data),
    data,
    "sample",
    job.key,
    options,
  );
  problem.job = { ...problem.job, start: metricAt(problem, maxima[0]) };
  return problem;
}

/** What is still of use when the chains are not. */
async function maximumOf(model: Model, data: Dataset, watching: Watching) {
  const { findMaximum } = await import("./maximum.ts");
  try {
    const maximum = await findMaximum(model, data, watching);
    return maximum.warnings.some(({ code }) => code === "no-maximum") ? undefined : maximum;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
}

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

/** What is known to be wrong before any draw. */
function foreseenFaults(
  problem: TableProblem,
): {
  improper: boolean;
  defect?: Defect;
  runaways: Runaway[];
  ranges?: Bounds;
  warnings: Warning[];
} {
  const { model, data, batch, estimate } = problem;
  if (estimate.degenerate.length > 0) {
    const ranges = rangesForDegenerate(model, data, estimate);
    return {
      improper: true,
      runaways: [],
      ranges,
      warnings: [degenerateWarning(model, estimate.degenerate, ranges)],
    };
  }
  const defect = defectOf(model, data, batch.target.hasRidge);
  if (defect && defect !== "no-variance") {
    return { improper: true, runaways: [], warnings: [IMPROPER[defect]] };
  }
  const weak = model.features.has("curve") && isUnresolved(model, data);
  const runaways = runawaysOf(model, data, estimate);
  const improper = runaways.some(({ dip }) => dip < SHALLOW_DIP);
  const ranges = improper
    ? runaways.map(({ parameter, range }) => [parameter, range] as const)
    : undefined;
  return { improper, defect, runaways, ranges, warnings: weak ? [weaklyResolvedWarning] : [] };
}
