/** Rebuilds a model and its draws from a result, which may have been through JSON. */
import { InputError } from "../../errors.ts";
import { type DataTraits, type Model, type ModelOptions, resolveModel } from "../../model/model.ts";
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
  options: TracedOptions,
  data: DataTraits = { xErrors: true, limits: false },
): Model {
  const { method, gaussians, mixturePrior, traced, scatterDirection, outliers, nodes } = result;
  if (traced && !options.model && !options.jointModel) {
    throw new InputError("this fit's model was a function: give it again in the options");
  }
  const curve = traced
    ? { model: options.model, jointModel: options.jointModel }
    : { model: result.model };
  // A lone component's weight is fixed by the model itself.
  const { "weight[1]": _, ...fix } = result.fixed;
  return resolveModel({
    ...curve,
    method,
    gaussians,
    mixturePrior,
    scatterDirection,
    outliers,
    nodes,
    fix,
  }, data);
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

/** Up to `most` draws, evenly spaced over all chains, each with a value for each of `names`. */
export function drawsOf(result: SavedFit, names: readonly string[], most: number): number[][] {
  const columns = names.map((name) => chainsOf(result, name).flatMap((chain) => [...chain]));
  const total = columns[0].length;
  const length = Math.min(total, most);
  return Array.from(
    { length },
    (_, i) => columns.map((column) => column[Math.floor(i * total / length)]),
  );
}
