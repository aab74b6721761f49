import { InputError } from "../errors.ts";
import { requireChoice, requireFlag, requireInteger } from "../require.ts";
import {
  type Curve,
  curveOf,
  jointCurveOf,
  type JointModelFunction,
  type ModelFunction,
  STRAIGHT_LINE,
} from "./curve.ts";
import { type Basis, basisFor } from "./basis.ts";
import { declareParameters, type PriorOption } from "./declare.ts";
import { extensionLabels, type Feature, requireCombinable } from "./features.ts";
import { isExact, isProfile, type Method, METHODS } from "./method.ts";
import { freeParameters, isFree, type Parameter, withRole } from "./parameter.ts";
import { symbolicCurve } from "./symbolic.ts";

export type { Method };
export const MOST_GAUSSIANS = 10;

/** The prior on the means and widths of a mixture of Gaussians. */
export type MixturePrior = "hierarchical" | "uniform";

/** The direction in which `sig` moves a point off the curve. */
export type ScatterDirection = "y" | "perpendicular";
export const SCATTER_DIRECTIONS: readonly ScatterDirection[] = ["y", "perpendicular"];
const FEWEST_NODES = 11;
const MOST_NODES = 201;

/** What is fitted. */
export interface ModelOptions {
  /** y as a formula in `x`, or a function to trace. The default is `"A*x + B"`. */
  model?: string | ModelFunction;
  /** In place of `model`: a function in which each y may depend on every x. */
  jointModel?: JointModelFunction;
  /**
   * The default is `unif` with no x errors, `prof` with `sig` fixed at 0, and otherwise `mnr`. In `fit`
   * and `optimise`, `odr` and `flex` take the place of the last two where those would be biased.
   */
  method?: Method;
  /** The number of components for `gmm`, from 1 to 10. */
  gaussians?: number;
  /** For `gmm`. The default is `hierarchical`, or `uniform` for a selected sample. */
  mixturePrior?: MixturePrior;
  /** The default is `y`. */
  scatterDirection?: ScatterDirection;
  /** Whether some points belong to a broad background, whose share is inferred. */
  outliers?: boolean;
  /** Whether each x was set, by a dial or a recipe, and the true x scatters about it (Berkson errors). */
  xSet?: boolean;
  /** Integrates over each true x on this many nodes, 11 to 201, and not along a tangent. */
  nodes?: number;
  /** For any parameter: the ends of a flat prior, a distribution, or both. The default is flat. */
  prior?: Record<string, PriorOption>;
  /** Parameters held at a value. */
  fix?: Record<string, number>;
  /** Where the search for the curve's parameters starts. */
  init?: Record<string, number>;
}

/** A checked model. */
export interface Model {
  curve: Curve;
  method: Method;
  /** For `gmm`. */
  mixture?: { gaussians: number; mixturePrior: MixturePrior };
  /** What it has, of all that bears on which likelihoods combine. */
  features: ReadonlySet<Feature>;
  /** The size of the grid over a measured x. With none, the curve is its tangent there. */
  nodes?: number;
  /** How many times finer than usual the integrals are that place their own nodes. */
  refinement: number;
  /** Present if the density of the true x is flexible. */
  basis?: Basis;
  /** Every parameter, fixed ones too, in the order that results use. */
  parameters: readonly Parameter[];
  /** The formula's own that are not fixed. */
  curveParameters: readonly Parameter[];
}

/** What of the data decides the default method. */
export interface DataTraits {
  xErrors: boolean;
  limits: boolean;
  /** Any of `rho`, `selection`, `asymmetry` and `xLimits`. */
  features?: readonly Feature[];
  values?: Record<"x" | "y" | "xerr", Float64Array>;
  /** In place of the one that `values` and `count` would give. */
  basis?: Basis;
  count?: number;
  covariance?: Float64Array;
  priorCovariance?: Float64Array;
}

