import type { Basis } from "../model/basis.ts";
import { columnsOf } from "../model/columns.ts";
import type { Dataset } from "../model/data.ts";
import { extensionLabels, EXTENSIONS } from "../model/features.ts";
import { effectsOf } from "../model/groups.ts";
import type { Method, MixturePrior, Model } from "../model/model.ts";
import { isFree } from "../model/parameter.ts";
import type { Variable } from "../model/variables.ts";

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
  /** For `flex`, unless the x were set. */
  basis?: Basis;
  /** Present if the x were set, and the true x scatter about them. */
  xSet?: true;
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
  /** Present if the variables were named. Those that are noisy come first. */
  variables?: Variable[];
  /** Present if the rows were grouped: the labels, in order of first appearance. */
  groups?: string[];
  /** Present if any parameter was free in each group. */
  each?: string[];
  /** Present if any was drawn for each group from a normal. */
  pool?: string[];
  /** Present if a formula gave the intrinsic scatter. */
  scatterModel?: string;
  /** Present if the scatter was Student's t. */
  student?: true;
  /** Present if the rows had weights. */
  weights?: true;
  /** The least and the greatest observed value of x, or of each named variable. An older result lacks it. */
  ranges?: Record<string, [number, number]>;
  /** The ends of the priors that were given; an open end is `null`. */
  prior: Record<string, [number | null, number | null]>;
  /** Present if any of those priors is not flat: its distribution, such as `normal(10,0.01)`. */
  priorDistributions?: Record<string, string>;
  /** The parameters that were held. */
  fixed: Record<string, number>;
}

/** The extensions that come with the data, and not with the options. */
export const DATA_FLAGS = ["selection", "asymmetry", "xLimits", "weights"] as const;

export const dataFlags = ({ features }: Dataset): Pick<Description, typeof DATA_FLAGS[number]> =>
  Object.fromEntries(
    DATA_FLAGS.filter((name) => features?.includes(name)).map((name) => [name, true]),
  );

/** A result's extensions in words, for a heading. */
export const extensionsOf = (result: Description): string[] => [
  ...result.xSet ? ["x set"] : [],
  ...extensionLabels(
    new Set(
      EXTENSIONS.filter((name) =>
        result[name === "perpendicular" ? "scatterDirection" : name as "nodes"]
      ),
    ),
  ),
  ...result.groups ? [`${result.groups.length} groups`] : [],
  ...result.each ? [`${result.each.join(", ")} free in each`] : [],
  ...result.pool ? [`${result.pool.join(", ")} pooled`] : [],
  ...result.scatterModel ? [`scatter ${result.scatterModel}`] : [],
  ...result.student ? ["Student scatter"] : [],
  ...result.weights ? ["weighted"] : [],
];

function extentOf(values: Float64Array): [number, number] {
  let low = Infinity, high = -Infinity;
  for (let i = 0; i < values.length; i++) {
    low = Math.min(low, values[i]), high = Math.max(high, values[i]);
  }
  return [low, high];
}

export function describe(model: Model, data: Dataset): Description {
  const end = (value: number): number | null => Number.isFinite(value) ? value : null;
  const listed = model.parameters.filter(({ prior }) => prior.listed);
  const distributions = listed.filter(isFree).flatMap(({ name, prior: { distribution } }) =>
    distribution ? [[name, distribution.text]] : []
  );
  const [each, pool] = [false, true].map((isPooled) =>
    effectsOf(model).flatMap(({ parameter, spread }) =>
      parameter && Boolean(spread) === isPooled ? [parameter.name] : []
    )
  );
  return {
    n: data.count,
    model: model.curve.text,
    ...model.curve.traced && { traced: true },
    method: model.method,
    ...model.mixture,
    ...model.basis && { basis: model.basis },
    ...model.features.has("xSet") && { xSet: true },
    ...data.covariance && { fullCovariance: true },
    ...model.features.has("perpendicular") && { scatterDirection: "perpendicular" },
    ...model.features.has("outliers") && { outliers: true },
    ...model.nodes && { nodes: model.nodes },
    ...dataFlags(data),
    ...model.variables && { variables: [...model.variables] },
    ...data.groups && { groups: [...data.groups] },
    ...each.length > 0 && { each },
    ...pool.length > 0 && { pool },
    ...model.scatterModel && { scatterModel: model.scatterModel.text },
    ...model.features.has("student") && { student: true },
    ranges: Object.fromEntries(
      (model.variables ?? [{ name: "x" }]).map(({ name }, k) => {
        return [name, extentOf(data.values[columnsOf(k).value]!)];
      }),
    ),
    prior: Object.fromEntries(
      listed.map(({ name, prior: { range: [low, high] } }) => [name, [end(low), end(high)]]),
    ),
    ...distributions.length > 0 && { priorDistributions: Object.fromEntries(distributions) },
    fixed: Object.fromEntries(
      model.parameters.flatMap(({ name, fixed }) => fixed === undefined ? [] : [[name, fixed]]),
    ),
  };
}

/** "l ~ normal(10,0.01)" for each prior that is not flat. */
export const distributionsOf = (
  { priorDistributions = {} }: Pick<Description, "priorDistributions">,
): string[] => Object.entries(priorDistributions).map(([name, text]) => `${name} ~ ${text}`);
