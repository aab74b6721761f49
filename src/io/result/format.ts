/**
 * A saved result, format 1. Every later version of Plumb must open it, so fields are only added.
 *
 * `result.json` is plain JSON. What JSON cannot hold is null there and is listed, by path, under
 * `storage`: numbers that are not finite, and typed arrays, whose bytes are in one binary file.
 * That file is named after its content, so replacing `result.json` replaces the whole result.
 */
import type { AnyData } from "../../model/variables.ts";
import { byField } from "../keys.ts";

export const FORMAT = 1;
export const MANIFEST = "result.json";
export const KINDS = ["fit", "optimise", "causality"] as const;
export type Kind = typeof KINDS[number];

/** A file that a run read. */
export interface Input {
  /** "table", or the flag that named it, such as "cov". */
  role: string;
  /** The path as given, or "standard input". */
  source: string;
  /** SHA-256 of its bytes, in hexadecimal. */
  checksum: string;
}

/** The data as they were fitted. */
export interface SavedData {
  /**
   * One value per point under the names of `Data`: x, y, xerr, … or, for named variables, `x[m]`,
   * `xerr[m]`, `rho[m,j]`, … An absent error has no entry. `group` is a place in `groups`, from 0.
   */
  columns: Record<string, Float64Array>;
  /** The labels, if the rows were grouped. */
  groups?: string[];
  /** The expression behind each column. */
  expressions: Record<string, string>;
  /** Anything else about the data, such as `cov`. */
  [more: string]: unknown;
}

/** Saved data as `fit` and the other jobs take them. */
export function dataOf({ columns, groups, expressions: _, ...more }: SavedData): AnyData {
  const group = groups && Array.from(columns.group, (place) => groups[place]);
  return { ...more, ...byField(columns), ...group && { group } } as unknown as AnyData;
}

/** What there is to save. Unknown fields, typed arrays and NaN come back as they went in. */
export interface Run<Result = object> {
  kind: Kind;
  /** As the library returned them, draws included: one for each method, or the one comparison. */
  results: Result[];
  data: SavedData;
  inputs: Input[];
  /** The flags as parsed, under the names of the library's options: model, prior, fix, … */
  settings: Record<string, unknown>;
  /** A line for a POSIX shell that repeats the run. */
  command: string;
  /** Null for a run that draws no random numbers. */
  seed: number | null;
}

/** What `openResult` gives. */
export interface SavedResult<Result = object> extends Run<Result> {
  format: typeof FORMAT;
  /** The version of Plumb that made it. */
  version: string;
  /** When it was saved, in ISO 8601. */
  created: string;
}

/** The binary file of the result whose arrays have this SHA-256. */
export const arraysName = (checksum: string): string => `arrays-${checksum.slice(0, 12)}.bin`;

export const isArraysName = (name: string): boolean => /^arrays-[0-9a-f]{12}\.bin$/.test(name);
