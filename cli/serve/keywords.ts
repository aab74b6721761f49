/** Sorts Python's keyword arguments into data and options. */
import { InputError } from "../../src/errors.ts";
import { DATA_KEYS } from "../../src/model/keys.ts";
import { nearest } from "../../src/nearest.ts";
import { isRecord, mapValues } from "./frames.ts";

export type Keywords = Record<string, unknown>;

/** What is done to a table before its columns are data. */
export const TABLE_KEYS = { where: true, error: true };
/** Their values are JavaScript functions or objects, which Python cannot send. */
const UNSENDABLE = ["signal", "onProgress", "onStage", "onFit", "jointModel", "place"];

export const snakeCase = (key: string): string =>
  key.replace(/(?<=[a-z])[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

/** The library ignores a key that is unlike any of its own, where a Python function refuses it. */
export function refuseUnknown(job: string, keywords: Keywords, keys: object): void {
  const known = Object.keys(keys).filter((key) => !UNSENDABLE.includes(key));
  const stray = Object.keys(keywords).find((key) => !known.includes(key));
  if (stray === undefined) return;
  const names = known.map(snakeCase).sort();
  const near = nearest(snakeCase(stray), names);
  const advice = near ? `did you mean "${near}"?` : `it takes ${names.join(", ")}`;
  throw new InputError(`${job} has no argument "${snakeCase(stray)}"; ${advice}`);
}

/** Options are lists, such as a prior's ends or a study's axis, although NumPy may have held them. */
export function withLists(value: unknown): unknown {
  if (ArrayBuffer.isView(value)) return [...value as Float64Array];
  if (Array.isArray(value)) return value.map(withLists);
  return isRecord(value) ? mapValues(value, withLists) : value;
}

export function sortKeywords(keywords: Keywords): { columns: Keywords; options: Keywords } {
  const [columns, options]: Keywords[] = [{}, {}];
  for (const [key, value] of Object.entries(keywords)) {
    if (key in DATA_KEYS || key in TABLE_KEYS) columns[key] = value;
    else options[key] = withLists(value);
  }
  return { columns, options };
}
