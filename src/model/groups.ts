/** Groups of rows, and the values that differ between them. */
import { InputError } from "../errors.ts";
import { type Named, type Parameter, valuesFor } from "./parameter.ts";

/** One quantity that has a value for each group. */
export interface GroupEffect {
  /** The parameter that varies. If it is pooled, its own value is the mean of the groups'. */
  parameter?: Parameter;
  /** In place of that: the variable whose true values have a mean that shifts, by 0 on average. */
  variable?: number;
  /** Present if the values are drawn from a normal: its standard deviation. */
  spread?: Parameter;
  /** The name of each group's value. */
  names: string[];
}

export interface Groups {
  labels: readonly string[];
  /** Those that are free come before those that are pooled. */
  effects: readonly GroupEffect[];
}

export const MOST_GROUPS = 5000;

export const nameInGroup = (stem: string, label: string): string => `${stem}[${label}]`;
export const spreadName = (pooled: string): string => `${pooled}_spread`;

/** The names in `each` or `pool`. */
export const namesAmong = (given: string | readonly string[] = []): string[] =>
  typeof given === "string" ? given.split(",").map((name) => name.trim()) : [...given ?? []];

/** Each row's place among the labels, which are in order of first appearance. */
export function readGroups(
  given: ArrayLike<string | number>,
  count: number,
  place: (row: number, field: string) => string,
): { labels: string[]; places: Float64Array } {
  if (typeof given !== "object" || given.length !== count) {
    throw new InputError(
      `group needs a label for each of the ${count} points (found ${
        typeof given === "object" ? given.length : `one ${typeof given}`
      })`,
    );
  }
  const known = new Map<string, number>();
  const places = new Float64Array(count).map((_, row) => {
    const raw: unknown = given[row];
    if (raw === undefined || raw === null || raw === "" || Number.isNaN(raw)) {
      throw new InputError(`${place(row, "group")}: a label is needed (found ${raw || "none"})`);
    }
    return known.get(String(raw)) ?? known.set(String(raw), known.size).size - 1;
  });
  if (known.size > MOST_GROUPS) {
    throw new InputError(`there may be ${MOST_GROUPS} groups (found ${known.size})`);
  }
  return { labels: [...known.keys()], places };
}

/** The rows of each group. */
export function rowsByGroup(places: Float64Array, groups: number): number[][] {
  const rows = Array.from({ length: groups }, (): number[] => []);
  places.forEach((group, row) => rows[group].push(row));
  return rows;
}

interface Grouped {
  curveParameters: readonly Parameter[];
  groups?: Groups;
}

export const effectsOf = ({ groups }: Pick<Grouped, "groups">): readonly GroupEffect[] =>
  groups?.effects ?? [];

/** Those on the curve's own parameters. */
export const curveEffects = (model: Grouped): GroupEffect[] =>
  effectsOf(model).filter(({ parameter }) => model.curveParameters.includes(parameter!));

/** What a compiled curve takes: its free parameters, and then each group's value of those that vary. */
export const curveValuesFor = (model: Grouped, values: Named): number[] => [
  ...valuesFor(model.curveParameters, values).map((value) => value ?? 0),
  ...curveEffects(model).flatMap(({ names }) => names.map((name) => values[name])),
];

/** The same model with every parameter shared. */
export const ungrouped = <M extends Grouped>(model: M): M => ({ ...model, groups: undefined });
