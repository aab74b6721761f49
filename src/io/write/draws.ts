/** Draws, and the data that they were fitted to, as CSV. */
import type { SavedData } from "../result/format.ts";
import { csvRow } from "./text.ts";

/** For each parameter, the draws of each chain. All chains are equally long. */
export type Draws = Record<string, Float64Array[]>;

export function shapeOf(draws: Draws): { chains: number; length: number } {
  const first = Object.values(draws)[0] ?? [];
  return { chains: first.length, length: first[0]?.length ?? 0 };
}

/**
 * Names that a format accepts. One that `legal` changes, or that the format has `reserved`, takes
 * underscores until it is unique, so that a name which needs no change never moves.
 */
export function distinctNames(
  names: string[],
  reserved: string[],
  legal: (name: string) => string = (name) => name,
): string[] {
  const stays = (name: string): boolean => legal(name) === name && !reserved.includes(name);
  const taken = new Set([...reserved, ...names.filter(stays)]);
  return names.map((name) => {
    if (stays(name)) return name;
    let other = legal(name);
    while (taken.has(other)) other += "_";
    taken.add(other);
    return other;
  });
}

const INDICES = [".chain", ".iteration", ".draw"];

/** One row per draw, with the indices of R's `posterior` package, which count from 1. */
export function* drawsCsv(draws: Draws): Generator<string> {
  const { chains, length } = shapeOf(draws);
  const parameters = Object.values(draws);
  yield csvRow([...INDICES, ...distinctNames(Object.keys(draws), INDICES)]);
  for (let chain = 0; chain < chains; chain++) {
    for (let i = 0; i < length; i++) {
      const values = parameters.map((parameter) => parameter[chain][i]);
      yield csvRow([chain + 1, i + 1, chain * length + i + 1, ...values]);
    }
  }
}

/** The points that were fitted, with each group by its label. */
export const pointsCsv = ({ columns, groups }: SavedData): Generator<string> =>
  columnsCsv({ ...columns, ...groups && { group: Array.from(columns.group, (k) => groups[k]) } });

/** Columns of one length, under their names. */
export function* columnsCsv(
  columns: Record<string, ArrayLike<number | string>>,
): Generator<string> {
  const values = Object.values(columns);
  yield csvRow(Object.keys(columns));
  for (let row = 0; row < values[0].length; row++) {
    yield csvRow(values.map((column) => column[row]));
  }
}
