/** Reads a dropped file, and keeps the table for the next request. */
import { tableOptions } from "../../cli/table_options.ts";
import { InputError } from "../../src/errors.ts";
import { causeOf } from "../../src/io/table/bytes.ts";
import { parseTable } from "../../src/io/table/read.ts";
import { checkLimit, LIMITS, type Table, type TableOptions } from "../../src/io/table/table.ts";
import type { Request } from "../messages.ts";

let last: { key: string; table: Promise<Table> } | undefined;

export function tableOf({ file, fileId }: Request, flags: TableOptions): Promise<Table> {
  const options = tableOptions(flags);
  const key = JSON.stringify([fileId, options]);
  if (last?.key !== key) last = { key, table: read(file, options) };
  return last.table;
}

async function read(file: File, options: TableOptions): Promise<Table> {
  const source = file.name;
  if (!crypto.subtle) {
    throw new InputError("a browser withholds what Plumb needs over http; use https, or a file");
  }
  checkLimit(source, file.size, LIMITS.bytes, "bytes");
  const bytes = await file.arrayBuffer().catch((error) => {
    throw new InputError(
      `${source}: cannot be read; it may be a folder, or have changed since it was opened ` +
        `(${causeOf(error)})`,
    );
  });
  return await parseTable(new Uint8Array(bytes), { ...options, source });
}
