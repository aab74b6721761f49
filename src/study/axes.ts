import { InputError } from "../errors.ts";
import type { Method } from "../model/model.ts";
import { requireFinite, requireInteger } from "../require.ts";
import type { SettingName, Settings } from "./settings.ts";

/** One value, or a list that a study runs through. */
export type OneOrMany<T> = T | readonly T[];

/** What a study varies. Its cells are every combination. */
export type Axes = { [Name in SettingName]?: OneOrMany<NonNullable<Settings[Name]>> } & {
  /** The true values of the parameters of a `model` or a `scatterModel`, of `nu`, and of spreads. */
  truth?: Record<string, OneOrMany<number>>;
  /** The likelihoods, each fitted to the same mocks. The default is `mnr`. */
  method?: OneOrMany<Method>;
  /** The components of `gmm`; `auto` is 1 to 10. With several, BIC chooses one for each mock. */
  gaussians?: OneOrMany<number> | "auto";
};

export const MOST_CELLS = 50000;

/** `count` values from `first` to `last`, evenly spaced in themselves or in their logarithms. */
export function steps(first: number, last: number, count: number, logarithmic = false): number[] {
  for (const end of [first, last]) requireFinite("the end of a range", end);
  requireInteger("the number of steps in a range", count, 2, MOST_CELLS);
  if (logarithmic && !(first > 0 && last > 0)) {
    throw new InputError(`a logarithmic range needs ends above 0 (found ${first} and ${last})`);
  }
  return Array.from({ length: count }, (_, k) => {
    if (k === 0 || k === count - 1) return k === 0 ? first : last;
    const value = logarithmic
      ? first * (last / first) ** (k / (count - 1))
      : (first * (count - 1 - k) + last * k) / (count - 1);
    // 0:1:11 should hold the 0.3 that a user types, since a mock's numbers depend on every digit.
    return +value.toPrecision(14);
  });
}

/** The distinct values of an axis. */
export function valuesOf<T>(name: string, axis: OneOrMany<T>): T[] {
  const values = [...new Set([axis].flat() as T[])];
  if (values.length === 0) throw new InputError(`${name} needs at least one value`);
  return values;
}

export function requireFewCells(count: number): void {
  if (count <= MOST_CELLS) return;
  throw new InputError(
    `a study may have ${MOST_CELLS} cells, and this one has at least ${count}: ` +
      "use fewer steps, or split it by one of its settings",
  );
}

/** Every combination of the axes that are given. The last changes fastest. */
export function product<T>(axes: Record<string, OneOrMany<T> | undefined>): Record<string, T>[] {
  const given = Object.entries(axes).filter(([, axis]) => axis !== undefined)
    .map(([name, axis]) => [name, valuesOf(name, axis!)] as const);
  requireFewCells(given.reduce((size, [, values]) => size * values.length, 1));
  return given.reduce<Record<string, T>[]>(
    (rows, [name, values]) =>
      rows.flatMap((row) => values.map((value) => ({ ...row, [name]: value }))),
    [{}],
  );
}
