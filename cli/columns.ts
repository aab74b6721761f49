import type { Command } from "npm:commander@15.1.0";
import { type Column, printable, type Table } from "../src/io/table/table.ts";
import { addTableOptions, tableOptions } from "./table_options.ts";

export { addTableOptions, tableOptions };

/** Adds `columns FILE`, which shows how a table was read. */
export function addColumns(program: Command): void {
  const command = program.command("columns")
    .description("show how a table is read: its format, columns, units and missing values")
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

function describeColumn(column: Column) {
  const { name, unit = null, kind, values, invalid } = column;
  let [missing, notNumbers, least, most] = [0, 0, -1, -1];
  values.forEach((value, row) => {
    if (invalid?.[row]) notNumbers++;
    else if (Number.isNaN(value)) missing++;
    if (!Number.isFinite(value) || kind === "text") return;
    if (least < 0 || value < values[least]) least = row;
    if (most < 0 || value > values[most]) most = row;
  });
  const [min, max] = [least, most].map((row) => row < 0 ? null : values[row]);
  return { name, type: kind, unit, missing, notNumbers, min, max, first: column.text(0) };
}

function formatTable({ source, kind, rows, columns }: ReturnType<typeof describeTable>): string {
  const short = (value: number | null) => value === null ? "" : String(+value.toPrecision(7));
  const body = columns.map((column, j) =>
    [
      `c${j + 1}`,
      column.name,
      column.type === "number" && column.notNumbers > 0
        ? `number (${column.notNumbers} not)`
        : column.type,
      column.unit ?? "",
      String(column.missing),
      short(column.min),
      short(column.max),
      column.first.slice(0, 30),
    ].map(printable)
  );
  const lines = [["", "name", "type", "unit", "missing", "min", "max", "first row"], ...body];
  const widths = lines[0].map((_, j) => Math.max(...lines.map((cells) => cells[j].length)));
  return [
    `${source}: ${kind}; rows: ${rows}, columns: ${columns.length}\n`,
    ...lines.map((cells) => cells.map((cell, j) => cell.padEnd(widths[j])).join("  ").trimEnd()),
  ].join("\n");
}
