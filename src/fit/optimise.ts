import { InputError } from "../errors.ts";
import type { Estimate } from "../inference/estimates.ts";
import { refuseNearMisses } from "../keys.ts";
import { checkData, type Dataset } from "../model/data.ts";
import { refuseDataAmong } from "../model/keys.ts";
import {
  degreesOfFreedom,
  type Model,
  type ModelOptions,
  MOST_GAUSSIANS,
  resolveModel,
} from "../model/model.ts";
import { hasDistributions, isOfOutliers, isOfRelation, namesOf } from "../model/parameter.ts";
import type { AnyData } from "../model/variables.ts";
import { requireChoice, requireFlag } from "../require.ts";
import type { Warning } from "../warning.ts";
import type { TrueXDensity } from "./after/density.ts";
import { chooseMethod, type ChosenMethod } from "./choose.ts";
import { describe, type Description } from "./description.ts";
import { findMaximum } from "./maximum.ts";
import type { Goodness } from "./judge/goodness.ts";
import { OPTIMISE_KEYS } from "./keys.ts";
import type { Watching } from "./stage.ts";
import type { Mode } from "./warnings/modes.ts";
import { withoutExplained } from "./warnings/residuals.ts";

/** A model whose number of Gaussians may be left to the data. */
export interface ChoiceOptions extends Omit<ModelOptions, "gaussians"> {
  /** The number of components for `gmm`, from 1 to 10, or `auto` to choose by `criterion`. */
  gaussians?: number | "auto";
  /** What `auto` minimises. The default is `bic`. */
  criterion?: "bic" | "aic";
}

/** What any search for a maximum takes. */
export interface SearchOptions extends ChoiceOptions, Watching {
  /** Called after each number of Gaussians that `auto` tries, with the share done at the least. */
  onProgress?(progress: { share: number }): void;
}

/** The options of {@link optimise}. */
export interface OptimiseOptions extends SearchOptions {
  /** Multiplies the errors of the curve's parameters by √MSWD, for error bars that are known only up to a factor. */
  scaleErrors?: boolean;
}

/** The maximum of the likelihood for one number of Gaussians. */
export interface Candidate
  extends Pick<OptimiseResult, "converged" | "logLikelihood" | "aic" | "bic"> {
  /** The number of components. */
  gaussians: number;
  /** The curve's parameters and `sig`. */
  parameters: Record<string, Estimate>;
}

/** How `auto` chose the number of Gaussians. */
export interface Choice {
  /** What was minimised. */
  criterion: "bic" | "aic";
  /** Each number that was tried, from 1 up. */
  candidates: Candidate[];
}

/** The maximum of a likelihood or, if any prior is a distribution, the mode of the posterior. */
export interface OptimiseResult extends Description {
  /** The version of this shape. */
  format: 1;
  /** Which of the two this is. A result saved without it is of the likelihood. */
  maximised?: "likelihood" | "posterior";
  /** Whether this is a maximum, and one that fixes the curve. If not, see `warnings`. */
  converged: boolean;
  /** The parameters that were free. */
  parameters: Record<string, Estimate>;
  /** The correlations of their errors; NaN where there is no error. */
  correlation: Record<string, Record<string, number>>;
  /**
   * Each parameter's error as multiples of independent standard normals, from which `derive` and `predict`
   * work. Those of a group's value end with some that are the group's own. An older result lacks them.
   */
  loadings?: Record<string, number[]>;
  /** Present where χ² means something: the scatter is not inferred, and the rows are plain measurements. */
  goodness?: Goodness;
  /** Present with `scaleErrors`: √MSWD. */
  errorScale?: number;
  /** The natural logarithm, with every constant and no prior. */
  logLikelihood: number;
  /** 2k − 2 log L, for k free parameters. Weights that add up to 1 count as one fewer. So do splines. */
  aic: number;
  /** k log N − 2 log L. */
  bic: number;
  /** Present if there are several solutions that matter. The result is of the first. */
  modes?: Mode[];
  /** Present with `gaussians: "auto"`. */
  choice?: Choice;
  /** For `flex`, unless the x were set. */
  density?: TrueXDensity;
  /** With `outliers`: each point's probability of being one, at the maximum. */
  outlierProbability?: number[];
  /** Every evaluation of the likelihood's gradient. */
  gradients: number;
  /** The wall time. */
  seconds: number;
  /** What to know before using the result. */
  warnings: Warning[];
}

/** `auto` stops after this many numbers in a row have failed to beat the best. */
const PATIENCE = 3;

