import type { Dataset } from "../model/data.ts";
import { extensionLabels, EXTENSIONS } from "../model/extensions/features.ts";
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
  /** Present if `sig` is along the normal of the line. */
  scatterDirection?: "perpendicular";
  /** Present if there was a background of outliers. */
  outliers?: true;
  /** Present if each true x was integrated on a grid: its size. */
  nodes?: number;
  /** Present if the sample was selected on y. */
  selection?: true;
  /** Present if any error bar was asymmetric. */
  asymmetry?: true;
  /** Present if any x was a limit. */
  xLimits?: true;
  /** The ends of the flat priors that were given; an open end is `null`. */
  prior: Record<string, [number | null, number | null]>;
  /** The parameters that were held. */
  fixed: Record<string, number>;
}

/** The extensions that come with the data, and not with the options. */
export const DATA_FLAGS = ["selection", "asymmetry", "xLimits"] as const;

export const dataFlags = ({ features }: Dataset): Pick<Description, typeof DATA_FLAGS[number]> =>
  Object.fromEntries(
    DATA_FLAGS.filter((name) => features?.includes(name)).map((name) => [name, true]),
  );

/** A result's extensions in words, for a heading. */
export const extensionsOf = (result: Description): string[] =>
  extensionLabels(
    new Set(EXTENSIONS.filter((name) =>
      result[name === "perpendicular" ? "scatterDirection" : name as "nodes"]
    )),
  );

export function describe(model: Model, data: Dataset): Description {
  const end = (value: number): number | null => Number.isFinite(value) ? value : null;
  return {
    n: data.count,
    model: model.curve.text,
    ...model.curve.traced && { traced: true },
    method: model.method,
    ...model.mixture,
    ...data.covariance && { fullCovariance: true },
    ...model.features.has("perpendicular") && { scatterDirection: "perpendicular" },
    ...model.features.has("outliers") && { outliers: true },
    ...model.nodes && { nodes: model.nodes },
    ...dataFlags(data),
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
