import { InputError } from "../errors.ts";
import { requireChoice, requireInteger } from "../require.ts";
import { givenWidths } from "./covariance/given_widths.ts";
import {
  type Curve,
  curveOf,
  jointCurveOf,
  type JointModelFunction,
  type ModelFunction,
  STRAIGHT_LINE,
} from "./curve.ts";
import { extend } from "./extensions/extend.ts";
import { extensionLabels, type Feature, requireCombinable } from "./extensions/features.ts";
import { backgroundBounds } from "./extensions/outliers.ts";
import { populationBounds } from "./extensions/selection.ts";
import { symbolicCurve } from "./frame.ts";
import { gmm, type MixturePrior } from "./likelihoods/gmm.ts";
import type { Likelihood } from "./likelihoods/likelihood.ts";
import { mnr } from "./likelihoods/mnr.ts";
import { prof } from "./likelihoods/prof.ts";
import { unif } from "./likelihoods/unif.ts";
import { boundsOf, namedValues, priorBounds } from "./named.ts";

/** How the unknown true x values are dealt with. */
export type Method = "mnr" | "gmm" | "unif" | "prof";
export const METHODS: readonly Method[] = ["mnr", "gmm", "unif", "prof"];
export const MOST_GAUSSIANS = 10;

/** The direction in which `sig` moves a point off the curve. */
export type ScatterDirection = "y" | "perpendicular";
export const SCATTER_DIRECTIONS: readonly ScatterDirection[] = ["y", "perpendicular"];
const FEWEST_NODES = 11;
export const MOST_NODES = 201;

/** What is fitted. */
export interface ModelOptions {
  /** y as a formula in `x`, or a function to trace. The default is `"A*x + B"`. */
  model?: string | ModelFunction;
  /** In place of `model`: a function in which each y may depend on every x. */
  jointModel?: JointModelFunction;
  /** The default is `unif` with no x errors, `prof` with `sig` fixed at 0, and otherwise `mnr`. */
  method?: Method;
  /** The number of components for `gmm`, from 1 to 10. */
  gaussians?: number;
  /** For `gmm`. The default is `hierarchical`, or `uniform` for a selected sample. */
  mixturePrior?: MixturePrior;
  /** The default is `y`. `perpendicular` is for a straight line. */
  scatterDirection?: ScatterDirection;
  /** Whether some points belong to a broad background, whose share is inferred. */
  outliers?: boolean;
  /** Integrates over each true x on this many nodes, 11 to 201, and not along a tangent. */
  nodes?: number;
  /** The ends of flat priors; `null` or an infinity leaves an end open. */
  prior?: Record<string, readonly [number | null, number | null]>;
  /** Parameters held at a value. */
  fix?: Record<string, number>;
  /** Where the search for the curve's parameters starts. */
  init?: Record<string, number>;
}

/** A checked model. */
export interface Model {
  curve: Curve;
  method: Method;
  likelihood: Likelihood;
  /** For `gmm`. */
  mixture?: { gaussians: number; mixturePrior: MixturePrior };
  /** What it has, of all that bears on which likelihoods combine. */
  features: ReadonlySet<Feature>;
  nodes?: number;
  /** The likelihood without its extensions. */
  plain: Likelihood;
  /** Whether the points are tied together, so that the likelihood needs matrices. */
  coupled: boolean;
  /** Every parameter, fixed ones too, in the order that results use. */
  names: string[];
  /** The curve's parameters that are not fixed. */
  free: string[];
  fixed: Map<string, number>;
  /** Open ends are infinite. */
  bounds: Map<string, [number, number]>;
  init: Map<string, number>;
}

/** What of the data decides the default method. */
export interface DataTraits {
  xErrors: boolean;
  limits: boolean;
  /** Any of `rho`, `selection`, `asymmetry` and `xLimits`. */
  features?: readonly Feature[];
  values?: { x: Float64Array; y: Float64Array };
  count?: number;
  covariance?: Float64Array;
  priorCovariance?: Float64Array;
}

