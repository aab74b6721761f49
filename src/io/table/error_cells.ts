import { toColumns } from "./grid.ts";
import { isPlusMinus } from "./spacing.ts";
import type { Column, Reading } from "./table.ts";

/**
 * A table may spread `1.2 ± 0.3` over the cells `1.2`, `±`, `0.3`, or over `1.2`, `±0.3`. The
 * columns stay as they are, and the first of them gets the errors.
 */
export function attachErrorColumns(columns: Column[], reading: Reading): void {
  columns.forEach((column, j) => {
    const [left, right] = [columns[j - 1], columns[j + 1]];
    const example = column.invalid ? column.text(column.invalid.indexOf(1)) : "";
    if (left?.kind !== "number" || left.errors || !/^(?:±|\+\/?-|\+or-|[\^_][-+])/.test(example)) {
      return;
    }
    const parts = isPlusMinus(example) && right ? [left, column, right] : [left, column];
    const cells = (row: number) => [parts.map(({ text }) => text(row)).join(" ")];
    const grid = { fields: [{ name: left.name }], rows: left.values.length, cells };
    left.errors = toColumns(grid, reading).columns[0].errors;
  });
}
