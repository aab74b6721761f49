import { InputError } from "../../errors.ts";
import { readAstropyHeader } from "./astropy_header.ts";
import { readLines } from "./delimited.ts";
import type { Lines } from "./lines.ts";
import { applyMasks } from "./masks.ts";
import { splitRow } from "./split.ts";
import { type Contents, listSome, quote, type Reading } from "./table.ts";

/** Reads Astropy's enhanced CSV: a YAML header in comments, a line of names, then the rows. */
export function readEcsv(lines: Lines, reading: Reading): Contents {
  const isRow = (text: string) => !/^\s*(?:#|$)/.test(text);
  const yaml: string[] = [];
  let index = 0;
  for (; index < lines.count && !isRow(lines.at(index)); index++) {
    const text = lines.at(index);
    if (!/^\s*(?:##|# %ECSV|# ---|$)/.test(text)) yaml.push(text.replace(/^\s*# ?/, ""));
  }
  const { fields, delimiter } = readAstropyHeader(yaml.join("\n"), "ECSV", reading.source);
  if (delimiter !== " " && delimiter !== ",") {
    throw new InputError(
      `${reading.source}: the delimiter of an ECSV table must be a space or a comma`,
    );
  }
  const row = (at: number, text?: string) => splitRow(lines, at, delimiter, text);
  const names = index < lines.count ? row(index).cells : undefined;
  if (names && names.join("\n") !== fields.map(({ name }) => name.trim()).join("\n")) {
    throw new InputError(
      `${reading.source}, line ${index + 1}: the names (${listSome(names.map(quote))}) are not ` +
        `those of the ECSV header (${listSome(fields.map(({ name }) => quote(name)))})`,
    );
  }
  // ECSV writes every cell, so a short row is an error here, as it is in a table without names.
  const layout = { fields, named: false, start: 0, counts: "line" as const, notes: [] };
  const contents = readLines(lines, index + 2, { delimiter, isRow, row }, layout, {
    ...reading,
    decimal: ".",
  });
  return { format: "ECSV", ...contents, columns: applyMasks(contents.columns) };
}
