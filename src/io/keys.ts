/** The keys of columns: a field of the data, such as `y`, or one variable's part of it, as `xerr[m]`. */
import type { KeysOf } from "../keys.ts";
import type { Data } from "../model/data.ts";

/** The fields that have a value for each row. */
// deno-fmt-ignore
export const FIELDS: KeysOf<Omit<Data, "covariance" | "priorCovariance" | "place">> = {
  x: true, y: true, xerr: true, yerr: true, rho: true, upperLimit: true, lowerLimit: true,
  xUpperLimit: true, xLowerLimit: true, xerrLower: true, xerrUpper: true, yerrLower: true,
  yerrUpper: true, selectedAbove: true, selectedBelow: true, weight: true, group: true,
};

export const pairsOf = <T>(items: T[]): [T, T][] =>
  items.flatMap((a, k) => items.slice(k + 1).map((b): [T, T] => [a, b]));

/** `name` is a variable's, or a pair's such as "m,j". */
export const keyOf = (field: string, name?: string): string =>
  name === undefined ? field : `${field}[${name}]`;

export function partsOf(key: string): { field: string; name?: string } {
  const [, field = key, name] = /^(\w+)\[(.*)\]$/s.exec(key) ?? [];
  return { field, name };
}

/** Values by key as values by field, where those of named variables are records. */
export function byField<T>(columns: Record<string, T>): Record<string, T | Record<string, T>> {
  const fields: Record<string, T | Record<string, T>> = {};
  for (const [key, value] of Object.entries(columns)) {
    const { field, name } = partsOf(key);
    fields[field] = name === undefined ? value : { ...fields[field], [name]: value };
  }
  return fields;
}
