/** A model's parameters, from its parts and from what the user says of them by name. */
import { InputError } from "../errors.ts";
import { standardise } from "../stats/standardise.ts";
import type { Curve } from "./curve.ts";
import { distributionOf } from "./distributions.ts";
import { isProfile } from "./method.ts";
import type { DataTraits, Model, ModelOptions } from "./model.ts";
import { namedValues, requireParameter } from "./named.ts";
import { type Interval, type Parameter, type Prior, type Role, ROLES } from "./parameter.ts";

/** The ends of a flat prior; `null` or an infinity leaves an end open. */
export type PriorRange = readonly [number | null, number | null];

/**
 * A range; a distribution, such as `"normal(10, 0.01)"`; or a distribution and a range that truncates
 * it, such as `["normal(0, 1)", [0, null]]`.
 */
export type PriorOption = PriorRange | string | readonly [string, PriorRange];

/**
 * A Gaussian of true x that has no weight, or that selection hides, is free to go anywhere, and so is
 * an empty background. Their flat priors end this many standard deviations of the data away.
 */
const REACH = 5;
/** Outliers are broad by definition: a narrow background could take over a few points of the curve. */
const OUTLIER_WIDTHS: Interval = [0.25, 20];
/** With more, the curve would be the exception. */
const MOST_OUTLIERS = 0.5;

interface Declared {
  name: string;
  role: Role;
  exchangeable?: boolean;
  /** The default prior, if it is narrower than the support. */
  range?: Interval;
  relative?: Interval;
}

type Traits = Pick<DataTraits, "features" | "priorCovariance">;
type Parts = Pick<Model, "method" | "mixture" | "basis"> & { outliers?: boolean; xSet?: boolean };

/** The parameters that a likelihood adds to the formula's. */
export const ownParameters = (parts: Parts, data: Traits = {}): Declared[] => [
  { name: "sig", role: "scatter" },
  ...populationOf(parts, data),
  ...parts.outliers ? OUTLIERS : [],
  ...Array.from({ length: parts.basis?.size ?? 0 }, (_, k): Declared => {
    return { name: `spline[${k + 1}]`, role: "splineWeight", exchangeable: true };
  }),
];

export function declareParameters(
  parts: Parts & { curve: Curve },
  options: ModelOptions,
  data: DataTraits,
): Parameter[] {
  const { curve, method } = parts;
  const own = ownParameters(parts, data);
  const taken = own.find(({ name }) => curve.names.includes(name));
  if (taken) {
    throw new InputError(
      `the model "${curve.text}" uses "${taken.name}", which ${method} has as a parameter of its ` +
        "own: give it another name",
    );
  }
  const all = [...curve.names.map((name): Declared => ({ name, role: "curve" })), ...own];
  const names = all.map(({ name }) => name);
  const fixed = namedValues("fix", options.fix, names);
  const init = namedValues("init", options.init, names);
  const priors = new Map(
    Object.entries(options.prior ?? {}).map((
      [name, given],
    ) => [requireParameter("prior", name, names), given]),
  );

  return all.map((declared) => {
    const { name, role, exchangeable = false } = declared;
    const isOfDensity = role === "splineWeight" || role === "mean" || role === "width";
    if (parts.basis && isOfDensity && (fixed.has(name) || priors.has(name))) {
      throw new InputError(
        `${name} cannot be fixed or given a prior under flex, where it follows from the inferred ` +
          "density of the true x: use mnr, with nodes for a sharp curve",
      );
    }
    if ((exchangeable || role === "weight") && (fixed.has(name) || priors.has(name))) {
      throw new InputError(
        `${name} cannot be fixed or bounded: the components are exchangeable, and are numbered ` +
          "only after the fit",
      );
    }
    // A default does not bind a value that the user holds.
    const defaults = fixed.has(name) && !priors.has(name) ? { name, role } : declared;
    const prior = priorOf(defaults, priors.get(name), data);
    for (const [what, value] of [["fix", fixed.get(name)], ["init", init.get(name)]] as const) {
      const [low, high] = prior.range;
      if (value! < low || value! > high) {
        throw new InputError(`${what}: ${name} = ${value} is outside its range, ${low} to ${high}`);
      }
    }
    const held = role === "weight" && !exchangeable ? 1 : fixed.get(name);
    return {
      name,
      role,
      support: ROLES[role].support,
      prior,
      exchangeable,
      fixed: held,
      init: init.get(name),
    };
  });
}

const OUTLIERS: Declared[] = [
  { name: "f_out", role: "outlierShare", range: [0, MOST_OUTLIERS] },
  { name: "mu_out", role: "outlierMean", relative: [-REACH, REACH] },
  { name: "sig_out", role: "outlierWidth", relative: OUTLIER_WIDTHS },
];