/**
 * Finds the maximum of the likelihood within the bounds, with errors from its Hessian. If any prior is
 * a distribution, it finds the mode of the posterior instead.
 *
 * ```ts
 * import { mock, optimise } from "../../mod.ts";
 *
 * const { parameters, bic } = await optimise(mock({ points: 200 }));
 * console.log(parameters.A.value, parameters.A.sd, bic);
 * ```
 */
export async function optimise(
  data: AnyData,
  options: OptimiseOptions = {},
): Promise<OptimiseResult> {
  refuseNearMisses("optimise", options, OPTIMISE_KEYS);
  refuseDataAmong("optimise", options, data);
  const started = performance.now();
  const dataset = checkData(data);
  const { model, best, ...chosen } = await chooseModel(dataset, options);
  const scaling = requireFlag("scaleErrors", options.scaleErrors ?? false)
    ? await import("./judge/scale_errors.ts")
    : undefined;
  scaling?.requireScalable(model, dataset);
  const found = best ?? await optimiseOne(model, dataset, options);
  const result = scaling?.withScaledErrors(found, model, dataset) ?? found;
  return {
    ...result,
    gradients: (best ? 0 : result.gradients) + chosen.gradients,
    seconds: (performance.now() - started) / 1000,
    warnings: withoutExplained([...result.warnings, ...chosen.warnings]),
  };
}

/** Settles the method and the number of Gaussians. `best` is the maximum, if that had to be found. */
export async function chooseModel(
  data: Dataset,
  options: OptimiseOptions,
): Promise<ChosenMethod & { best?: OptimiseResult }> {
  options.signal?.throwIfAborted();
  const { gaussians } = options;
  if (gaussians !== "auto") return chooseMethod(data, { ...options, gaussians });
  const best = await chooseGaussians(data, options);
  const chosen = await chooseMethod(data, { ...options, method: "gmm", gaussians: best.gaussians });
  return { ...chosen, best, gradients: chosen.gradients + best.gradients };
}

async function optimiseOne(
  model: Model,
  data: Dataset,
  watching: Watching,
): Promise<OptimiseResult> {
  watching.signal?.throwIfAborted();
  const { gradients, warnings, ...maximum } = await findMaximum(model, data, watching);
  const free = degreesOfFreedom(model);
  return {
    format: 1,
    ...describe(model, data),
    maximised: hasDistributions(model) ? "posterior" : "likelihood",
    ...maximum,
    aic: 2 * free - 2 * maximum.logLikelihood,
    bic: free * Math.log(data.count) - 2 * maximum.logLikelihood,
    gradients,
    seconds: 0,
    warnings,
  };
}

async function chooseGaussians(
  data: Dataset,
  options: OptimiseOptions,
): Promise<OptimiseResult> {
  const criterion = requireChoice("criterion", options.criterion ?? "bic", ["bic", "aic"]);
  const { method = "gmm" } = options;
  if (method !== "gmm") {
    throw new InputError(`a choice of Gaussians needs the method gmm, not ${method}`);
  }
  const tried: OptimiseResult[] = [];
  let best: OptimiseResult | undefined;
  for (
    let count = 1;
    count <= Math.min(MOST_GAUSSIANS, (best?.gaussians ?? 1) + PATIENCE);
    count++
  ) {
    // Each component has a mean, a width and a weight.
    if (best && 3 * count >= data.count) break;
    const model = resolveModel({ ...options, method, gaussians: count }, data);
    const name = `trying ${count} Gaussian${count > 1 ? "s" : ""}`;
    options.onStage?.({ name, share: (count - 1) / ((best?.gaussians ?? 1) + PATIENCE) });
    const result = await optimiseOne(model, data, { signal: options.signal });
    tried.push(result);
    if (!best || (result.converged && (!best.converged || result[criterion] < best[criterion]))) {
      best = result;
    }
    options.onProgress?.({ share: count / MOST_GAUSSIANS });
  }
  const common = namesOf(
    resolveModel({ ...options, method, gaussians: 1 }, data).parameters.filter((one) =>
      isOfRelation(one) || isOfOutliers(one)
    ),
  );
  const candidates = tried.map(({ gaussians, converged, logLikelihood, aic, bic, parameters }) => {
    const shared = Object.entries(parameters).filter(([name]) => common.includes(name));
    const figures = { converged, logLikelihood, aic, bic };
    return { gaussians: gaussians!, ...figures, parameters: Object.fromEntries(shared) };
  });
  const gradients = tried.reduce((total, result) => total + result.gradients, 0);
  return { ...best!, choice: { criterion, candidates }, gradients };
}
