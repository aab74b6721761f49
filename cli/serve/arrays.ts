/** NumPy's arrays as the data of a fit, less the rows that are masked. */
import { InputError } from "../../src/errors.ts";
import { partsOf } from "../../src/io/keys.ts";
import { listSome } from "../../src/io/table/table.ts";
import type { AnyData } from "../../src/model/variables.ts";
import type { Warning } from "../../src/warning.ts";
import { isRecord, mapValues } from "./frames.ts";
import { type Keywords, snakeCase, TABLE_KEYS } from "./keywords.ts";

/** 1 where the array of this key, such as `y` or `xerr[m]`, is masked. It then holds 0. */
export type Mask = [key: string, masked: Uint8Array];

/** Fields whose rows and columns both run over the points, once or several times. */
export const MATRICES = ["covariance", "priorCovariance"];

const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || ArrayBuffer.isView(value);

export function fromArrays(
  columns: Keywords,
  masks: Mask[],
): { data: AnyData; warnings: Warning[] } {
  for (const [key, value] of Object.entries(columns)) requireNoTable(key, value);
  const count = (columns.y as ArrayLike<number> | undefined)?.length;
  if (masks.length === 0 || !count) return { data: columns as unknown as AnyData, warnings: [] };

  for (const [key, value] of Object.entries(columns)) requireLength(key, value, count);
  const isDropped = (row: number): boolean =>
    masks.some(([key, masked]) => masked[row] && !isExcused(columns, key, row));
  const rows = Array.from({ length: count }, (_, row) => row);
  const [kept, dropped] = [rows.filter((row) => !isDropped(row)), rows.filter(isDropped)];
  if (kept.length === 0) throw new InputError(`no rows are left: all ${count} have a masked value`);

  const cut = (value: unknown): unknown => {
    if (isRecord(value)) return mapValues(value, cut);
    if (!isList(value)) return value;
    const blocks = Array.from({ length: value.length / count }, (_, block) => block * count);
    const items = blocks.flatMap((first) => kept.map((row) => cut(value[first + row])));
    return ArrayBuffer.isView(value) ? Float64Array.from(items as number[]) : items;
  };
  const place = (row: number, field?: string): string =>
    field ? `${field}[${kept[row]}]` : `point ${kept[row]}`;
  const plural = dropped.length > 1 ? "s" : "";
  const message = `dropped ${dropped.length} row${plural} with a masked value ` +
    `(row${plural} ${listSome(dropped, 5)})`;
  return {
    data: { ...mapValues(columns, cut), place } as unknown as AnyData,
    warnings: dropped.length > 0 ? [{ code: "rows-dropped", message }] : [],
  };
}

function requireNoTable(key: string, value: unknown): void {
  const text = (isRecord(value) ? Object.values(value) : [value])
    .find((one) => typeof one === "string");
  if (text === undefined && !(key in TABLE_KEYS)) return;
  const given = text === undefined ? "" : `=${JSON.stringify(text)}`;
  throw new InputError(`${snakeCase(key)}${given} refers to columns, so give a table as data=`);
}

/** Cutting would hide a wrong length from the library's own check. */
function requireLength(key: string, value: unknown, count: number): void {
  if (isRecord(value)) Object.values(value).forEach((one) => requireLength(key, one, count));
  if (!isList(value)) return;
  if (!MATRICES.includes(key)) {
    if (value.length === count) return;
    throw new InputError(`${snakeCase(key)} has ${value.length} values, but y has ${count}`);
  }
  const isSquare = Array.from(value).every((row) => isList(row) && row.length === value.length);
  if (isSquare && value.length % count === 0) return;
  throw new InputError(
    `${snakeCase(key)} must be a square matrix over all ${count} points, the masked ones too`,
  );
}

/** As in a table, a limit needs no error bar of its own, nor a correlation. */
function isExcused(columns: Keywords, key: string, row: number): boolean {
  const { field, name } = partsOf(key);
  const isLimit = (variable?: string): boolean =>
    (variable === "y" ? ["upperLimit", "lowerLimit"] : ["xUpperLimit", "xLowerLimit"]).some(
      (flag) => {
        const given = columns[flag];
        const flags = isRecord(given) ? given[variable!] : given;
        return (flags as ArrayLike<number> | undefined)?.[row];
      },
    );
  if (field === "rho") return (name?.split(",") ?? ["x", "y"]).some((one) => isLimit(one.trim()));
  return field.startsWith("xerr") ? isLimit(name) : field.startsWith("yerr") && isLimit("y");
}
