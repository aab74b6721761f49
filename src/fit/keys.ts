/** The options of the jobs on one data set, for `refuseNearMisses`. */
import type { ComputeOptions } from "../backend/engine.ts";
import type { KeysOf } from "../keys.ts";
import { MODEL_KEYS } from "../model/keys.ts";
import type { SamplerOptions } from "../sampler/options.ts";
import type { TracedOptions } from "./after/saved.ts";
import type { CausalityOptions } from "./causality/causality.ts";
import type { FitOptions } from "./fit.ts";
import type { LoglikeOptions } from "./loglike.ts";
import type { OptimiseOptions } from "./optimise.ts";

export const COMPUTE_KEYS: KeysOf<ComputeOptions> = {
  backend: true,
  workers: true,
  exact: true,
  signal: true,
};

// deno-fmt-ignore
export const SAMPLER_KEYS: KeysOf<SamplerOptions> = {
  sampler: true, chains: true, ess: true, warmup: true, draws: true, budget: true, seed: true,
};

// deno-fmt-ignore
export const OPTIMISE_KEYS: KeysOf<OptimiseOptions> = {
  ...MODEL_KEYS, criterion: true, signal: true, onProgress: true, onStage: true,
};

export const FIT_KEYS: KeysOf<FitOptions> = { ...OPTIMISE_KEYS, ...SAMPLER_KEYS, ...COMPUTE_KEYS };
export const LOGLIKE_KEYS: KeysOf<LoglikeOptions> = { ...MODEL_KEYS, ...COMPUTE_KEYS, at: true };
export const CAUSALITY_KEYS: KeysOf<CausalityOptions> = { ...OPTIMISE_KEYS, inverse: true };
export const TRACED_KEYS: KeysOf<TracedOptions> = { model: true, jointModel: true };
