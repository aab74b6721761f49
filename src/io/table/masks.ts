import type { Column } from "./table.ts";

/** In ECSV, FITS and Parquet, Astropy may write a masked column as raw data beside "NAME.mask". */
export function applyMasks(columns: Column[]): Column[] {
  const masks = new Set<Column>();
  const byName = new Map(columns.map((column) => [column.name, column]));
  for (const column of columns) {
    const mask = byName.get(`${column.name}.mask`);
    if (mask?.kind !== "boolean") continue;
    masks.add(mask);
    const { text, values, invalid, limits, errors } = column;
    column.text = (row) => mask.values[row] ? "" : text(row);
    mask.values.forEach((hidden, row) => {
      if (!hidden) return;
      values[row] = NaN;
      if (invalid) invalid[row] = 0;
      if (limits) limits[row] = 0;
      if (errors) errors.lower[row] = errors.upper[row] = NaN;
    });
  }
  return columns.filter((column) => !masks.has(column));
}
