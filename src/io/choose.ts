/** A table's columns as the data of a fit. */
import { InputError } from "../errors.ts";
import { type KeysOf, refuseNearMisses } from "../keys.ts";
import type { Data } from "../model/data.ts";
import type { Input, SavedData } from "./result/format.ts";
import { selectColumns, type Selection } from "./select.ts";
import type { Source } from "./select/used.ts";
import type { Table } from "./table/table.ts";

/** Expressions over a table's columns. Each gives the field of `Data` that has its name. */
export interface ColumnOptions
  extends Partial<Record<Exclude<keyof Data, "covariance" | "priorCovariance" | "place">, string>> {
  /** The rows to keep. */
  where?: string;
  /** By column, an expression for its 1σ error, which is carried through `x` and `y`. */
  error?: Record<string, string>;
}

/** The columns that were chosen from a table. */
export interface Chosen extends Source {
  /** What `fit` and the other jobs take. */
  data: Data;
  /** Choices made in reading the table. */
  notes: string[];
  /** What a saved result keeps of the table. */
  record: { data: SavedData; inputs: Input[] };
}

// deno-fmt-ignore
const FIELDS: KeysOf<Omit<ColumnOptions, "where" | "error" | "group" | "weight">> = {
  x: true, y: true, xerr: true, yerr: true, rho: true, upperLimit: true, lowerLimit: true,
  xUpperLimit: true, xLowerLimit: true, xerrLower: true, xerrUpper: true, yerrLower: true,
  yerrUpper: true, selectedAbove: true, selectedBelow: true,
};

/**
 * Chooses x and y from a table, with the errors, correlation and limits that it states for them.
 * Read the `warnings`: they name what was left out or is in doubt.
 */
export function chooseColumns(table: Table, options: ColumnOptions = {}): Chosen {
  refuseNearMisses("chooseColumns", options, { ...FIELDS, where: true, error: true });
  if (!Array.isArray(table?.columns)) {
    throw new InputError("chooseColumns needs a table, as from await readTable(path)");
  }
  const { where, error = {} } = options;
  const expressions = expressionsOf(options);
  if (typeof error !== "object") {
    throw new InputError(`error is by column, as in { M: "0.1*M" } (found ${typeof error})`);
  }
  for (
    const [key, text] of [...Object.entries({ ...expressions, where }), ...Object.entries(error)]
  ) {
    if (text === undefined || typeof text === "string") continue;
    throw new InputError(`${key} must be an expression in a string (found ${typeof text})`);
  }
  return chosenOf(table, selectColumns(table, expressions, where, error));
}

export const expressionsOf = (options: ColumnOptions): Record<string, string | undefined> =>
  Object.fromEntries(Object.keys(FIELDS).map((key) => [key, options[key as keyof typeof FIELDS]]));

export function chosenOf({ source, checksum }: Table, selection: Omit<Selection, "rows">): Chosen {
  const { values, expressions, place, used, notes, warnings } = selection;
  return {
    data: { ...values, x: values.x, y: values.y, place },
    used,
    notes,
    warnings,
    record: {
      data: { columns: values, expressions },
      inputs: [{ role: "table", source, checksum }],
    },
  };
}