export function resolveModel(options: ModelOptions, data: DataTraits): Model {
  if (options.jointModel && options.model !== undefined) {
    throw new InputError("give either model or jointModel, not both");
  }
  const curve = options.jointModel
    ? jointCurveOf(options.jointModel, data.count ?? 0)
    : curveOf(options.model ?? STRAIGHT_LINE);
  const method = requireChoice("method", options.method ?? defaultMethod(options, data), METHODS);
  if (method === "prof" && data.limits) {
    throw new InputError("prof has no closed form with limits on y: use mnr, gmm or unif");
  }
  const coupled = Boolean(data.covariance || data.priorCovariance || curve.joint);
  if (coupled) requireClosedForm(method, data);
  const mixture = mixtureOf(method, options, data.features?.includes("selection"));
  const features = featuresOf(options, data, curve, method, coupled);
  const { nodes } = options;
  if (nodes !== undefined) requireInteger("nodes", nodes, FEWEST_NODES, MOST_NODES);
  const plain = mixture
    ? gmm(mixture.gaussians, mixture.mixturePrior)
    : data.priorCovariance
    ? givenWidths
    : { mnr, unif, prof }[method as Exclude<Method, "gmm">];
  const likelihood = extensionLabels(features).length > 0
    ? extend(plain, { features, nodes })
    : plain;
  const own = ["sig", ...likelihood.names];
  const taken = curve.names.find((name) => own.includes(name));
  if (taken) {
    throw new InputError(
      `the model "${curve.text}" uses "${taken}", which ${method} has as a parameter of its own: ` +
        "give it another name",
    );
  }

  const names = [...curve.names, ...own];
  const fixed = namedValues("fix", options.fix, names);
  const init = namedValues("init", options.init, names);
  const defaults = {
    ...features.has("outliers") && backgroundBounds(data.values?.y),
    ...features.has("selection") && populationBounds(plain.names, data.values?.x),
  };
  const bounds = priorBounds(options.prior, defaults, names, own, fixed);
  for (const [what, values] of [["fix", fixed], ["init", init]] as const) {
    for (const [name, value] of values) {
      const [low, high] = bounds.get(name) ?? boundsOf(name, [null, null], own);
      if (value < low || value > high) {
        throw new InputError(`${what}: ${name} = ${value} is outside its range, ${low} to ${high}`);
      }
    }
  }
  const component = [...fixed.keys(), ...bounds.keys()].find((name) =>
    name.startsWith("weight[") || (method === "gmm" && own.includes("mu[2]") && name.includes("["))
  );
  if (component) {
    throw new InputError(
      `${component} cannot be fixed or bounded: the components are exchangeable, and are ` +
        "numbered only after the fit",
    );
  }
  if (own.includes("weight[1]") && !own.includes("weight[2]")) fixed.set("weight[1]", 1);
  const free = curve.names.filter((name) => !fixed.has(name));
  return {
    curve,
    method,
    likelihood,
    mixture,
    features,
    nodes,
    plain,
    coupled,
    names,
    free,
    fixed,
    bounds,
    init,
  };
}

/** The same model, integrated on another grid. */
export const withNodes = (model: Model, nodes: number): Model => ({
  ...model,
  nodes,
  likelihood: extend(model.plain, { ...model, nodes }),
});

function featuresOf(
  options: ModelOptions,
  data: DataTraits,
  curve: Curve,
  method: Method,
  coupled: boolean,
): Set<Feature> {
  const direction = options.scatterDirection ?? "y";
  requireChoice("scatter direction", direction, SCATTER_DIRECTIONS);
  if (typeof (options.outliers ?? false) !== "boolean") {
    throw new InputError(`outliers must be true or false (found ${options.outliers})`);
  }
  const fixed = new Map(Object.entries(options.fix ?? {}).filter(([, v]) => Number.isFinite(v)));
  const free = curve.names.filter((name) => !fixed.has(name));
  const has: Partial<Record<Feature, boolean>> = {
    perpendicular: direction === "perpendicular",
    outliers: options.outliers,
    nodes: options.nodes !== undefined,
    limits: data.limits,
    curve: !symbolicCurve({ curve, free, fixed }).isLine,
    coupled,
    [method === "unif" || method === "prof" ? method : "modelledX"]: true,
  };
  const features = new Set(data.features);
  for (const name of Object.keys(has) as Feature[]) if (has[name]) features.add(name);
  requireCombinable(features);
  return features;
}

function defaultMethod(options: ModelOptions, data: DataTraits): Method {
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
