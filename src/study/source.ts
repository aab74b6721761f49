/** A recipe's columns as the data that a study's fits read. */
import { type Expr, input, lift } from "../graph/expr.ts";
import { ifEqual, mean } from "../graph/functions.ts";
import type { DataSource } from "../inference/problem.ts";
import { type ColumnName, type ColumnsOf, optionalColumns } from "../model/columns.ts";
import { EFFECT_COLUMNS, effectsOf } from "./effects.ts";
import type { Recipe } from "./recipe.ts";
import type { Design, Study } from "./study.ts";
import { columnsIn } from "./template.ts";

export const place = (row: number): string => `point ${row + 1} of a mock`;

/** Mocks with groups have no `generate`: they are made on the host, and a job holds their columns. */
export function mockSource(study: Study, design: Design, recipe: Recipe): DataSource {
  const { generate, outputs } = recipe;
  const { like, plain } = study;
  const named = <T>(columns: readonly T[], absent: T): ColumnsOf<T> =>
    ({
      ...optionalColumns(() => absent),
      ...Object.fromEntries(
        outputs.map((name, k) => [name, columns[k]])
          .filter(([name]) => !(plain && EFFECT_COLUMNS.includes(name as ColumnName))),
      ),
    }) as ColumnsOf<T>;
  const inputs = outputs.map(() => input("column"));
  const symbols = named<Expr>(inputs, lift(0));
  // As in a fit of the table itself, the terms of an error that no row has vanish from the kernel.
  for (const [name, values] of Object.entries(like?.structure ? columnsIn(like) : {})) {
    if (!values!.some(Boolean) && /err|rho/.test(name)) symbols[name as ColumnName] = lift(0);
  }
  const { x, xerr } = symbols;
  // A curve's slope does not matter where x is exact, and may be infinite there.
  const slopeAt = study.model === undefined ? x : ifEqual(xerr, 0, mean(x), x);
  const { traits } = effectsOf(design, study);
  return {
    symbols: { ...symbols, slopeAt },
    inputs,
    generate: like?.structure?.groups ? undefined : generate,
    dataset(columns) {
      const { length: count } = columns[0];
      const values = named(columns, new Float64Array(count));
      return { ...traits, xErrors: values.xerr.some(Boolean), count, values, place };
    },
  };
}