/** With `gaussianX`, `flex` takes the true x to be Gaussian, and only its integral is exact. */
export function resolveModel(
  options: ModelOptions & { gaussianX?: boolean },
  data: DataTraits,
): Model {
  if (options.jointModel && options.model !== undefined) {
    throw new InputError("give either model or jointModel, not both");
  }
  const curve = options.jointModel
    ? jointCurveOf(options.jointModel, data.count ?? 0)
    : curveOf(options.model ?? STRAIGHT_LINE);
  const method = requireChoice("method", options.method ?? defaultMethod(options, data), METHODS);
  if (isProfile(method) && data.limits) {
    throw new InputError(
      `${method} has no closed form with limits on y: use mnr, gmm, flex or unif`,
    );
  }
  const dense = Boolean(data.covariance || data.priorCovariance || curve.joint);
  if (dense) requireClosedForm(method, data);
  const mixture = mixtureOf(method, options, data.features?.includes("selection"));
  const { nodes, outliers = false, xSet = false, scatterDirection } = options;
  requireChoice("scatter direction", scatterDirection ?? "y", SCATTER_DIRECTIONS);
  for (const [name, flag] of Object.entries({ outliers, xSet })) requireFlag(name, flag ?? false);
  const features = new Set(data.features);
  const has: Partial<Record<Feature, boolean>> = {
    perpendicular: scatterDirection === "perpendicular",
    outliers,
    nodes: nodes !== undefined,
    limits: data.limits,
    dense,
    xSet,
    [method]: true,
  };
  for (const name of Object.keys(has) as Feature[]) if (has[name]) features.add(name);
  requireCombinable(features);
  if (nodes !== undefined) requireInteger("nodes", nodes, FEWEST_NODES, MOST_NODES);

  const basis = method === "flex" && !xSet && !options.gaussianX
    ? data.basis ?? basisFor(data.count ?? 0, features.has("xLimits"), data.values)
    : undefined;
  const parameters = declareParameters(
    { curve, method, mixture, basis, outliers, xSet },
    options,
    data,
  );
  const curveParameters = withRole({ parameters }, "curve").filter(isFree);
  if (!symbolicCurve({ curve, parameters, curveParameters }).isLine) features.add("curve");
  return {
    curve,
    method,
    mixture,
    basis,
    features,
    nodes,
    refinement: 1,
    parameters,
    curveParameters,
  };
}

/** Whether the rows are tied together, so that the likelihood needs matrices. */
export const isDense = ({ features }: Model): boolean => features.has("dense");

/** Whether it is one of the paper's likelihoods for independent rows. */
export const isPlain = (model: Model): boolean =>
  !isDense(model) && !isExact(model.method) && extensionLabels(model.features).length === 0;

export const isMixture = ({ mixture }: Model): boolean => (mixture?.gaussians ?? 1) > 1;

/** Weights add up to 1, and a flexible density's mean and width follow from its weights. */
export const degreesOfFreedom = (model: Model): number =>
  freeParameters(model).length - (model.basis ? 3 : Number(isMixture(model)));

function defaultMethod(options: ModelOptions, data: DataTraits): Method {
  if (options.xSet) {
    return options.nodes === undefined && !data.covariance && !options.jointModel ? "flex" : "unif";
  }
  if ((options.gaussians ?? 1) !== 1 || options.mixturePrior) return "gmm";
  if (data.priorCovariance || data.features?.includes("xLimits")) return "mnr";
  if (!data.xErrors) return "unif";
  const extended = options.outliers || options.nodes ||
    options.scatterDirection === "perpendicular" ||
    extensionLabels(new Set(data.features)).length > 0;
  return options.fix?.sig === 0 && !data.limits && !extended ? "prof" : "mnr";
}

function requireClosedForm(method: Method, data: DataTraits): void {
  const cause = data.covariance
    ? "a full covariance"
    : data.priorCovariance
    ? "a prior covariance"
    : "a joint model";
  if (method === "gmm") {
    throw new InputError(
      `gmm has no closed form with ${cause}, since it would sum over every way to share the ` +
        "points among the components: use mnr, or give each point its own error bars",
    );
  }
  if (isExact(method)) {
    throw new InputError(
      `${method} cannot go with ${cause}, since it follows the curve for each point alone: use ` +
        `${method === "odr" ? "prof" : "mnr"}, or give each point its own error bars`,
    );
  }
  if (data.limits) {
    throw new InputError(
      `limits on y have no closed form with ${cause}, since their joint tail probability is an ` +
        "integral in many dimensions: leave them out, or give each point its own error bars",
    );
  }
  if (data.priorCovariance && method !== "mnr") {
    throw new InputError(`a prior covariance needs the method mnr (found ${method})`);
  }
}

function mixtureOf(method: Method, options: ModelOptions, selected = false): Model["mixture"] {
  const gaussians = requireInteger("gaussians", options.gaussians ?? 1, 1, MOST_GAUSSIANS);
  const prior = options.mixturePrior ?? (selected ? "uniform" : "hierarchical");
  requireChoice("mixture prior", prior, ["hierarchical", "uniform"]);
  if (selected && prior === "hierarchical") {
    throw new InputError(
      "selection on y cannot go with the hierarchical mixture prior, under which a component " +
        "that is wholly lost could be anywhere: use the uniform one",
    );
  }
  if (method === "gmm") return { gaussians, mixturePrior: prior };
  if (gaussians > 1) {
    throw new InputError(`${gaussians} Gaussians need the method gmm, not ${method}`);
  }
}
