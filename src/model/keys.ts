/** The keys that data and models have, for `refuseNearMisses`. */
import type { KeysOf } from "../keys.ts";
import type { Data } from "./data.ts";
import type { ModelOptions } from "./model.ts";

// deno-fmt-ignore
export const DATA_KEYS: KeysOf<Data> = {
  x: true, y: true, xerr: true, yerr: true, rho: true, upperLimit: true, lowerLimit: true,
  xUpperLimit: true, xLowerLimit: true, xerrLower: true, xerrUpper: true, yerrLower: true,
  yerrUpper: true, selectedAbove: true, selectedBelow: true, covariance: true,
  priorCovariance: true, place: true,
};

// deno-fmt-ignore
export const MODEL_KEYS: KeysOf<ModelOptions> = {
  model: true, jointModel: true, method: true, gaussians: true, mixturePrior: true,
  scatterDirection: true, outliers: true, nodes: true, prior: true, fix: true, init: true,
};
