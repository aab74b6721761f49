import { parse } from "npm:yaml@2.9.1";
import { InputError } from "../../errors.ts";
import { causeOf } from "./bytes.ts";
import type { Field } from "./grid.ts";

/** The YAML in which Astropy describes a table's columns, in ECSV and in Parquet. */
export function readAstropyHeader(
  yaml: string,
  format: string,
  source: string,
): { fields: Field[]; delimiter: unknown } {
  let header;
  try {
    // Astropy's tags, such as !astropy.units.Unit, only describe metadata.
    header = parse(yaml, { logLevel: "error", schema: "failsafe", maxAliasCount: 10_000 });
  } catch (error) {
    throw new InputError(`${source}: the ${format} header is not valid YAML (${causeOf(error)})`);
  }
  const { datatype, delimiter = " " } = header ?? {};
  if (!Array.isArray(datatype) || datatype.some((entry) => typeof entry?.name !== "string")) {
    throw new InputError(`${source}: the ${format} header has no "datatype" list of named columns`);
  }
  const fields = datatype.map(({ name, unit, description, datatype, subtype }): Field => ({
    name,
    unit: typeof unit === "string" ? unit : undefined,
    description: typeof description === "string" ? description : undefined,
    kind: /\]$/.test(subtype) ? "array" : datatype === "string" ? "text" : undefined,
  }));
  return { fields, delimiter };
}
