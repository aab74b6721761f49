import { InputError } from "../../errors.ts";
import { type Field, toColumns } from "./grid.ts";
import type { Lines } from "./lines.ts";
import type { Contents, Reading } from "./table.ts";

/** Reads an IPAC table: rows of names, types, units and nulls between bars that fix the widths. */
export function readIpac(lines: Lines, reading: Reading): Contents {
  const content = lines.numbersWhere(0, (line) => /^[^\\#]/.test(line) && line.trim() !== "");
  const header: string[] = [];
  for (const number of content.subarray(0, 4)) {
    if (lines.at(number - 1)[0] !== "|") break;
    header.push(lines.at(number - 1));
  }
  const bars = [...header[0].matchAll(/\|/g)].map(({ index }) => index);
  const [names, types, units, nulls] = header.map((line) => line.split("|").slice(1));
  const undash = (cell = "") => cell.split(/^[-\s]+/).at(-1)!.replace(/(?<![-\s])[-\s]+$/, "");
  const fields = bars.slice(1).map((_, j): Field => ({
    name: undash(names[j]),
    unit: units?.[j],
    kind: /^(?:c|da)/i.test(undash(types?.[j])) ? "text" : undefined,
    absent: nulls?.[j],
  }));
  const numbers = content.subarray(header.length);
  const notes: string[] = [];
  const cells = (row: number): string[] => {
    const line = lines.at(numbers[row] - 1);
    // Astropy ignores whatever is under a bar. A sign or digit lost that way changes a number.
    const under = bars.find((at) => /[-+\d.]/.test(line[at] ?? ""));
    if (under !== undefined) {
      const place = `${reading.source}, line ${numbers[row]}`;
      const problem = `character ${under + 1} lies under a "|" of the header`;
      if (/\S\s+\S/.test(line)) {
        throw new InputError(`${place}: ${problem}; in an IPAC table values lie between the bars`);
      }
      notes[0] ??= `${place}: ${problem}, and is ignored`;
    }
    return fields.map((_, j) => line.slice(bars[j] + 1, bars[j + 1]).trim());
  };
  const grid = { fields, rows: numbers.length, cells };
  const { columns } = toColumns(grid, { ...reading, decimal: "." });
  return { format: "IPAC table", columns, lines: numbers, counts: "line", notes };
}
