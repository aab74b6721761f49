/** What the page needs of a table to show it and to fill its menus. */
import { Companions } from "../../src/io/select/companions.ts";
import { asExpression, columnsNamed } from "../../src/io/select/names.ts";
import { adviceFor } from "../../src/io/table/cells.ts";
import { UNSETTLED } from "../../src/io/table/measurement.ts";
import { type Column, listSome, numberOf, quote, type Table } from "../../src/io/table/table.ts";
import type { Outline, Request } from "../messages.ts";
import { flagsOf } from "./flags.ts";
import { tableOf } from "./table.ts";

const ROWS_SHOWN = 5;
/** Enough to tell numbers from names, without parsing all of a long column again. */
const CELLS_JUDGED = 200;
const VARIABLES = ["x", "y"];

export async function outline(request: Request): Promise<Outline> {
  const flags = flagsOf(request);
  const table = await tableOf(request, flags);
  const { format, columns, lines } = table;
  const doubts = new Map(columns.flatMap((column) => {
    const cell = unsettledCell(column);
    return cell === undefined ? [] : [[column, cell]];
  }));
  const isNumeric = (column: Column): boolean => column.kind === "number" || doubts.has(column);
  const examples = [...doubts].map(([{ name }, cell]) => `${quote(name)} has ${quote(cell)}`);
  return {
    format,
    rows: lines.length,
    columns: columns.map((column) => ({
      name: column.name,
      expression: expressionFor(table, column),
      usable: isNumeric(column) || column.kind === "boolean",
    })),
    head: Array.from(
      lines.subarray(0, ROWS_SHOWN),
      (_, row) => columns.map((one) => one.text(row)),
    ),
    suggested: suggestionsFor(table, isNumeric),
    unsettled: doubts.size > 0 && !flags.decimal
      ? `Column ${listSome(examples, 3)}; ${UNSETTLED}.`
      : undefined,
  };
}

/** A cell such as 12,345, in a column that would be of numbers under one of the decimal marks. */
function unsettledCell({ invalid, values, text, kind }: Column): string | undefined {
  if (!invalid || kind === "array") return undefined;
  let example: string | undefined;
  let [lead, read] = [0, 0];
  for (let row = 0; row < values.length && read < CELLS_JUDGED; row++) {
    if (!invalid[row]) {
      if (!Number.isNaN(values[row])) lead++;
      continue;
    }
    read++;
    const isUnsettled = adviceFor(text(row)) === UNSETTLED;
    if (isUnsettled) example ??= text(row);
    lead += isUnsettled ? 1 : -1;
  }
  return lead >= 0 ? example : undefined;
}

/** A column goes by its number where its name is shared, or cannot be quoted. */
function expressionFor(table: Table, column: Column): string {
  const { name } = column;
  const named = /^[^`\p{Cc}]+$/u.test(name) && columnsNamed(table, name).length === 1;
  return named ? asExpression(name) : `c${numberOf(table, column)}`;
}

/** The columns named x and y, or else the first numbers that are not another column's errors. */
function suggestionsFor(
  table: Table,
  isNumeric: (column: Column) => boolean,
): Record<string, string> {
  const companions = new Companions(table, VARIABLES);
  const named: (Column | undefined)[] = VARIABLES.map((name) => columnsNamed(table, name)[0]);
  const spare = table.columns.filter((column) =>
    isNumeric(column) && !companions.has(column) && !named.includes(column)
  );
  return Object.fromEntries(VARIABLES.map((name, k) => {
    const column = named[k] ?? spare.shift();
    return [`--${name}`, column ? expressionFor(table, column) : ""];
  }));
}
