/** The per-point columns that a likelihood reads. */
import { type Expr, lift } from "../graph/expr.ts";

/** Each is the constant 0 where the data lack it, and its terms then vanish from the kernel. */
export const OPTIONAL_COLUMNS = [
  // Error bars: for asymmetric ones, the mean of the two.
  "xerr",
  "yerr",
  "rho",
  // 1 for an upper limit, −1 for a lower one: on y, and on x.
  "limit",
  "xlimit",
  // (upper bar − lower bar)/(upper bar + lower bar).
  "xskew",
  "yskew",
  // 1 where the sample holds only y above `threshold`, −1 where only y below it.
  "kept",
  "threshold",
] as const;

export type OptionalColumn = typeof OPTIONAL_COLUMNS[number];
export type ColumnName = "x" | "y" | OptionalColumn;

/** Columns that are absent where the data lack them. Variables are counted from 0, which is x. */
export type FurtherColumn =
  | `x${number}`
  | `xerr${number}`
  // The correlation of a variable's error with that of y, and with that of a later variable.
  | `rho${number}`
  | `rho${number},${number}`
  | "weight"
  // The place of the row's label among those of the groups.
  | "group"
  // Roughly what the exact variables and the groups add to the mean of x.
  | "explained";

export const isFurther = (name: string): name is FurtherColumn =>
  !["x", "y", ...OPTIONAL_COLUMNS].includes(name);

export type ColumnsOf<T> = Record<ColumnName, T> & Partial<Record<FurtherColumn, T>>;

/** The names of a variable's columns. */
export const columnsOf = (
  variable: number,
): Record<"value" | "error" | "rho", ColumnName | FurtherColumn> =>
  variable === 0
    ? { value: "x", error: "xerr", rho: "rho" }
    : { value: `x${variable}`, error: `xerr${variable}`, rho: `rho${variable}` };

export const correlationColumn = (earlier: number, later: number): FurtherColumn =>
  `rho${earlier},${later}`;

export function mapColumns<T, U>(
  columns: ColumnsOf<T>,
  change: (column: T, name: ColumnName | FurtherColumn) => U,
): ColumnsOf<U> {
  const entries = Object.entries(columns) as [ColumnName, T][];
  return Object.fromEntries(entries.map(([name, own]) => [name, change(own, name)])) as ColumnsOf<
    U
  >;
}

/** The data in the user's units. */
export type Columns = ColumnsOf<Expr> & {
  /** Where the curve's slope is taken: x, or any safe place for a point that has no x error. */
  slopeAt: Expr;
};

export const optionalColumns = <T>(make: (name: OptionalColumn) => T): Record<OptionalColumn, T> =>
  Object.fromEntries(OPTIONAL_COLUMNS.map((name) => [name, make(name)])) as Record<
    OptionalColumn,
    T
  >;

/** Columns of which the optional ones may be left out. */
export type GivenColumns = Omit<Columns, OptionalColumn> & Partial<Columns>;

export const filled = (given: GivenColumns): Columns => ({
  ...given,
  ...optionalColumns((name) => given[name] ?? lift(0)),
});
