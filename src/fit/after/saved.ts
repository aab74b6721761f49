/** Rebuilds a model and its draws from a result, which may have been through JSON. */
import { InputError } from "../../errors.ts";
import { ownParameters, type PriorOption } from "../../model/declare.ts";
import { type DataTraits, type Model, type ModelOptions, resolveModel } from "../../model/model.ts";
import { byName, type Interval, type Named, type Parameter, ROLES } from "../../model/parameter.ts";
import type { Description } from "../description.ts";
import { chainOf } from "./json.ts";

/** What is needed of a fit: the result of `fit` itself, or its saved JSON with the draws put back. */
export interface SavedFit extends Description {
  /** For each parameter, the draws of each chain. */
  draws: Record<string, readonly ArrayLike<number>[]>;
}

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
    fix,
    prior,
  };
  return resolveModel({ ...curve, ...options }, { ...data, basis: result.basis });
}

/** Gives the ends of a parameter's range: those of its prior, within its support. */
export function rangesOf(
  { method, gaussians, mixturePrior = "hierarchical", outliers, prior = {} }:
    & Pick<Description, "method">
    & Partial<Description>,
): (name: string) => Interval {
  const own = ownParameters({
    method,
    outliers,
    mixture: gaussians ? { gaussians, mixturePrior } : undefined,
  });
  return (name) => {
    const { support } = ROLES[own.find((one) => one.name === name)?.role ?? "curve"];
    const [low, high] = Object.hasOwn(prior, name) ? prior[name] : [];
    return [Math.max(low ?? -Infinity, support[0]), Math.min(high ?? Infinity, support[1])];
  };
}

/** One parameter's chains. A fixed one has its value throughout. */
export function chainsOf({ draws, fixed }: SavedFit, name: string): Float64Array[] {
  const shape = Object.values(draws ?? {})[0]?.map(chainOf);
  if (!shape?.[0]?.length) throw new InputError("the fit has no draws");
  if (Object.hasOwn(draws, name)) return draws[name].map(chainOf);
  if (!Object.hasOwn(fixed, name)) {
    const names = [...Object.keys(draws), ...Object.keys(fixed)].join(", ");
    throw new InputError(`the fit has no parameter "${name}"; its parameters are ${names}`);
  }
  return shape.map((chain) => new Float64Array(chain.length).fill(fixed[name]));
}

/** Up to `most` draws of these parameters, evenly spaced over all chains. */
export function drawsOf(result: SavedFit, parameters: readonly Parameter[], most: number): Named[] {
  const columns = parameters.map(({ name }) =>
    chainsOf(result, name).flatMap((chain) => [...chain])
  );
  const total = columns[0].length;
  const length = Math.min(total, most);
  return Array.from(
    { length },
    (_, i) => byName(parameters, columns.map((column) => column[Math.floor(i * total / length)])),
  );
}
