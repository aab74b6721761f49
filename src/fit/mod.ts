/** The public jobs on one data set. */
export type { JointModelFunction } from "../model/curve.ts";
export type { Dependence } from "../stats/dependence.ts";
export type { Basis, Gap } from "../model/basis.ts";
export type { TrueXDensity } from "./after/density.ts";
export { derive } from "./after/derive.ts";
export type { Band } from "./after/band.ts";
export { type Inversion, invert, type InvertOptions } from "./after/invert.ts";
export type { NamedValues, ReadingErrors } from "./after/places.ts";
export { predict, type Prediction, type PredictOptions } from "./after/predict.ts";
export type { SavedFit, SavedOptimum, TracedOptions } from "./after/saved.ts";
export { type TrueX, trueX } from "./after/true_x.ts";
export {
  causality,
  type CausalityOptions,
  type CausalityResult,
  type DirectionTest,
} from "./causality/causality.ts";
export {
  compare,
  type CompareOptions,
  type CompareResult,
  type Rank,
  type Ranked,
} from "./compare.ts";
export type { LogEvidence } from "./judge/evidence.ts";
export type { Goodness } from "./judge/goodness.ts";
export type { Loo, LooSummary } from "./judge/loo.ts";
export type { Stage, Watching } from "./stage.ts";
export type { Mode } from "./warnings/modes.ts";
export type { Description } from "./description.ts";
export { fit, type FitOptions, type FitResult } from "./fit.ts";
export { loglike, type LoglikeOptions, type LoglikeResult } from "./loglike.ts";
export {
  type Candidate,
  type Choice,
  type ChoiceOptions,
  optimise,
  type OptimiseOptions,
  type OptimiseResult,
  type SearchOptions,
} from "./optimise.ts";
export type { Estimate } from "../inference/estimates.ts";
