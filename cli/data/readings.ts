/** The values of `--predict` and `--invert`. */
import { InvalidArgumentError } from "npm:commander@15.1.0";
import { list, number } from "../flags.ts";

/** One new object. A value that was given no name is under "". */
export interface Reading {
  values: Record<string, number>;
  errors: Record<string, number>;
  group?: string;
}

const MOST_STEPS = 10_000;

/** Numbers and ranges, such as 0:20:5 for five even steps, each with any error after `+-`. */
function series(text: string): { value: number; error: number }[] {
  return list(text).flatMap((item) => {
    const [centre, size = "0", ...more] = item.split(/\+\/?-|±/);
    const error = number(size);
    if (error < 0 || more.length > 0) {
      throw new InvalidArgumentError(`"${item}" is not a value with an error, as 5+-0.1 is.`);
    }
    const parts = centre.split(":").map(number);
    const [low, high, length] = parts;
    if (parts.length === 1) return [{ value: low, error }];
    if (parts.length === 3 && Number.isInteger(length) && length >= 2 && length <= MOST_STEPS) {
      return Array.from({ length }, (_, i) => {
        return { value: low + (high - low) * i / (length - 1), error };
      });
    }
    throw new InvalidArgumentError(
      `"${item}" is not from:to:steps, with 2 to ${MOST_STEPS} steps.`,
    );
  });
}

/** `1,2.5+-0.1` or `m=0:1:5,j=0.5,group=a`, adding to what the flag gave before. A plain value stays a number. */
export function readings(text: string, earlier: (number | Reading)[] = []): (number | Reading)[] {
  const parts = new Map<string, string>();
  for (const part of text.split(/,(?=\s*[\p{L}_][\p{L}\p{Nd}_]*\s*=)/u)) {
    const [, name = "", given = part] = /^\s*([^=]+?)\s*=(.*)$/s.exec(part) ?? [];
    if (parts.has(name)) throw new InvalidArgumentError(`"${name}" is given twice.`);
    parts.set(name, given);
  }
  const group = parts.get("group")?.trim();
  parts.delete("group");
  const columns = [...parts].map(([name, given]) => ({ name, all: series(given) }));
  const length = Math.max(1, ...columns.map(({ all }) => all.length));
  if (columns.some(({ all }) => all.length !== 1 && all.length !== length)) {
    throw new InvalidArgumentError("Give each variable one value, or the same number of them.");
  }
  return earlier.concat(Array.from({ length }, (_, i) => {
    const [values, errors] = (["value", "error"] as const).map((key) =>
      Object.fromEntries(columns.map(({ name, all }) => [name, (all[i] ?? all[0])[key]]))
    );
    const isPlain = columns.length === 1 && errors[""] === 0 && group === undefined;
    return isPlain ? values[""] : { values, errors, group };
  }));
}

/** Readings as the library's lists. Neighbours that name the same things go together. `lone` names a value that has none. */
export function batchesOf(
  all: readonly (number | Reading)[],
  lone: string,
): { values: Record<string, (number | string)[]>; errors: Record<string, number[]> }[] {
  const batches: ReturnType<typeof batchesOf> = [];
  let last: string | undefined;
  for (const given of all) {
    const { values, errors, group }: Reading = typeof given === "number"
      ? { values: { "": given }, errors: { "": 0 } }
      : given;
    const named = { ...values, ...group !== undefined && { group } };
    const key = Object.keys(named).join();
    if (key !== last) batches.push({ values: {}, errors: {} });
    last = key;
    const batch = batches.at(-1)!;
    for (const [name, value] of Object.entries(named)) {
      (batch.values[name || lone] ??= []).push(value);
    }
    for (const [name, error] of Object.entries(errors)) {
      (batch.errors[name || lone] ??= []).push(error);
    }
  }
  return batches;
}
