/** Values and ranges that a user gives for parameters by name. */
import { InputError } from "../errors.ts";
import { nearest } from "../nearest.ts";
import { requireFinite } from "../require.ts";

export const isWidth = (name: string): boolean => /^(sig|sig_out|w|w\[\d+\])$/.test(name);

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

export function boundsOf(
  name: string,
  ends: readonly [number | null, number | null],
  own: readonly string[],
): [number, number] {
  if (!Array.isArray(ends) || ends.some((end) => end !== null && typeof end !== "number")) {
    throw new InputError(`prior: ${name} needs two ends, as [low, high] (found ${ends})`);
  }
  const isShare = own.includes(name) && name === "f_out";
  const least = isShare || (own.includes(name) && isWidth(name)) ? 0 : -Infinity;
  const low = Math.max(ends[0] ?? -Infinity, least);
  const high = Math.min(ends[1] ?? Infinity, isShare ? 1 : Infinity);
  if (!(low < high)) {
    throw new InputError(`prior: the range of ${name}, ${low} to ${high}, is empty`);
  }
  return [low, high];
}

type Ends = readonly [number | null, number | null];

/** The user's priors, with `defaults` for the ends that they leave open. `own` are not the curve's. */
export function priorBounds(
  prior: Record<string, Ends> | undefined,
  defaults: Record<string, [number, number]>,
  names: readonly string[],
  own: readonly string[],
  fixed: ReadonlyMap<string, number>,
): Map<string, [number, number]> {
  const bounds = new Map(
    Object.entries(prior ?? {}).map(([name, ends]) => {
      return [requireParameter("prior", name, names), boundsOf(name, ends, own)];
    }),
  );
  for (const [name, ends] of Object.entries(defaults)) {
    const given = prior?.[name];
    if (fixed.has(name) && !given) continue;
    const [low, high] = ends.map((end, side) =>
      Number.isFinite(given?.[side]) ? given![side] : end
    );
    bounds.set(name, boundsOf(name, [low, high], own));
  }
  return bounds;
}
