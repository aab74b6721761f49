/** The options of the jobs on one data set, for `refuseNearMisses`. */
import type { ComputeOptions } from "../backend/engine.ts";
import type { KeysOf } from "../keys.ts";
import { MODEL_KEYS } from "../model/keys.ts";
import type { SamplerOptions } from "../sampler/options.ts";
import type { InvertOptions } from "./after/invert.ts";
import type { PredictOptions } from "./after/predict.ts";
import type { TracedOptions } from "./after/saved.ts";
import type { CausalityOptions } from "./causality/causality.ts";
import type { CompareOptions } from "./compare.ts";
import type { FitOptions } from "./fit.ts";
import type { LoglikeOptions } from "./loglike.ts";
import type { OptimiseOptions, SearchOptions } from "./optimise.ts";

export const COMPUTE_KEYS: KeysOf<ComputeOptions> = {
  backend: true,
  adapter: true,
  workers: true,
  exact: true,
  signal: true,
};

// deno-fmt-ignore
export const SAMPLER_KEYS: KeysOf<SamplerOptions> = {
  sampler: true, chains: true, ess: true, warmup: true, draws: true, budget: true, seed: true,
};

// deno-fmt-ignore
const SEARCH_KEYS: KeysOf<SearchOptions> = {
  ...MODEL_KEYS, criterion: true, signal: true, onProgress: true, onStage: true,
};

// deno-fmt-ignore
export const FIT_KEYS: KeysOf<FitOptions> = {
  ...SEARCH_KEYS, ...SAMPLER_KEYS, ...COMPUTE_KEYS, loo: true, evidence: true,
};

export const OPTIMISE_KEYS: KeysOf<OptimiseOptions> = { ...SEARCH_KEYS, scaleErrors: true };
export const COMPARE_KEYS: KeysOf<CompareOptions> = { ...FIT_KEYS, models: true };
export const LOGLIKE_KEYS: KeysOf<LoglikeOptions> = { ...MODEL_KEYS, ...COMPUTE_KEYS, at: true };
export const CAUSALITY_KEYS: KeysOf<CausalityOptions> = { ...SEARCH_KEYS, inverse: true };
export const TRACED_KEYS: KeysOf<TracedOptions> = { model: true, jointModel: true };
export const PREDICT_KEYS: KeysOf<PredictOptions> = { ...TRACED_KEYS, xerr: true };
export const INVERT_KEYS: KeysOf<InvertOptions> = { ...PREDICT_KEYS, yerr: true, within: true };
