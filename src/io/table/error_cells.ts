import { toColumns } from "./grid.ts";
import { isPlusMinus } from "./spacing.ts";
import type { Column, Reading } from "./table.ts";
import { findQualifier } from "./wording.ts";

/**
 * A table may spread `1.2 ± 0.3` over the cells `1.2`, `±`, `0.3`, or over `1.2`, `±0.3`. The
 * columns stay as they are, and the first of them gets the errors.
 */
export function attachErrorColumns(columns: Column[], reading: Reading): void {
  columns.forEach((column, j) => {
    const [left, right] = [columns[j - 1], columns[j + 1]];
    const example = column.invalid ? column.text(column.invalid.indexOf(1)) : "";
    if (left?.kind !== "number" || left.errors) return;
    // Under a heading of its own, (3) is more likely a reference.
    const isBracket = column.name === `${left.name}_2` && /^\([\d.]/.test(example);
    if (!isBracket && !/^(?:±|\+\/?-|\+or-|[\^_][-+])/.test(example)) return;
    const parts = isPlusMinus(example) && right ? [left, column, right] : [left, column];
    const cells = (row: number) => [parts.map(({ text }) => text(row)).join(" ")];
    const grid = { fields: [{ name: left.name }], rows: left.values.length, cells };
    const { errors } = toColumns(grid, reading).columns[0];
    // Errors under a heading such as "2σ" are converted from the column that has that heading.
    const isPlain = ({ name, unit = left.unit }: Column) =>
      unit === left.unit && !findQualifier(name) && !/[[(%]|rel|dex|ppm/i.test(name);
    if (parts.slice(1).every(isPlain)) left.errors = errors;
    if (!errors || parts.length > 2 || errors.lower !== errors.upper) return;
    const invalid = column.invalid!.map((bad, row) =>
      bad & Number(Number.isNaN(errors.lower[row]))
    );
    column.values = column.values.map((value, row) =>
      column.invalid![row] ? errors.lower[row] : value
    );
    column.invalid = invalid.includes(1) ? invalid : undefined;
    column.kind = "number";
  });
}
