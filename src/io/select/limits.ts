/** The limits that a table states for one column. */
import { type Column, quote } from "../table/table.ts";
import type { Companion } from "./companions.ts";
import type { LimitMark } from "./marks.ts";

export interface Limits {
  /** 1 where the value is an upper limit, −1 where a lower, and else 0. */
  side(row: number): number;
  /** The column of flags, unless the limits are written in the cells. */
  flags?: Column;
  /** Where they come from, in words. */
  text: string;
}

const SIGNS: [RegExp, number][] = [[/^(?:<[<=~]?|[≤≲⩽])$/, 1], [/^(?:>[>=~]?|[≥≳⩾])$/, -1]];

/** The side that a flag such as "<" states, or 0. */
function signAt(flags: Column, row: number): number {
  const text = flags.text(row).replaceAll("$", "");
  return SIGNS.find(([pattern]) => pattern.test(text))?.[1] ?? 0;
}

/** Whether a column's first text is a sign, which spares a search of every name in a table. */
export function startsWithSign(column: Column): boolean {
  const row = column.invalid?.indexOf(1) ?? -1;
  return row >= 0 && signAt(column, row) !== 0;
}

const hasSigns = (flags: Column): boolean =>
  flags.invalid?.some((invalid, row) => invalid && signAt(flags, row)) ?? false;

/** Whether a cell says anything but "measured". */
export const isFlagged = (flags: Column, row: number): boolean =>
  flags.invalid?.[row] ? flags.text(row) !== "=" : Boolean(flags.values[row]);

/** Limits in the cells, signs in a column such as CDS's l_M, or the Exoplanet Archive's 1 and −1. */
export function limitsOf(column: Column, companions: Companion<LimitMark>[]): Limits | undefined {
  const { limits } = column;
  if (limits) return { side: (row) => limits[row], text: `the cells of ${quote(column.name)}` };
  for (const { column: flags, style } of companions) {
    const text = quote(flags.name);
    if (hasSigns(flags)) return { side: (row) => signAt(flags, row), flags, text };
    // The Archive writes no "_" before "lim". Other tables do, and differ on the sign.
    const archive = style === "signed" && /[^\W_]lim$/i.test(flags.name) &&
      flags.kind === "number" && !flags.values.every(Boolean) &&
      flags.values.every((value) => !value || Math.abs(value) === 1);
    if (archive) return { side: (row) => flags.values[row] || 0, flags, text };
  }
}
