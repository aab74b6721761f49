import { parse } from "npm:yaml@2.9.1";
import { InputError } from "../../errors.ts";
import { causeOf } from "./bytes.ts";
import { readRows } from "./delimited.ts";
import type { Field } from "./grid.ts";
import type { Lines } from "./lines.ts";
import { splitRow } from "./split.ts";
import { type Column, type Contents, listSome, quote, type Reading } from "./table.ts";

/** Reads Astropy's enhanced CSV: a YAML header in comments, a line of names, then the rows. */
export function readEcsv(lines: Lines, reading: Reading): Contents {
  const isRow = (text: string) => !/^\s*(?:#|$)/.test(text);
  const yaml: string[] = [];
  let index = 0;
  for (; index < lines.count && !isRow(lines.at(index)); index++) {
    const text = lines.at(index);
    if (!/^\s*(?:##|# %ECSV|# ---|$)/.test(text)) yaml.push(text.replace(/^\s*# ?/, ""));
  }
  const { fields, delimiter } = readHeader(yaml.join("\n"), reading.source);
  const row = (at: number, text?: string) => splitRow(lines, at, delimiter, text);
  const names = index < lines.count ? row(index).cells : undefined;
  if (names && names.join("\n") !== fields.map(({ name }) => name.trim()).join("\n")) {
    throw new InputError(
      `${reading.source}, line ${index + 1}: the names (${listSome(names.map(quote))}) are not ` +
        `those of the ECSV header (${listSome(fields.map(({ name }) => quote(name)))})`,
    );
  }
  // ECSV writes every cell, so a short row is an error here, as it is in a table without names.
  const layout = { fields, named: false, first: index + 2, notes: [] };
  const contents = readRows(lines, { delimiter, isRow, row }, layout, { ...reading, decimal: "." });
  return { format: "ECSV", ...contents, columns: applyMasks(contents.columns) };
}

function readHeader(yaml: string, source: string): { fields: Field[]; delimiter: string } {
  let header;
  try {
    // Astropy's tags, such as !astropy.units.Unit, only describe metadata.
    header = parse(yaml, { logLevel: "error", schema: "failsafe", maxAliasCount: 10_000 });
  } catch (error) {
    throw new InputError(`${source}: the ECSV header is not valid YAML (${causeOf(error)})`);
  }
  const { datatype, delimiter = " " } = header ?? {};
  if (!Array.isArray(datatype) || datatype.some((entry) => typeof entry?.name !== "string")) {
    throw new InputError(`${source}: the ECSV header has no "datatype" list of named columns`);
  }
  if (delimiter !== " " && delimiter !== ",") {
    throw new InputError(`${source}: the delimiter of an ECSV table must be a space or a comma`);
  }
  const fields = datatype.map(({ name, unit, datatype, subtype }): Field => ({
    name,
    unit: typeof unit === "string" ? unit : undefined,
    kind: /\]$/.test(subtype) ? "array" : datatype === "string" ? "text" : undefined,
  }));
  return { fields, delimiter };
}

/** Astropy may write a masked column as its raw data beside a column "NAME.mask". */
function applyMasks(columns: Column[]): Column[] {
  const masks = new Set<Column>();
  const byName = new Map(columns.map((column) => [column.name, column]));
  for (const column of columns) {
    const mask = byName.get(`${column.name}.mask`);
    if (mask?.kind !== "boolean") continue;
    masks.add(mask);
    const { text } = column;
    column.text = (row) => mask.values[row] ? "" : text(row);
    mask.values.forEach((hidden, row) => {
      if (!hidden) return;
      column.values[row] = NaN;
      if (column.invalid) column.invalid[row] = 0;
    });
  }
  return columns.filter((column) => !masks.has(column));
}
