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

/** The data in the user's units. */
export interface Columns extends Record<ColumnName, Expr> {
  /** Where the curve's slope is taken: x, or any safe place for a point that has no x error. */
  slopeAt: Expr;
}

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
