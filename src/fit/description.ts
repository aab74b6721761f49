import type { Dataset } from "../model/data.ts";
import type { MixturePrior } from "../model/likelihoods/gmm.ts";
import type { Method, Model } from "../model/model.ts";

/** What was fitted. It is plain JSON, and enough to rebuild a model that was given as a formula. */
export interface Description {
  /** The number of points. */
  n: number;
  /** The formula, or the source of the traced function. */
  model: string;
  /** Present if `model` is the source of a function. */
  traced?: true;
  /** The likelihood. */
  method: Method;
  /** For `gmm`: the number of components. */
  gaussians?: number;
  /** For `gmm`. */
  mixturePrior?: MixturePrior;
  /** Present if the errors were a full covariance. */
  fullCovariance?: true;
  /** The ends of the flat priors that were given; an open end is `null`. */
  prior: Record<string, [number | null, number | null]>;
  /** The parameters that were held. */
  fixed: Record<string, number>;
}

export function describe(model: Model, data: Dataset): Description {
  const end = (value: number): number | null => Number.isFinite(value) ? value : null;
  return {
    n: data.count,
    model: model.curve.text,
    ...model.curve.traced && { traced: true },
    method: model.method,
    ...model.mixture,
    ...data.covariance && { fullCovariance: true },
    prior: Object.fromEntries(
      [...model.bounds].map(([name, [low, high]]) => [name, [end(low), end(high)]]),
    ),
    fixed: Object.fromEntries(model.fixed),
  };
}

/** "a = 1.5, b = 2", for a message. */
export const listValues = (names: readonly string[], values: Record<string, number>): string =>
  names.filter((name) => name in values).map((name) => `${name} = ${+values[name].toPrecision(4)}`)
    .join(", ");
