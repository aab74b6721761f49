/** The options of the jobs on many data sets, for `refuseNearMisses`. */
import { COMPUTE_KEYS, SAMPLER_KEYS } from "../fit/keys.ts";
import type { KeysOf } from "../keys.ts";
import type { LinePopulation } from "./closed_form.ts";
import type { MockOptions } from "./mock.ts";
import type { Settings } from "./settings.ts";
import type { SimulateOptions } from "./simulate.ts";

// deno-fmt-ignore
const SETTING_KEYS: KeysOf<Settings> = {
  slope: true, intercept: true, truth: true, scatter: true, points: true, xerr: true, yerr: true,
  xdist: true, scale: true, xshift: true, rho: true, limits: true, xlimits: true, selection: true,
  outliers: true, xskew: true, yskew: true, scatterDirection: true, xSet: true,
};

// deno-fmt-ignore
export const MOCK_KEYS: KeysOf<MockOptions> = {
  ...SETTING_KEYS, model: true, scatterModel: true, student: true, seed: true, index: true,
};

// deno-fmt-ignore
export const SIMULATE_KEYS: KeysOf<SimulateOptions> = {
  ...SETTING_KEYS, ...SAMPLER_KEYS, ...COMPUTE_KEYS, method: true, gaussians: true, model: true,
  mixturePrior: true, prior: true, fix: true, init: true, nodes: true, preset: true, mocks: true,
  like: true, optimise: true, plain: true, shard: true, onProgress: true, onFit: true,
  each: true, pool: true, scatterModel: true, student: true,
};

// deno-fmt-ignore
export const POPULATION_KEYS: KeysOf<LinePopulation> = {
  slope: true, intercept: true, scatter: true, xerr: true, yerr: true, xMean: true,
  xVariance: true,
};
