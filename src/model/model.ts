import { InputError } from "../errors.ts";
import { dependsOn } from "../graph/walk.ts";
import { requireChoice, requireFlag, requireInteger } from "../require.ts";
import {
  type Curve,
  curveOf,
  jointCurveOf,
  type JointModelFunction,
  type ModelFunction,
  STRAIGHT_LINE,
} from "./curve.ts";
import type { ColumnsOf } from "./columns.ts";
import { type Basis, basisFor } from "./basis.ts";
import { declare } from "./declare.ts";
import type { PriorOption } from "./priors.ts";
import { extensionLabels, type Feature, isStructured, requireCombinable } from "./features.ts";
import { effectsOf, type Groups } from "./groups.ts";
import { isExact, isProfile, type Method, METHODS } from "./method.ts";
import { freeParameters, isFree, type Parameter, withRole } from "./parameter.ts";
import { continuedCurve, scatterAsCurve, symbolicCurve } from "./symbolic.ts";
import type { Variable } from "./variables.ts";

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
  /** y as a formula in `x`, or a function to trace. The default is `"A*x + B"`, or a plane in named variables. */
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
  /** The parameters that are free in each group. */
  each?: string | readonly string[];
  /** The parameters that each group draws from a normal, whose mean and spread are inferred. */
  pool?: string | readonly string[];
  /** The intrinsic scatter as a formula, in place of `sig`. It may use the model's parameters too. */
  scatterModel?: string;
  /** Whether the intrinsic scatter is Student's t, with `nu` degrees of freedom. */
  student?: boolean;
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
  /** Present if a formula gives the scatter. */
  scatterModel?: Curve;
  /** Present if the variables are named. */
  variables?: readonly Variable[];
  /** How many of them, from the first, may differ from their observed values. The rest are exact. */
  modelled: number;
  /** Present if anything differs between groups. */
  groups?: Groups;
  method: Method;
  /** With several noisy variables, the curve may be taken to second order in place of its tangent. */
  secondOrder?: boolean;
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
  /** Any of `rho`, `selection`, `asymmetry`, `xLimits` and `weights`. */
  features?: readonly Feature[];
  variables?: readonly Variable[];
  /** The default model for those. */
  plane?: string;
  /** The labels of the groups. */
  groups?: readonly string[];
  values?: Pick<ColumnsOf<Float64Array>, "x" | "y" | "xerr"> & Partial<ColumnsOf<Float64Array>>;
  /** In place of the one that `values` and `count` would give. */
  basis?: Basis;
  count?: number;
  covariance?: Float64Array;
  priorCovariance?: Float64Array;
}

/** With `gaussianX`, `flex` takes the true x to be Gaussian, and only its integral is exact. */
export function resolveModel(
  options: ModelOptions & { gaussianX?: boolean; secondOrder?: boolean },
  data: DataTraits,
): Model {
  if (options.jointModel && options.model !== undefined) {
    throw new InputError("give either model or jointModel, not both");
  }
  const { variables } = data;
  const names = variables?.map(({ name }) => name);
  const curve = options.jointModel
    ? jointCurveOf(options.jointModel, data.count ?? 0)
    : curveOf(options.model ?? data.plane ?? STRAIGHT_LINE, names);
  const scatterModel = options.scatterModel === undefined
    ? undefined
    : continuedCurve(curveOf(options.scatterModel, names));
  const unused = names?.find((name, k) =>
    ![curve, scatterModel].some((one) => one?.variables?.includes(name) || (k === 0 && one?.traced))
  );
  if (unused) {
    throw new InputError(
      `the model "${curve.text}" does not use the variable ${unused}: write it in, or leave it out of the data`,
    );
  }
  const method = requireChoice("method", options.method ?? defaultMethod(options, data), METHODS);
  if (isProfile(method) && data.limits) {
    throw new InputError(
      `${method} has no closed form with limits on y: use mnr, gmm, flex or unif`,
    );
  }
  const dense = Boolean(data.covariance || data.priorCovariance || curve.joint);
  if (dense) requireClosedForm(method, data);
  const mixture = mixtureOf(method, options, data);
  const { nodes, outliers = false, xSet = false, student = false, scatterDirection } = options;
  requireChoice("scatter direction", scatterDirection ?? "y", SCATTER_DIRECTIONS);
  for (const [name, flag] of Object.entries({ outliers, xSet, student })) {
    requireFlag(name, flag ?? false);
  }
  const modelled = modelledAmong(variables, scatterDirection);
  const features = new Set(data.features);
  const has: Partial<Record<Feature, boolean>> = {
    perpendicular: scatterDirection === "perpendicular",
    outliers,
    nodes: nodes !== undefined,
    limits: data.limits,
    dense,
    xSet,
    student,
    scatterModel: Boolean(scatterModel),
    variables: Boolean(variables && variables.length > 1),
    severalNoisy: modelled > 1,
    groups: Boolean(data.groups),
    [method]: true,
  };
  for (const name of Object.keys(has) as Feature[]) if (has[name]) features.add(name);
  requireCombinable(features);
  if (nodes !== undefined) requireInteger("nodes", nodes, FEWEST_NODES, MOST_NODES);

  const basis = method === "flex" && !xSet && !options.gaussianX
    ? data.basis ?? basisFor(data.count ?? 0, features.has("xLimits"), unexplained(data))
    : undefined;
  const parts = { curve, scatterModel, variables, modelled, method, mixture, basis };
  const { parameters, groups } = declare({ ...parts, outliers, xSet, student }, options, data);
  const curveParameters = withRole({ parameters }, "curve").filter(isFree);
  const model = {
    ...parts,
    groups,
    features,
    nodes,
    secondOrder: options.secondOrder,
    refinement: 1,
    parameters,
    curveParameters,
  };
  if (!symbolicCurve(model).isLine) features.add("curve");
  if (scatterModel && (data.xErrors || features.has("xLimits") || features.has("selection"))) {
    const { value, x } = symbolicCurve(scatterAsCurve(model));
    if (dependsOn(value, [x])) features.add("scatterInX");
  }
  requireCombinable(features);
  return model;
}

