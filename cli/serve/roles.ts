/** What a table's columns are to a fit, for the client that knows how to convert their units. */
import { InputError } from "../../src/errors.ts";
import { Companions } from "../../src/io/select/companions.ts";
import { ColumnExpression } from "../../src/io/select/expression.ts";
import type { Column, Table } from "../../src/io/table/table.ts";
import { type SentTable, tableOf } from "./table.ts";

/** The fields of `ColumnExpression`, with columns by their places. */
interface Meaning {
  bare?: number;
  columns: number[];
  operands: number[];
}

export interface Roles {
  expressions: Meaning[];
  /** For each column, the columns or the variables whose errors it may hold. */
  owners: (number | string)[][];
}

const VARIABLES = ["x", "y"];

export function rolesOf(sent: SentTable, expressions: string[]): Roles {
  const table = tableOf(sent);
  const companions = new Companions(table, VARIABLES);
  const owners = new Map<Column, (number | string)[]>(table.columns.map((one) => [one, []]));
  [...table.columns, ...VARIABLES].forEach((owner, place) => {
    for (const { column } of companions.of(owner, "error")) {
      owners.get(column)!.push(typeof owner === "string" ? owner : place);
    }
  });
  return {
    expressions: expressions.map((text) => meaningOf(table, text)),
    owners: [...owners.values()],
  };
}

function meaningOf(table: Table, text: string): Meaning {
  const placeOf = (column: Column): number => table.columns.indexOf(column);
  try {
    const { bare, columns, operands } = new ColumnExpression(table, text, "");
    return {
      bare: bare && placeOf(bare),
      columns: [...columns].map(placeOf),
      operands: [...operands].map(placeOf),
    };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // The fit itself says what is wrong with it.
    return { columns: [], operands: [] };
  }
}