function populationOf({ method, mixture, basis, xSet }: Parts, data: Traits): Declared[] {
  if (method === "unif" || isProfile(method) || xSet) return [];
  const count = mixture?.gaussians ?? 1;
  const exchangeable = count > 1;
  const bounded = exchangeable
    ? mixture!.mixturePrior === "uniform"
    : !basis && data.features?.includes("selection");
  const kinds: [string, Role, Interval?][] = [["mu", "mean", [-REACH, REACH]]];
  // A prior covariance takes the place of the width.
  if (!data.priorCovariance) kinds.push(["w", "width", [0, REACH]]);
  if (mixture) kinds.push(["weight", "weight"]);
  return kinds.flatMap(([stem, role, relative]) =>
    Array.from({ length: count }, (_, k) => ({
      name: mixture ? `${stem}[${k + 1}]` : stem,
      role,
      exchangeable,
      relative: bounded ? relative : undefined,
    }))
  );
}

/** The distribution's text and the range in a prior that a user gave, either of which may be absent. */
function partsOf(name: string, given: PriorOption): { text?: string; ends?: PriorRange } {
  if (typeof given === "string") return { text: given };
  const isRange = (ends: unknown): ends is PriorRange =>
    Array.isArray(ends) && ends.every((end) => end === null || typeof end === "number");
  if (isRange(given)) return { ends: given };
  if (Array.isArray(given) && typeof given[0] === "string" && isRange(given[1])) {
    return { text: given[0], ends: given[1] };
  }
  throw new InputError(
    `prior: ${name} needs two ends, as [low, high]; a distribution, as "normal(0,1)"; or both, as ` +
      `["normal(0,1)", [0, null]] (found ${JSON.stringify(given)})`,
  );
}

/** The same prior, written in the one way that a saved study compares. */
export function canonicalPrior(name: string, given: PriorOption): PriorOption {
  const { text, ends } = partsOf(name, given);
  if (text === undefined) return ends!;
  const written = distributionOf(`prior: ${name}`, text).text;
  return ends ? [written, ends] : written;
}

/** The distributions among priors, as a result lists them. */
export function priorDistributionsOf(
  priors: ModelOptions["prior"] = {},
): { priorDistributions?: Record<string, string> } {
  const texts = Object.entries(priors).map(([name, given]) => [name, partsOf(name, given).text])
    .filter(([, text]) => text);
  return texts.length > 0 ? { priorDistributions: Object.fromEntries(texts) } : {};
}

/** Priors as flat ones, over the values that each allows. */
export const rangesAmong = (priors: ModelOptions["prior"] = {}): Record<string, PriorRange> =>
  Object.fromEntries(
    Object.entries(priors).map(([name, given]) => {
      const { text, ends = [null, null] } = partsOf(name, given);
      if (text === undefined) return [name, ends];
      const [low, high] = distributionOf(`prior: ${name}`, text).support;
      return [name, [Math.max(low, ends[0] ?? low), Math.min(high, ends[1] ?? high)]];
    }),
  );

function priorOf(declared: Declared, given: PriorOption | undefined, data: DataTraits): Prior {
  const { name, role } = declared;
  const { text, ends = [null, null] } = given === undefined ? {} : partsOf(name, given);
  const distribution = text === undefined ? undefined : distributionOf(`prior: ${name}`, text);
  // A distribution is proper, and so needs no default ends.
  const { range: usual, relative } = distribution
    ? { range: undefined, relative: undefined }
    : defaultOf(declared, data);
  const within = [ROLES[role].support, ...distribution ? [distribution.support] : []];
  const [low, high] = [Math.max, Math.min].map((tighter, side) => {
    const end = usual && !Number.isFinite(ends[side]) ? usual[side] : ends[side];
    return tighter(
      ...within.map((support) => support[side]),
      ...end === null || end === undefined ? [] : [end],
    );
  });
  if (!(low < high)) {
    const under = distribution ? ` under ${distribution.text}` : "";
    throw new InputError(`prior: the range of ${name}${under}, ${low} to ${high}, is empty`);
  }
  const open = (side: number): number =>
    Number.isFinite(ends[side]) ? (side ? Infinity : -Infinity) : relative![side];
  return {
    range: [low, high],
    distribution,
    relative: relative && [open(0), open(1)],
    listed: given !== undefined || usual !== undefined,
  };
}

/** A table's own spread makes relative ends plain numbers. A mock's is known only once it is made. */
function defaultOf(
  declared: Declared,
  { values }: DataTraits,
): Pick<Declared, "range" | "relative"> {
  const { role, relative, exchangeable } = declared;
  const { axis, support } = ROLES[role];
  if (!relative || !values || exchangeable) return declared;
  const { mean, sd } = standardise(values[axis!]);
  const origin = support[0] === 0 ? 0 : mean;
  return sd > 0 ? { range: [origin + relative[0] * sd, origin + relative[1] * sd] } : declared;
}
