/** A table's columns as the data of a fit. */
import { InputError } from "../errors.ts";
import { refuseNearMisses } from "../keys.ts";
import type { Data } from "../model/data.ts";
import type { AnyData, VariableField } from "../model/variables.ts";
import { FIELDS } from "./keys.ts";
import { dataOf, type Input, type SavedData } from "./result/format.ts";
import { selectColumns, type Selection } from "./select.ts";
import { expressionsOf, requireExpression } from "./select/options.ts";
import type { Source } from "./select/used.ts";
import type { Table } from "./table/table.ts";

/**
 * Expressions over a table's columns. Each gives the field of `Data` that has its name. For named
 * variables, `x` and its errors, correlations and limits are records: `{ m: "log10(mass)" }`.
 */
export interface ColumnOptions<OfX = string> extends
  Partial<
    Record<
      Exclude<keyof Data, VariableField | "covariance" | "priorCovariance" | "place">,
      string
    >
  >,
  Partial<Record<VariableField, OfX>> {
  /** The rows to keep. */
  where?: string;
  /** By column, an expression for its 1σ error, which is carried through `x` and `y`. */
  error?: Record<string, string>;
}

/** Those that may name their variables. */
export type AnyColumnOptions = ColumnOptions<string | Record<string, string>>;

/** The columns that were chosen from a table. */
export interface Chosen<Fitted extends AnyData = Data> extends Source {
  /** What `fit` and the other jobs take. */
  data: Fitted;
  /** Choices made in reading the table. */
  notes: string[];
  /** What a saved result keeps of the table. */
  record: { data: SavedData; inputs: Input[] };
}

/**
 * Chooses x and y from a table, with the errors, correlation and limits that it states for them.
 * Read the `warnings`: they name what was left out or is in doubt.
 */
export function chooseColumns(table: Table, options?: ColumnOptions): Chosen;
/** The same for variables that may be named. */
export function chooseColumns(table: Table, options: AnyColumnOptions): Chosen<AnyData>;
export function chooseColumns(table: Table, options: AnyColumnOptions = {}): Chosen<AnyData> {
  refuseNearMisses("chooseColumns", options, { ...FIELDS, where: true, error: true });
  if (!Array.isArray(table?.columns)) {
    throw new InputError("chooseColumns needs a table, as from await readTable(path)");
  }
  const { where, error = {} } = options;
  const expressions = expressionsOf(table, options);
  if (typeof error !== "object") {
    throw new InputError(`error is by column, as in { M: "0.1*M" } (found ${typeof error})`);
  }
  for (const [key, text] of [["where", where], ...Object.entries(error)]) {
    requireExpression(key!, text);
  }
  return chosenOf(table, selectColumns(table, expressions, where, error));
}

export function chosenOf(
  { source, checksum }: Table,
  selection: Omit<Selection, "rows">,
): Chosen<AnyData> {
  const { values, groups, expressions, place, used, notes, warnings } = selection;
  const data = { columns: values, expressions, ...groups && { groups } };
  return {
    data: { ...dataOf(data), place },
    used,
    notes,
    warnings,
    record: { data, inputs: [{ role: "table", source, checksum }] },
  };
}
