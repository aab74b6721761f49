/** Columns from JavaScript values, as JSON and Parquet give them. */
import { arrayColumn } from "./binary.ts";
import { cellText, type Field, toColumns } from "./grid.ts";
import { checkShape, type Column, type Reading } from "./table.ts";

/** Whether the value is an object with keys of its own, as a record is. */
export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;

/** One column, or one for each key where the cells are records: "mass.value", "mass.error". */
export function valueColumns(
  field: Field,
  cells: ArrayLike<unknown>,
  reading: Reading,
  notes: string[],
  depth = 0,
): Column[] {
  const values = Array.from(cells);
  if (
    depth < 4 && values.some(isRecord) && values.every((cell) => cell == null || isRecord(cell))
  ) {
    const records = values.map((cell) => isRecord(cell) ? cell : {});
    return keysOf(records, reading.source).flatMap((key) => {
      const inner = records.map((record) => Object.hasOwn(record, key) ? record[key] : null);
      return valueColumns({ name: `${field.name}.${key}` }, inner, reading, notes, depth + 1);
    });
  }
  if (values.some((cell) => typeof cell === "object" && cell && !(cell instanceof Date))) {
    return [arrayColumn(field, values.length, reading)];
  }
  const row = (at: number) => [cellText(values[at], reading.decimal)];
  const read = toColumns({ fields: [field], rows: values.length, cells: row }, reading);
  notes.push(...read.notes.filter((note) => !notes.includes(note)));
  return read.columns;
}

/** Every key that any of the records has, in the order in which they first appear. */
export function keysOf(records: Record<string, unknown>[], source: string): string[] {
  const keys = new Set<string>();
  for (const record of records) for (const key in record) keys.add(key);
  checkShape(source, records.length, keys.size);
  return [...keys];
}
