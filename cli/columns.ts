import type { Command } from "npm:commander@15.1.0";
import { type Column, printable, type Table } from "../src/io/table/table.ts";
import { addTableOptions, tableOptions } from "./table_options.ts";

export { addTableOptions, tableOptions };

/** Adds `columns FILE`, which shows how a table was read. */
export function addColumns(program: Command): void {
  const command = program.command("columns")
    .description(
      "show how a table is read: its format, columns, units, errors, limits and missing values",
    )
    .argument("<file>", "a table, or - for standard input")
    .option("--json", "print one JSON object")
    .addHelpText("after", "\nExample:\n  plumb columns galaxies.csv --missing -999");
  addTableOptions(command).action(async (file: string, flags) => {
    const { readTable } = await import("../src/io/table/read.ts");
    const table = await readTable(file, tableOptions(flags));
    for (const note of table.notes) console.error(`note: ${note}`);
    const description = describeTable(table);
    console.log(flags.json ? JSON.stringify(description, null, 2) : formatTable(description));
  });
}

/** The JSON of `columns`. */
export function describeTable(table: Table) {
  return {
    format: 1,
    source: table.source,
    checksum: table.checksum,
    kind: table.format,
    rows: table.lines.length,
    columns: table.columns.map(describeColumn),
    notes: table.notes,
  };
}

function describeColumn(column: Column, j: number) {
  const { name, unit = null, description = null, kind, values, invalid, errors, limits } = column;
  let [missing, notNumbers, least, most] = [0, 0, -1, -1];
  values.forEach((value, row) => {
    if (invalid?.[row]) notNumbers++;
    else if (Number.isNaN(value)) missing++;
    if (!Number.isFinite(value) || kind === "text") return;
    if (least < 0 || value < values[least]) least = row;
    if (most < 0 || value > values[most]) most = row;
  });
  const [min, max] = [least, most].map((row) => row < 0 ? null : values[row]);
  const count = (test: (row: number) => boolean) =>
    values.reduce((sum, _, row) => sum + Number(test(row)), 0);
  return {
    name,
    number: column.number ?? j + 1,
    type: kind,
    unit,
    description,
    missing,
    notNumbers,
    errors: errors ? count((row) => errors.lower[row] >= 0) : 0,
    asymmetricErrors: errors ? count((row) => !Object.is(errors.lower[row], errors.upper[row])) : 0,
    upperLimits: limits ? count((row) => limits[row] > 0) : 0,
    lowerLimits: limits ? count((row) => limits[row] < 0) : 0,
    min,
    max,
    first: column.text(0),
  };
}

/** The errors and limits in a column's cells, in words. */
function inCells(column: ReturnType<typeof describeColumn>): string {
  const some = (count: number, what: string) =>
    count > 0 ? `${count} ${what}${count > 1 ? "s" : ""}` : "";
  const asymmetric = column.asymmetricErrors > 0 ? ` (${column.asymmetricErrors} asymmetric)` : "";
  return [
    some(column.errors, "error") + asymmetric,
    some(column.upperLimits, "upper limit"),
    some(column.lowerLimits, "lower limit"),
  ].filter(Boolean).join(", ");
}

function formatTable({ source, kind, rows, columns }: ReturnType<typeof describeTable>): string {
  const short = (value: number | null) => value === null ? "" : String(+value.toPrecision(7));
  const body = columns.map((column) =>
    [
      `c${column.number}`,
      column.name,
      column.type === "number" && column.notNumbers > 0
        ? `number (${column.notNumbers} not)`
        : column.type,
      column.unit ?? "",
      String(column.missing),
      short(column.min),
      short(column.max),
      column.first.slice(0, 30),
      inCells(column),
    ].map(printable)
  );
  const last = columns.some(inCells) ? "in the cells" : "";
  const lines = [["", "name", "type", "unit", "missing", "min", "max", "first row", last], ...body];
  const widths = lines[0].map((_, j) => Math.max(...lines.map((cells) => cells[j].length)));
  return [
    `${source}: ${kind}; rows: ${rows}, columns: ${columns.length}\n`,
    ...lines.map((cells) => cells.map((cell, j) => cell.padEnd(widths[j])).join("  ").trimEnd()),
  ].join("\n");
}
