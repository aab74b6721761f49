/** The new objects of which `predict` and `invert` are asked. */
import { InputError } from "../../errors.ts";
import { nearest } from "../../nearest.ts";
import { requireFinite } from "../../require.ts";
import type { Description } from "../description.ts";

/** Values under the names of variables, and any labels under `group`. One value stands for every object. */
export type NamedValues = Record<string, ArrayLike<number | string> | number | string>;

/** Standard errors: one for all the objects or one for each, under their variables' names if there are several. */
export type ReadingErrors = ArrayLike<number> | number | Record<string, ArrayLike<number> | number>;

export interface Place {
  /** By name, as they were given. */
  values: Record<string, number>;
  errors: Record<string, number>;
  group?: string;
}

export const variablesOf = ({ variables }: Pick<Description, "variables">): string[] =>
  variables?.map(({ name }) => name) ?? ["x"];

const isList = (given: unknown): given is ArrayLike<unknown> =>
  typeof given === "object" && typeof (given as ArrayLike<unknown>)?.length === "number";

/** A plain list stands under the name `lone`. */
export const named = (given: unknown, lone: string): Record<string, unknown> =>
  given === undefined || given === null
    ? {}
    : typeof given === "object" && !isList(given)
    ? { ...given }
    : { [lone]: given };

/** Each of `names` must be among the values. */
export function placesOf(
  job: string,
  result: Pick<Description, "groups">,
  names: readonly string[],
  given: Record<string, unknown>,
  errors: Record<string, unknown>,
): Place[] {
  const group = names.includes("group") ? undefined : given.group ?? undefined;
  const stray = [...Object.keys(given).filter((name) => name !== "group"), ...Object.keys(errors)]
    .find((name) => !names.includes(name));
  if (stray !== undefined) {
    throw new InputError(`${job}: there is no variable "${stray}"; it takes ${names.join(", ")}`);
  }
  const missing = names.filter((name) => given[name] === undefined);
  if (missing.length > 0) throw new InputError(`${job} needs a value of ${missing.join(", ")}`);

  const lengths = [...Object.values(given), ...Object.values(errors)].filter(isList)
    .map(({ length }) => length);
  const count = lengths.find((length) => length !== 1) ?? 1;
  const odd = lengths.find((length) => length !== 1 && length !== count);
  if (odd !== undefined) {
    throw new InputError(`${job} needs lists of one length (found ${count} and ${odd})`);
  }
  const entry = (list: unknown, i: number): number =>
    (isList(list) ? list[list.length === 1 ? 0 : i] : list) as number;
  const read = (lists: Record<string, unknown>, i: number, what: string, least?: number) =>
    Object.fromEntries(
      names.map((name) => [
        name,
        requireFinite(`${what}${name}[${i}]`, entry(lists[name] ?? 0, i), least),
      ]),
    );
  return Array.from({ length: count }, (_, i) => ({
    values: read(given, i, ""),
    errors: read(errors, i, "the error of ", 0),
    group: labelOf(job, result, entry(group, i) ?? undefined),
  }));
}

function labelOf(
  job: string,
  { groups }: Pick<Description, "groups">,
  given: unknown,
): string | undefined {
  if (given === undefined) return undefined;
  if (!groups) throw new InputError(`${job}: the fit has no groups (found "${given}")`);
  if (groups.includes(String(given))) return String(given);
  const guess = nearest(String(given), groups);
  throw new InputError(
    `${job}: the fit has no group "${given}"${guess ? ` (did you mean "${guess}"?)` : ""}; ` +
      "for a new one from the pool, give no group",
  );
}
