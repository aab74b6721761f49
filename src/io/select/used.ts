/** The statement of what a fit used for each error, correlation and limit. */
import type { Warning } from "../../warning.ts";

/** Where one variable came from, in words. */
export interface UsedVariable {
  /** Its expression over the columns. */
  value: string;
  /** The source of its errors, with any conversion; null if there were none. */
  errors: string | null;
  /** The number and source of its limits; null if there were none. */
  limits: string | null;
}

/** What was taken from a table. */
export interface Used {
  /** Each variable by name: x, or those that were named, and y. */
  variables: Record<string, UsedVariable>;
  /** The source of the correlation between their errors; null if there was none. */
  correlation: string | null;
  /** The expression for the groups, if there were any. */
  group?: string;
  /** The expression for the weights, if there were any. */
  weight?: string;
}

/** What a result keeps of how its table was taken. */
export interface Source {
  /** What was used for each error, correlation and limit. */
  used: Used;
  /** Doubts about the table's columns. */
  warnings: Warning[];
}

/** A line for each variable, the correlation, groups and weights. A fit of arrays has no statement. */
export function linesOf(used?: Used): string[] {
  if (!used) return [];
  return [
    ...Object.entries(used.variables).map(([name, { value, errors, limits }]) =>
      `${name} = ${value}; errors: ${errors ?? "none"}; limits: ${limits ?? "none"}`
    ),
    `correlation of the errors: ${used.correlation ?? "none"}`,
    ...used.group ? [`groups: ${used.group}`] : [],
    ...used.weight ? [`weights: ${used.weight}`] : [],
  ];
}

/** A result with what it used of its table, and with the table's warnings ahead of its own. */
export const withSource = <Result extends { warnings: Warning[] }>(
  result: Result,
  { used, warnings }: Source,
): Result & { used: Used } => ({ ...result, used, warnings: [...warnings, ...result.warnings] });
