/** The keys that data and models have, for `refuseNearMisses`. */
import { InputError } from "../errors.ts";
import type { KeysOf } from "../keys.ts";
import type { Data } from "./data.ts";
import type { ModelOptions } from "./model.ts";
import type { AnyData } from "./variables.ts";

// deno-fmt-ignore
export const DATA_KEYS: KeysOf<Data> = {
  x: true, y: true, xerr: true, yerr: true, rho: true, upperLimit: true, lowerLimit: true,
  xUpperLimit: true, xLowerLimit: true, xerrLower: true, xerrUpper: true, yerrLower: true,
  yerrUpper: true, selectedAbove: true, selectedBelow: true, covariance: true,
  priorCovariance: true, group: true, weight: true, place: true,
};

// deno-fmt-ignore
export const MODEL_KEYS: KeysOf<ModelOptions> = {
  model: true, jointModel: true, method: true, gaussians: true, mixturePrior: true,
  scatterDirection: true, outliers: true, xSet: true, nodes: true, prior: true, fix: true, init: true,
  each: true, pool: true, scatterModel: true, student: true,
};

/** Throws if a column that the data lack is among the options, where it would be ignored. */
export function refuseDataAmong(what: string, options: object, data: AnyData): void {
  const stray = Object.entries(options ?? {}).find(([key, value]) =>
    Object.hasOwn(DATA_KEYS, key) && data?.[key as keyof Data] === undefined &&
    (Array.isArray(value) || ArrayBuffer.isView(value))
  );
  if (stray) {
    throw new InputError(
      `${what}: "${stray[0]}" would be ignored among the options; put it in the data`,
    );
  }
}
