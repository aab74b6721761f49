/** A pandas or Astropy table as the data of a fit, chosen as the command chooses from a file. */
import { InputError } from "../../src/errors.ts";
import { type AnyColumnOptions, chooseColumns, type Chosen } from "../../src/io/choose.ts";
import { keyOf } from "../../src/io/keys.ts";
import { formulaWarnings } from "../../src/io/select/model_names.ts";
import { arrayColumn, numberColumn, textColumn } from "../../src/io/table/binary.ts";
import type { Column, Table } from "../../src/io/table/table.ts";
import type { ModelOptions } from "../../src/model/model.ts";
import type { AnyData } from "../../src/model/variables.ts";
import { type Mask, MATRICES } from "./arrays.ts";
import { isRecord, mapValues } from "./frames.ts";
import { type Keywords, snakeCase } from "./keywords.ts";

/** A missing cell is NaN, or null in a list. With no `cells`, the column cannot be used. */
export interface SentColumn {
  name: string;
  unit?: string;
  description?: string;
  /** The FITS letter of its type: D, E for 32 bits, or L for true and false. */
  letter?: string;
  cells?: Float64Array | unknown[];
}

export interface SentTable {
  rows: number;
  columns: SentColumn[];
}

const READING = { source: "the table" };

function columnOf({ cells, letter = "D", ...field }: SentColumn, rows: number): Column {
  if (!cells) return arrayColumn(field, rows, READING);
  return Array.isArray(cells)
    ? textColumn(field, rows, (row) => String(cells[row] ?? ""), READING)
    : numberColumn(field, letter, Float64Array.from(cells), READING);
}

export const tableOf = ({ rows, columns }: SentTable): Table => ({
  ...READING,
  format: "Python",
  checksum: "",
  columns: columns.map((column) => columnOf(column, rows)),
  // From 0, as Python counts.
  lines: new Uint32Array(rows).map((_, row) => row),
  counts: "row",
  notes: [],
});

/** A keyword is an expression, a number, or an array, which joins the table as one more column. */
export function fromTable(
  { rows, columns }: SentTable,
  keywords: Keywords,
  masks: Mask[],
  modelOptions: ModelOptions,
): Chosen<AnyData> {
  const matrix = MATRICES.find((key) => key in keywords);
  if (matrix) throw new InputError(`${snakeCase(matrix)} goes with arrays, and not with a table`);
  const added: SentColumn[] = [];
  const expression = (value: unknown, key: string, name = snakeCase(key)): unknown => {
    if (isRecord(value)) {
      return mapValues(
        value,
        (one, variable) => expression(one, keyOf(key, variable), `${name} ${variable}`),
      );
    }
    if (typeof value !== "object" || value === null) return String(value);
    const given = value as Float64Array | unknown[];
    if (given.length !== rows) {
      throw new InputError(`${name} has ${given.length} values, but the table has ${rows} rows`);
    }
    const own = masks.filter(([masked]) => masked === key);
    const isMasked = (row: number): boolean => own.some(([, masked]) => masked[row]);
    const cells = Array.isArray(given)
      ? given.map((cell, row) => isMasked(row) ? null : cell)
      : Float64Array.from(given, (cell, row) => isMasked(row) ? NaN : cell);
    added.push({ name: `given ${name}`, cells });
    return `\`given ${name}\``;
  };
  const options = mapValues(keywords, (value, key) => expression(value, key));
  const table = tableOf({ rows, columns: [...columns, ...added] });
  const chosen = chooseColumns(table, options as AnyColumnOptions);
  // No file was read.
  chosen.record.inputs = [];
  chosen.warnings.push(...formulaWarnings(table, chosen.used, modelOptions));
  return chosen;
}
