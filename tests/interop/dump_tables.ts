/** Prints what Plumb reads from each file as JSON, for tables.py to compare. */
import { InputError } from "../../src/errors.ts";
import { readTable } from "../../src/io/table/read.ts";

const tables = {};
for (const path of Deno.args) {
  try {
    const { columns } = await readTable(path);
    tables[path] = columns.map(({ name, kind, values, invalid, text }) => ({
      name,
      kind,
      numbers: Array.from(values, String),
      texts: Array.from(values, (_, row) => text(row)),
      invalid: invalid?.includes(1) ?? false,
    }));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    tables[path] = error.message;
  }
}
console.log(JSON.stringify(tables));