/** Perpendicular scatter moves every variable. */
export const modelledAmong = (
  variables: readonly Variable[] = [],
  direction?: ScatterDirection,
): number =>
  Math.max(1, variables.filter(({ noisy }) => noisy || direction === "perpendicular").length);

/** The x whose density a flexible one is. */
export function unexplained({ values }: Pick<DataTraits, "values">): DataTraits["values"] {
  const explained = values?.explained;
  return explained ? { ...values, x: values.x.map((x, row) => x - explained[row]) } : values;
}

/** Whether the rows are tied together, so that the likelihood needs matrices. */
export const isDense = ({ features }: Model): boolean => features.has("dense");

/** Whether it is one of the paper's likelihoods for independent rows. */
export const isPlain = (model: Model): boolean =>
  !isDense(model) && !isExact(model.method) && extensionLabels(model.features).length === 0 &&
  !isStructured(model.features);

export const isMixture = ({ mixture }: Model): boolean => (mixture?.gaussians ?? 1) > 1;

/** Weights add up to 1, and a flexible density's mean and width follow from its weights. */
export const degreesOfFreedom = (model: Model): number =>
  freeParameters(model).length - (model.basis ? 3 : Number(isMixture(model))) +
  effectsOf(model).reduce((sum, { spread, names }) => sum + (spread ? 0 : names.length), 0);

const hasSeveralNoisy = ({ variables = [] }: DataTraits): boolean =>
  variables.filter(({ noisy }) => noisy).length > 1;

function defaultMethod(options: ModelOptions, data: DataTraits): Method {
  if (options.xSet) {
    const isLone = !data.covariance && !options.jointModel && !hasSeveralNoisy(data);
    return options.nodes === undefined && isLone ? "flex" : "unif";
  }
  if ((options.gaussians ?? 1) !== 1 || options.mixturePrior) return "gmm";
  if (data.priorCovariance || data.features?.includes("xLimits")) return "mnr";
  if (!data.xErrors) return "unif";
  const extended = options.outliers || options.nodes || options.student ||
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

function mixtureOf(method: Method, options: ModelOptions, data: DataTraits): Model["mixture"] {
  const selected = data.features?.includes("selection");
  const several = hasSeveralNoisy(data) ||
    (options.scatterDirection === "perpendicular" && data.variables?.[1]);
  const gaussians = requireInteger("gaussians", options.gaussians ?? 1, 1, MOST_GAUSSIANS);
  const prior = options.mixturePrior ?? (selected || several ? "uniform" : "hierarchical");
  requireChoice("mixture prior", prior, ["hierarchical", "uniform"]);
  if (selected && prior === "hierarchical") {
    throw new InputError(
      "selection on y cannot go with the hierarchical mixture prior, under which a component " +
        "that is wholly lost could be anywhere: use the uniform one",
    );
  }
  if (several && prior === "hierarchical") {
    throw new InputError(
      "the hierarchical mixture prior is for one noisy variable: use the uniform one",
    );
  }
  if (method === "gmm") return { gaussians, mixturePrior: prior };
  if (gaussians > 1) {
    throw new InputError(`${gaussians} Gaussians need the method gmm, not ${method}`);
  }
}
