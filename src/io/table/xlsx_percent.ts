/** Which columns of a worksheet are shown as percentages. The library that reads cells does not say. */
import { strFromU8, unzipSync } from "npm:fflate@0.8.4";

/** "0%" and "0.00%" among the built-in formats (ECMA-376, part 1, section 18.8.30). */
const BUILT_IN = ["9", "10"];

/** The attributes of each element of one name, without their namespaces. */
function* elements(xml: string, name: string): Generator<Record<string, string>> {
  for (const [tag] of xml.matchAll(new RegExp(`<(?:\\w+:)?${name}\\s[^<>]*>`, "g"))) {
    yield Object.fromEntries([...tag.matchAll(/[\s:](\w+)="([^"]*)"/g)].map(([, ...pair]) => pair));
  }
}

/** The 0-based columns of worksheet number `sheet` (from 0) that show most of `rows` in percent. */
export function percentColumns(bytes: Uint8Array, sheet: number, rows: Uint32Array): number[] {
  const read = (path: string): string => {
    const file = unzipSync(bytes, { filter: ({ name }) => name === path })[path];
    return file ? strFromU8(file) : "";
  };
  const styles = read("xl/styles.xml");
  // A % in quotes or after a backslash is only printed, and does not scale the number.
  const own = [...elements(styles, "numFmt")].filter(({ formatCode = "" }) =>
    formatCode.replace(/&quot;.*?&quot;|\\./g, "").includes("%")
  ).map(({ numFmtId }) => numFmtId);
  const isPercent = [...elements(styles.split("cellXfs")[1] ?? "", "xf")]
    .map(({ numFmtId }) => BUILT_IN.includes(numFmtId) || own.includes(numFmtId));
  if (!isPercent.includes(true)) return [];

  const { id } = [...elements(read("xl/workbook.xml"), "sheet")][sheet] ?? {};
  const { Target = "" } = elements(read("xl/_rels/workbook.xml.rels"), "Relationship")
    .find(({ Id }) => Id === id) ?? {};
  const wanted = new Set(rows);
  const lead = new Map<number, number>();
  const path = Target.startsWith("/") ? Target.slice(1) : `xl/${Target}`;
  for (const { r = "", s } of elements(read(path), "c")) {
    const [, letters, row] = /^([A-Z]+)(\d+)$/.exec(r) ?? [];
    if (!wanted.has(Number(row))) continue;
    const j = [...letters].reduce((sum, letter) => 26 * sum + parseInt(letter, 36) - 9, 0) - 1;
    lead.set(j, (lead.get(j) ?? 0) + (isPercent[Number(s)] ? 1 : -1));
  }
  return [...lead].filter(([, votes]) => votes > 0).map(([j]) => j);
}
