/** A model's parameters, from its parts and from what the user says of them by name. */
import { InputError } from "../errors.ts";
import { derivative } from "../graph/derivative.ts";
import { input, lift } from "../graph/expr.ts";
import { substitute } from "../graph/walk.ts";
import type { Curve } from "./curve.ts";
import { type GroupEffect, type Groups, nameInGroup, namesAmong, spreadName } from "./groups.ts";
import { isProfile } from "./method.ts";
import type { DataTraits, Model, ModelOptions } from "./model.ts";
import { namedValues, requireParameter } from "./named.ts";
import { type Interval, type Parameter, type Role, ROLES } from "./parameter.ts";
import { priorOf } from "./priors.ts";
import { isLinear } from "./symbolic.ts";

/**
 * A Gaussian of true x that has no weight, or that selection hides, is free to go anywhere, and so is
 * an empty background. Their flat priors end this many standard deviations of the data away.
 */
const REACH = 5;
/** Outliers are broad by definition: a narrow background could take over a few points of the curve. */
const OUTLIER_WIDTHS: Interval = [0.25, 20];
/** With more, the curve would be the exception. */
const MOST_OUTLIERS = 0.5;

/** Beyond this, no table could tell Student's t from a Gaussian. */
export const MOST_NU = 100;

export interface Declared extends Pick<Parameter, "name" | "role" | "variable" | "against"> {
  exchangeable?: boolean;
  /** The default prior, if it is narrower than the support. */
  range?: Interval;
  relative?: Interval;
}

type Traits = Pick<DataTraits, "features" | "priorCovariance" | "groups">;
type Parts =
  & Pick<Model, "method" | "mixture" | "basis" | "variables" | "scatterModel">
  & Partial<Pick<Model, "modelled">>
  & Pick<ModelOptions, "outliers" | "xSet" | "student">;

/** The parameters that a likelihood adds to those of the formulas. */
export const ownParameters = (parts: Parts, data: Traits = {}): Declared[] => [
  ...parts.scatterModel ? [] : [{ name: "sig", role: "scatter" } as const],
  ...parts.student ? [{ name: "nu", role: "nu", range: [1, MOST_NU] } as const] : [],
  ...populationOf(parts, data),
  ...parts.outliers ? OUTLIERS : [],
  ...Array.from({ length: parts.basis?.size ?? 0 }, (_, k): Declared => {
    return { name: `spline[${k + 1}]`, role: "splineWeight", exchangeable: true };
  }),
];

