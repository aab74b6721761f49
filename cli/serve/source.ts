/** The data of a request, whether it gave arrays or a table. */
import type { Chosen } from "../../src/io/choose.ts";
import type { AnyData } from "../../src/model/variables.ts";
import type { Warning } from "../../src/warning.ts";
import { fromArrays, type Mask } from "./arrays.ts";
import { type Keywords, sortKeywords } from "./keywords.ts";
import type { SentTable } from "./table.ts";

/** The arguments of a call in Python. */
export interface Given {
  keywords: Keywords;
  masks: Mask[];
  table?: SentTable | null;
}

/** What was fitted. The client keeps it, and sends it back to draw or save the result. */
export type Source = Pick<Chosen<AnyData>, "data"> & Partial<Pick<Chosen, "used" | "record">>;

export async function load(
  { keywords, masks, table }: Given,
): Promise<{ source: Source; options: Keywords; warnings: Warning[] }> {
  const { columns, options } = sortKeywords(keywords);
  if (!table) {
    const { data, warnings } = fromArrays(columns, masks);
    return { source: { data }, options, warnings };
  }
  const { fromTable } = await import("./table.ts");
  const { notes, warnings, ...source } = fromTable(table, columns, masks, options);
  const noted = notes.map((message) => ({ code: "note", message }));
  return { source, options, warnings: [...noted, ...warnings] };
}

/** A result with what it used of a table, and with the data's warnings ahead of its own. */
export const withOrigin = (
  result: { warnings?: Warning[] },
  { used }: Source,
  warnings: Warning[],
): object => ({ ...result, used, warnings: [...warnings, ...result.warnings ?? []] });
