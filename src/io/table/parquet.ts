import { parquetMetadata, parquetRead, parquetSchema } from "npm:hyparquet@1.33.0";
import { compressors } from "npm:hyparquet-compressors@1.1.2";
import { InputError } from "../../errors.ts";
import { readAstropyHeader } from "./astropy_header.ts";
import { numberColumn } from "./binary.ts";
import { causeOf } from "./bytes.ts";
import type { Field } from "./grid.ts";
import { applyMasks } from "./masks.ts";
import { checkPages } from "./parquet_pages.ts";
import { valueColumns } from "./records.ts";
import {
  checkLimit,
  checkShape,
  chooseSheet,
  type Column,
  type Contents,
  LIMITS,
  printable,
  type Reading,
  rowNumbers,
} from "./table.ts";

/** Reads a Parquet file, with the units and masks that Astropy keeps in one. */
export async function readParquet(bytes: Uint8Array, reading: Reading): Promise<Contents> {
  try {
    return await readColumns(new Uint8Array(bytes).buffer, reading);
  } catch (error) {
    if (error instanceof InputError) throw error;
    const cause = printable(causeOf(error));
    throw new InputError(`${reading.source}: the Parquet file is damaged or cut short (${cause})`);
  }
}

async function readColumns(file: ArrayBuffer, reading: Reading): Promise<Contents> {
  const { source } = reading;
  const { notes } = chooseSheet([""], reading);
  const metadata = parquetMetadata(file);
  const { children } = parquetSchema(metadata);
  const rows = Number(metadata.num_rows);
  checkShape(source, rows, children.length);
  const size = metadata.row_groups.reduce((sum, group) => sum + Number(group.total_byte_size), 0);
  checkLimit(source, size, LIMITS.bytes, "bytes");
  checkPages(file, metadata);
  const yaml = metadata.key_value_metadata?.find(({ key }) => key === "table_meta_yaml")?.value;
  const described = yaml ? readAstropyHeader(yaml, "Astropy", source).fields : [];

  const columns: Column[] = [];
  // One column at a time, so that only one is ever held as JavaScript values.
  for (const { element: { name, type } } of children) {
    const cells: unknown[] = new Array(rows);
    let filled = 0;
    await parquetRead({
      file,
      metadata,
      compressors,
      columns: [name],
      onChunk: ({ columnData, rowStart }) => {
        for (let i = 0; i < columnData.length; i++) cells[rowStart + i] = columnData[i];
        filled += columnData.length;
      },
    });
    if (filled !== rows) throw new Error(`${filled} values in ${name}, for ${rows} rows`);
    const { unit, description } = described.find((field) => field.name === name) ?? {};
    columns.push(...toColumns({ name, unit, description }, type, cells, reading, notes));
  }
  return {
    format: "Parquet",
    columns: applyMasks(columns),
    lines: rowNumbers(rows),
    counts: "row",
    notes,
  };
}

function toColumns(
  field: Field,
  type: string | undefined,
  cells: unknown[],
  reading: Reading,
  notes: string[],
): Column[] {
  // An integer that a double would round keeps its digits as text, to be matched as an identifier.
  const isExact = (cell: unknown) =>
    cell == null || typeof cell === "number" || typeof cell === "boolean" ||
    (typeof cell === "bigint" && Number.isSafeInteger(Number(cell)));
  if (!cells.every(isExact)) return valueColumns(field, cells, reading, notes);
  const values = Float64Array.from(cells, (cell) => cell == null ? NaN : Number(cell));
  const letter = type === "BOOLEAN" ? "L" : type === "FLOAT" ? "E" : "D";
  return [numberColumn(field, letter, values, reading)];
}