export function declare(
  parts: Parts & { curve: Curve },
  options: ModelOptions,
  data: DataTraits,
): Pick<Model, "parameters" | "groups"> {
  const { curve, scatterModel, method } = parts;
  const [each, pool] = [options.each, options.pool].map(namesAmong);
  const ofFormulas = [
    ...curve.names.map((name): Declared => ({ name, role: "curve" })),
    ...scatterModel ? ofScatterModel(scatterModel, curve, pool) : [],
  ];
  const spreads = pool.map((name): Declared => ({ name: spreadName(name), role: "spread" }));
  const own = [...spreads, ...ownParameters(parts, data)];
  const taken = own.find(({ name }) => ofFormulas.some((one) => one.name === name));
  if (taken) {
    const { text } = curve.names.includes(taken.name) ? curve : scatterModel!;
    throw new InputError(
      `the model "${text}" uses "${taken.name}", which ${method} has as a parameter of its ` +
        "own: give it another name",
    );
  }
  const all = [...ofFormulas, ...own];
  const names = all.map(({ name }) => name);
  if (scatterModel && !names.includes("sig") && "sig" in { ...options.fix, ...options.prior }) {
    throw new InputError(`there is no sig: the scatter is "${scatterModel.text}"`);
  }
  const fixed = namedValues("fix", options.fix, names);
  const init = namedValues("init", options.init, names);
  const priors = new Map(
    Object.entries(options.prior ?? {}).map((
      [name, given],
    ) => [requireParameter("prior", name, names), given]),
  );

  const parameters = all.map((declared): Parameter => {
    const { name, role, variable, against, exchangeable = false } = declared;
    const isOfDensity = role === "splineWeight" || role === "mean" || role === "width";
    if (
      parts.basis && isOfDensity && (fixed.has(name) || priors.has(name) || each.includes(name))
    ) {
      throw new InputError(
        `${name} cannot be fixed, given a prior or free in each group under flex, where it follows from the inferred ` +
          "density of the true x: use mnr, with nodes for a sharp curve",
      );
    }
    if ((exchangeable || role === "weight") && (fixed.has(name) || priors.has(name))) {
      throw new InputError(
        `${name} cannot be fixed or bounded: the components are exchangeable, and are numbered ` +
          "only after the fit",
      );
    }
    if (role === "correlation" && parts.modelled! > 2 && (fixed.has(name) || priors.has(name))) {
      throw new InputError(
        `${name} cannot be fixed or given a prior: with three noisy variables or more, each ` +
          "correlation bounds the others",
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
      variable,
      against,
      each: each.includes(name),
      fixed: held,
      init: init.get(name),
    };
  });
  return { parameters, groups: groupsOf(parameters, each, pool, data) };
}

/** A factor of the whole formula is a width, and so is not negative. Nor is a term that is only squared. */
function ofScatterModel(scatter: Curve, curve: Curve, pool: readonly string[]): Declared[] {
  const symbols = scatter.names.map(() => input("position"));
  const value = scatter.at(
    input("column"),
    (name) => symbols[scatter.names.indexOf(name)] ?? input("column"),
  );
  const own = scatter.names.filter((name) => !curve.names.includes(name));
  const factor = own.find((name) => {
    const symbol = symbols[scatter.names.indexOf(name)];
    return isLinear(value, [symbol]) && substitute(value, [symbol], [lift(0)]).is(0) &&
      !derivative(value, symbol).is(0);
  });
  return own.map((name) => ({
    name,
    role: name === factor ? "scatterFactor" : "scatterTerm",
    range: !pool.includes(name) && isEvenIn(scatter, name) ? [0, Infinity] : undefined,
  }));
}

/** Whether a formula is blind to a parameter's sign, at values with nothing special about them. */
function isEvenIn(formula: Curve, name: string): boolean {
  return [0.37, 1.91].every((base) => {
    const [plus, minus] = [1, -1].map((sign) =>
      formula.at(
        lift(base),
        (own) => lift((own === name ? sign : 1) * (base + 0.13 * (formula.names.indexOf(own) + 2))),
      ).value
    );
    return plus === minus && Number.isFinite(plus);
  });
}

const MAY_VARY: Record<"each" | "pool", Role[]> = {
  each: ["curve", "scatter", "scatterTerm", "scatterFactor", "width"],
  pool: ["curve", "scatterTerm"],
};

function groupsOf(
  parameters: readonly Parameter[],
  each: readonly string[],
  pool: readonly string[],
  { groups: labels, variables }: DataTraits,
): Groups | undefined {
  if (!labels) {
    if (each.length + pool.length === 0) return undefined;
    throw new InputError(
      `${each.length > 0 ? "each" : "pool"} needs groups: give the data a group`,
    );
  }
  const names = parameters.map(({ name }) => name);
  const named = (name: string): Parameter => parameters[names.indexOf(name)];
  const valuesOf = (stem: string): string[] => labels.map((label) => nameInGroup(stem, label));
  const twice = [...each, ...pool].find((name, k, all) => all.indexOf(name) < k);
  if (twice) throw new InputError(`${twice} is named twice among each and pool: choose one`);
  const effects = (["each", "pool"] as const).flatMap((how) =>
    ({ each, pool })[how].map((name): GroupEffect => {
      const parameter = named(requireParameter(how, name, names));
      if (!MAY_VARY[how].includes(parameter.role) || parameter.exchangeable) {
        throw new InputError(
          MAY_VARY.each.includes(parameter.role) && !parameter.exchangeable
            ? `pool: ${name} cannot be drawn from a normal, since it is never negative; use each` +
              (parameter.role === "width"
                ? ""
                : ', or pool its logarithm l with the scatter model "exp(l)"')
            : `${how}: ${name} cannot differ between groups; only the formulas' parameters, sig and mnr's w can`,
        );
      }
      if (parameter.fixed !== undefined) {
        throw new InputError(
          `${how}: ${name} cannot also be fixed` +
            (how === "pool"
              ? "; to hold the groups' mean, write that as a number in the model and give the rest a narrow prior"
              : ""),
        );
      }
      return {
        parameter,
        spread: how === "pool" ? named(spreadName(name)) : undefined,
        names: valuesOf(name),
      };
    })
  );
  for (const spread of parameters.filter(({ role }) => role === "meanSpread")) {
    const variable = spread.variable!;
    const stem = variables ? `mu[${variables[variable].name}]_shift` : "mu_shift";
    effects.push({ variable, spread, names: valuesOf(stem) });
  }
  return effects.length > 0 ? { labels, effects } : undefined;
}

const OUTLIERS: Declared[] = [
  { name: "f_out", role: "outlierShare", range: [0, MOST_OUTLIERS] },
  { name: "mu_out", role: "outlierMean", relative: [-REACH, REACH] },
  { name: "sig_out", role: "outlierWidth", relative: OUTLIER_WIDTHS },
];

function populationOf(parts: Parts, data: Traits): Declared[] {
  const { method, mixture, basis, xSet, variables, modelled = 1 } = parts;
  if (method === "unif" || isProfile(method) || xSet) return [];
  const count = mixture?.gaussians ?? 1;
  const exchangeable = count > 1;
  const bounded = exchangeable
    ? mixture!.mixturePrior === "uniform"
    : !basis && data.features?.includes("selection");
  const subscript = (...places: number[]): string =>
    variables ? `[${places.map((k) => variables[k].name)}]` : "";
  const places = Array.from({ length: modelled }, (_, k) => k);
  const ofEach = (stem: string, role: Role, relative: Interval): Declared[] =>
    places.map((variable) => ({
      name: stem + subscript(variable),
      role,
      variable,
      relative: bounded ? relative : undefined,
    }));
  const ofGaussian: Declared[] = [
    ...ofEach("mu", "mean", [-REACH, REACH]),
    // A prior covariance takes the place of the width.
    ...data.priorCovariance ? [] : ofEach("w", "width", [0, REACH]),
    ...places.flatMap((variable) =>
      places.slice(0, variable).map((against): Declared => {
        return {
          name: `corr${subscript(against, variable)}`,
          role: "correlation",
          variable,
          against,
        };
      })
    ),
    ...mixture ? [{ name: "weight", role: "weight" } as const] : [],
  ];
  const ofMean = places.flatMap((variable): Declared[] => [
    ...(variables ?? []).slice(modelled).map((_, k): Declared => {
      const against = modelled + k;
      return { name: `trend${subscript(variable, against)}`, role: "trend", variable, against };
    }),
    ...data.groups && data.groups.length > 1
      ? [
        {
          name: `mu${subscript(variable)}_spread`,
          role: "meanSpread",
          variable,
          relative: [0, REACH],
        } as const,
      ]
      : [],
  ]);
  return [
    ...ofGaussian.flatMap((one) =>
      Array.from({ length: count }, (_, k) => {
        return { ...one, name: mixture ? `${one.name}[${k + 1}]` : one.name, exchangeable };
      })
    ),
    ...ofMean,
  ];
}
