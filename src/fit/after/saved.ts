/** Rebuilds a model and its draws from a result, which may have been through JSON. */
import { InputError } from "../../errors.ts";
import { ownParameters } from "../../model/declare.ts";
import type { PriorOption } from "../../model/priors.ts";
import { effectsOf } from "../../model/groups.ts";
import {
  type DataTraits,
  type Model,
  modelledAmong,
  type ModelOptions,
  resolveModel,
} from "../../model/model.ts";
import { type Interval, type Named, ROLES } from "../../model/parameter.ts";
import type { Description } from "../description.ts";
import type { OptimiseResult } from "../optimise.ts";
import { chainOf } from "./json.ts";

/** What is needed of a fit: the result of `fit` itself, or its saved JSON with the draws put back. */
export interface SavedFit extends Description {
  /** For each parameter, the draws of each chain. */
  draws: Record<string, readonly ArrayLike<number>[]>;
}

/** What is needed of an optimum: the result of `optimise` itself, or its JSON. */
export type SavedOptimum =
  & Description
  & Pick<OptimiseResult, "parameters" | "correlation" | "loadings" | "errorScale">;

export const isOptimum = (result: SavedFit | SavedOptimum): result is SavedOptimum =>
  "correlation" in Object(result);

/** A result holds only the source of a traced function, so that must be given again. */
export type TracedOptions = Pick<ModelOptions, "model" | "jointModel">;

export function modelOf(
  result: Description,
  given: TracedOptions,
  data: DataTraits = { xErrors: true, limits: false },
): Model {
  const { method, gaussians, mixturePrior, traced, scatterDirection, outliers, nodes } = result;
  if (traced && !given.model && !given.jointModel) {
    throw new InputError("this fit's model was a function: give it again in the options");
  }
  const curve = traced
    ? { model: given.model, jointModel: given.jointModel }
    : { model: result.model };
  // A lone component's weight is fixed by the model itself.
  const { "weight[1]": _, ...fix } = result.fixed;
  const prior = Object.fromEntries(
    Object.entries(result.prior ?? {}).map(([name, ends]): [string, PriorOption] => {
      const distribution = result.priorDistributions?.[name];
      return [name, distribution ? [distribution, ends] : ends];
    }),
  );
  const options = {
    method,
    gaussians,
    mixturePrior,
    scatterDirection,
    outliers,
    nodes,
    xSet: result.xSet,
    each: result.each,
    pool: result.pool,
    scatterModel: result.scatterModel,
    student: result.student,
    fix,
    prior,
  };
  return resolveModel({ ...curve, ...options }, {
    ...data,
    basis: result.basis,
    variables: result.variables,
    groups: result.groups,
  });
}

/** Gives the ends of a parameter's range: those of its prior, within its support. */
export function rangesOf(
  result: Pick<Description, "method"> & Partial<Description>,
): (name: string) => Interval {
  const {
    method,
    gaussians,
    mixturePrior = "hierarchical",
    variables,
    each = [],
    pool = [],
    prior = {},
  } = result;
  const own = ownParameters({
    method,
    outliers: result.outliers,
    student: result.student,
    variables,
    modelled: modelledAmong(variables, result.scatterDirection),
    mixture: gaussians ? { gaussians, mixturePrior } : undefined,
  }, { groups: result.groups });
  return (given) => {
    const name = each.find((stem) => given.startsWith(`${stem}[`)) ?? given;
    const isSpread = pool.some((stem) => name === `${stem}_spread`);
    const { support } =
      ROLES[own.find((one) => one.name === name)?.role ?? (isSpread ? "spread" : "curve")];
    const [low, high] = Object.hasOwn(prior, name) ? prior[name] : [];
    return [Math.max(low ?? -Infinity, support[0]), Math.min(high ?? Infinity, support[1])];
  };
}

const MOST_LISTED = 30;

export const noSuchParameter = (name: string, names: string[]): InputError =>
  new InputError(
    `the fit has no parameter "${name}"; its parameters are ${
      names.slice(0, MOST_LISTED).join(", ")
    }` +
      (names.length > MOST_LISTED ? ` and ${names.length - MOST_LISTED} more` : ""),
  );

/** The number of chains, and of draws in each. */
export function shapeOf(result: SavedFit): { chains: number; length: number } {
  const chains = chainsOf(result, Object.keys(result.draws ?? {})[0]);
  return { chains: chains.length, length: chains[0].length };
}

/** One parameter's chains. A fixed one has its value throughout. */
export function chainsOf({ draws, fixed }: SavedFit, name: string): Float64Array[] {
  const isDrawn = Object.hasOwn(draws ?? {}, name);
  const shape = (isDrawn ? draws[name] : Object.values(draws ?? {})[0])?.map(chainOf);
  if (!shape?.[0]?.length) throw new InputError("the fit has no draws");
  if (isDrawn) return shape;
  if (!Object.hasOwn(fixed, name)) throw noSuchParameter(name, Object.keys({ ...draws, ...fixed }));
  return shape.map((chain) => new Float64Array(chain.length).fill(fixed[name]));
}

/** All that a model's likelihood reads: its parameters, and each group's values. */
export const valuesIn = (model: Model): { name: string }[] => [
  ...model.parameters.filter(({ each }) => !each),
  ...effectsOf(model).flatMap(({ names }) => names.map((name) => ({ name }))),
];

/** Up to `most` draws of one parameter, evenly spaced over all chains. */
export function columnOf(result: SavedFit, name: string, most: number): Float64Array {
  const chains = chainsOf(result, name);
  const { length: perChain } = chains[0];
  const total = chains.length * perChain;
  return new Float64Array(Math.min(total, most)).map((_, i, { length }) => {
    const at = Math.floor(i * total / length);
    return chains[Math.floor(at / perChain)][at % perChain];
  });
}

/** The same draws of several. */
export function drawsOf(
  result: SavedFit,
  wanted: readonly { name: string }[],
  most: number,
): Named[] {
  const columns = wanted.map(({ name }) => columnOf(result, name, most));
  return Array.from(
    columns[0],
    (_, i) => Object.fromEntries(wanted.map(({ name }, k) => [name, columns[k][i]])),
  );
}
