/** What the page needs of a table to show it and to fill its menus. */
import { Companions } from "../../src/io/select/companions.ts";
import { asExpression, columnsNamed } from "../../src/io/select/names.ts";
import { type Column, numberOf, type Table } from "../../src/io/table/table.ts";
import type { Outline, Request } from "../messages.ts";
import { flagsOf } from "./flags.ts";
import { tableOf } from "./table.ts";

const ROWS_SHOWN = 5;
const VARIABLES = ["x", "y"];

export async function outline(request: Request): Promise<Outline> {
  const table = await tableOf(request, flagsOf(request));
  const { format, columns, lines } = table;
  return {
    format,
    rows: lines.length,
    columns: columns.map((column) => ({
      name: column.name,
      expression: expressionFor(table, column),
      usable: column.kind === "number" || column.kind === "boolean",
    })),
    head: Array.from(
      lines.subarray(0, ROWS_SHOWN),
      (_, row) => columns.map((one) => one.text(row)),
    ),
    suggested: suggestionsFor(table),
  };
}

/** A column goes by its number where its name is shared, or cannot be quoted. */
function expressionFor(table: Table, column: Column): string {
  const { name } = column;
  const named = /^[^`\p{Cc}]+$/u.test(name) && columnsNamed(table, name).length === 1;
  return named ? asExpression(name) : `c${numberOf(table, column)}`;
}

/** The columns named x and y, or else the first numbers that are not another column's errors. */
function suggestionsFor(table: Table): Record<string, string> {
  const companions = new Companions(table, VARIABLES);
  const named: (Column | undefined)[] = VARIABLES.map((name) => columnsNamed(table, name)[0]);
  const spare = table.columns.filter((column) =>
    column.kind === "number" && !companions.has(column) && !named.includes(column)
  );
  return Object.fromEntries(VARIABLES.map((name, k) => {
    const column = named[k] ?? spare.shift();
    return [`--${name}`, column ? expressionFor(table, column) : ""];
  }));
}
