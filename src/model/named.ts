/** Values that a user gives for parameters by name. */
import { InputError } from "../errors.ts";
import { nearest } from "../nearest.ts";
import { requireFinite } from "../require.ts";
import type { Named, Parameter } from "./parameter.ts";

export function requireParameter(what: string, name: string, names: readonly string[]): string {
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

/** "a = 1.5, b = 2", for a message. */
export const listValues = (parameters: readonly Parameter[], values: Named): string =>
  parameters.filter(({ name }) => name in values)
    .map(({ name }) => `${name} = ${+values[name].toPrecision(4)}`).join(", ");
