import { InputError } from "../errors.ts";
import { nearest } from "../nearest.ts";
import { requireChoice, requireFinite, requireInteger } from "../require.ts";
import { givenWidths } from "./covariance/given_widths.ts";
import {
  type Curve,
  curveOf,
  jointCurveOf,
  type JointModelFunction,
  type ModelFunction,
  STRAIGHT_LINE,
} from "./curve.ts";
import { gmm, type MixturePrior } from "./likelihoods/gmm.ts";
import type { Likelihood } from "./likelihoods/likelihood.ts";
import { mnr } from "./likelihoods/mnr.ts";
import { prof } from "./likelihoods/prof.ts";
import { unif } from "./likelihoods/unif.ts";

/** How the unknown true x values are dealt with. */
export type Method = "mnr" | "gmm" | "unif" | "prof";
export const METHODS: readonly Method[] = ["mnr", "gmm", "unif", "prof"];
export const MOST_GAUSSIANS = 10;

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
  /** For `gmm`. The default is `hierarchical`. */
  mixturePrior?: MixturePrior;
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
  count?: number;
  covariance?: Float64Array;
  priorCovariance?: Float64Array;
}

export const isWidth = (name: string): boolean => /^(sig|w|w\[\d+\])$/.test(name);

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
  const mixture = mixtureOf(method, options);
  const likelihood = mixture
    ? gmm(mixture.gaussians, mixture.mixturePrior)
    : data.priorCovariance
    ? givenWidths
    : { mnr, unif, prof }[method as Exclude<Method, "gmm">];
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
  const bounds = new Map(
    Object.entries(options.prior ?? {}).map(([name, ends]) => {
      return [requireParameter("prior", name, names), boundsOf(name, ends, own)];
    }),
  );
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
  return { curve, method, likelihood, mixture, coupled, names, free, fixed, bounds, init };
}

function defaultMethod(options: ModelOptions, data: DataTraits): Method {
  if ((options.gaussians ?? 1) !== 1 || options.mixturePrior) return "gmm";
  if (data.priorCovariance) return "mnr";
  if (!data.xErrors) return "unif";
  return options.fix?.sig === 0 && !data.limits ? "prof" : "mnr";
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

function mixtureOf(method: Method, options: ModelOptions): Model["mixture"] {
  const gaussians = requireInteger("gaussians", options.gaussians ?? 1, 1, MOST_GAUSSIANS);
  const prior = options.mixturePrior ?? "hierarchical";
  requireChoice("mixture prior", prior, ["hierarchical", "uniform"]);
  if (method === "gmm") return { gaussians, mixturePrior: prior };
  if (gaussians > 1) {
    throw new InputError(`${gaussians} Gaussians need the method gmm, not ${method}`);
  }
}

function requireParameter(what: string, name: string, names: readonly string[]): string {
  if (names.includes(name)) return name;
  const guess = nearest(name, names);
  throw new InputError(
    `${what}: there is no parameter "${name}"${guess ? ` (did you mean "${guess}"?)` : ""}; ` +
      `the parameters are ${names.join(", ")}`,
  );
}

/** Checks that each value is finite and belongs to one of `names`. */
export function namedValues(
  what: string,
  values: Record<string, number> | undefined,
  names: readonly string[],
): Map<string, number> {
  return new Map(
    Object.entries(values ?? {}).map(([name, value]) => {
      return [requireParameter(what, name, names), requireFinite(`${what}: ${name}`, value)];
    }),
  );
}

function boundsOf(
  name: string,
  ends: readonly [number | null, number | null],
  own: readonly string[],
): [number, number] {
  if (!Array.isArray(ends) || ends.some((end) => end !== null && typeof end !== "number")) {
    throw new InputError(`prior: ${name} needs two ends, as [low, high] (found ${ends})`);
  }
  const low = Math.max(ends[0] ?? -Infinity, own.includes(name) && isWidth(name) ? 0 : -Infinity);
  const high = ends[1] ?? Infinity;
  if (!(low < high)) {
    throw new InputError(`prior: the range of ${name}, ${low} to ${high}, is empty`);
  }
  return [low, high];
}
