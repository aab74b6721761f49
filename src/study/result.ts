import { distributionsOf } from "../fit/description.ts";
import type { Method } from "../model/model.ts";
import type { Warning } from "../warning.ts";
import type { PresetName } from "./presets.ts";
import type { Spread } from "./pulls.ts";
import type { Shard } from "./shard.ts";
import type { Design } from "./study.ts";

/** What became of a set of fits. The four ways to end add up to `mocks`. */
export interface Tally {
  /** The number of fits. */
  mocks: number;
  /** The fits that met their targets. Only these enter `pulls` and `estimates`. */
  converged: number;
  /**
   * The fits whose posterior is improper, or has no variance. The x errors hide the spread of x in
   * all of them but `fewDetections`.
   */
  unresolved: number;
  /** Present if any of those had too few detections to bound the fit. */
  fewDetections?: number;
  /** The fits that ran out of gradients, or of their fixed length, and the `otherModes`. */
  budget: number;
  /** Present if a prior and the data made two modes in any, which chains could not both cover. */
  otherModes?: number;
  /** The fits that found no finite likelihood. */
  failed: number;
  /** The median, over converged fits, of the smallest effective sample size. */
  medianEss: number;
  /** The median number of gradients per fit. */
  medianGradients: number;
  /** (estimate − truth)/error. Empty where the likelihood was maximised. */
  pulls: Record<string, Spread>;
  /** The posterior means, or the maximum-likelihood values. */
  estimates: Record<string, Spread>;
}

/** The fits of one method to the mocks of one choice of settings. */
export interface Cell extends Design, Tally {}

/** For one choice of settings, each mock's fit with the number of Gaussians of least BIC. */
export interface BicChoice extends Omit<Design, "gaussians">, Tally {
  /** How many mocks chose each number of Gaussians. */
  chosen: Record<string, number>;
}

/** The cell where a method's mean pull of one parameter is highest, or lowest. */
export interface Extreme {
  /** The likelihood. */
  method: Method;
  /** The parameter. */
  parameter: string;
  /** Which end. */
  direction: "high" | "low";
  /** Its place in `cells`. */
  cell: number;
  /** The mean pull. */
  mean: number;
  /** The standard error of that mean. */
  error: number;
}

/** A mock study. */
export interface StudyResult {
  /** The version of this shape. */
  format: 1;
  /** The preset that it started from, if any. */
  preset?: PresetName;
  /** The formula, or the source of the traced function. */
  model: string;
  /** Present if a formula gave the scatter. */
  scatterModel?: string;
  /** Present if the scatter was Student's t. */
  student?: boolean;
  /** Present if any parameters were free in each group. */
  each?: readonly string[];
  /** Present if any were drawn for each group from a normal. */
  pool?: readonly string[];
  /** Present if each true x was integrated on a grid: its size. */
  nodes?: number;
  /** Present if the fits ignored the effects that the mocks have. */
  plain?: true;
  /** Present if any prior is not flat: its distribution. */
  priorDistributions?: Record<string, string>;
  /**
   * What an estimate is: the mean of the `posterior`, or the `maximum` of the likelihood. With
   * `priorDistributions`, that is the mode of the posterior.
   */
  estimator: "posterior" | "maximum";
  /** The seed of the mocks and the chains. */
  seed: number;
  /** Present if this is only a part of the study. */
  shard?: Shard;
  /** `gpu` if a GPU did any of the work. */
  backend: "cpu" | "gpu";
  /** The number of fits. */
  fits: number;
  /** The gradients of all fits. */
  gradients: number;
  /** Where `backend` is `gpu`, the fits that it made. The CPU made the rest. */
  fitsOnGpu?: number;
  /** Present if any fit ran on an approximation of its likelihood, which `exact` turns off. */
  approximations?: Approximations;
  /** The wall time, added up over resumed runs and shards. */
  seconds: number;
  /** The keys that differ between cells. The true value of a model's `a` is `truth.a`. */
  varying: string[];
  /** The fits that `pulls` and `estimates` describe. */
  pullsInclude: "converged";
  /** One for each combination of settings and method. */
  cells: Cell[];
  /** Among cells where at least half of the fits converged. Empty for a method with one cell. */
  mostBiased: Extreme[];
  /** Empty unless `gmm` ran with several numbers of Gaussians. */
  bic: BicChoice[];
  /** What to know before using the result. */
  warnings: Warning[];
}

/** What a study's fits ran on, beside the exact likelihood. */
export interface Approximations {
  /** `corrected` is a polynomial that only proposed draws, which the exact likelihood accepted or refused. */
  kinds: ("bins" | "corrected" | "polynomial")[];
  /** The largest measured error in a log-likelihood, among the fits that were not corrected. */
  largestError: number;
}

export const addApproximations = (
  a: Approximations | undefined,
  b: Approximations,
): Approximations => ({
  kinds: [...new Set([...a?.kinds ?? [], ...b.kinds])].sort(),
  largestError: Math.max(a?.largestError ?? 0, b.largestError),
});

/** How the fits differ from the usual, for a heading. */
export const fitNotes = (result: StudyResult): string[] => [
  ...result.scatterModel ? [`scatter ${result.scatterModel}`] : [],
  ...result.student ? ["Student scatter"] : [],
  ...result.each ? [`${result.each.join(", ")} free in each group`] : [],
  ...result.pool ? [`${result.pool.join(", ")} pooled`] : [],
  ...result.nodes ? [`${result.nodes} nodes`] : [],
  ...result.plain ? ["plain fits"] : [],
  ...distributionsOf(result),
];

/** What a result says of the runs that made it, beyond their rows. */
export type Effort = Pick<
  StudyResult,
  "backend" | "fitsOnGpu" | "approximations" | "seconds" | "warnings"
>;

/** The effort of several runs together. */
export function totalEffort(efforts: readonly Effort[]): Effort {
  const warnings = efforts.flatMap(({ warnings }) => warnings);
  const approximations = efforts.flatMap(({ approximations }) => approximations ?? []).reduce(
    addApproximations,
    undefined,
  );
  const onGpu = efforts.filter(({ backend }) => backend === "gpu");
  // A saved run may lack the count.
  const fitsOnGpu = onGpu.reduce((total, own) => total + (own.fitsOnGpu ?? NaN), 0);
  return {
    ...approximations && { approximations },
    backend: onGpu.length > 0 ? "gpu" : "cpu",
    ...onGpu.length > 0 && fitsOnGpu >= 0 && { fitsOnGpu },
    seconds: efforts.reduce((total, { seconds }) => total + seconds, 0),
    warnings: [...new Map(warnings.map((warning) => [warning.code, warning])).values()],
  };
}
