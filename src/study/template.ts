/** What mocks take from a user's table. It is saved with a study, and so is plain JSON. */
import type { ColumnName, FurtherColumn } from "../model/columns.ts";
import type { Named } from "../model/parameter.ts";
import type { Variable } from "../model/variables.ts";
import { TABLE_X, type TableX } from "./settings.ts";

/** What a table says of the true values of one noisy variable. */
export interface TrueValues {
  /** The most probable in each row, given the fit. */
  fitted: number[];
  /** The mean and width of their fitted Gaussian. */
  gaussian: [number, number];
  /** Each row's width, if its group has one of its own. */
  widths?: number[];
}

/** A table's first variable and its errors. A choice of true x that does not suit the table is absent. */
export interface Template extends Partial<TrueValues> {
  /** The observed x. */
  x: number[];
  /** The x errors. */
  xerr: number[];
  /** The y errors. */
  yerr: number[];
  /** The correlations, if any is not 0. */
  rho?: number[];
  /** The central 68% of the observed x. */
  narrow?: [number, number];
  /** The whole range of the observed x. */
  wide?: [number, number];
  /** Present unless this is one curve through like rows, with an even Gaussian scatter. */
  structure?: Structure;
}

/** A table's named variables, groups and weights. */
export interface Structure {
  variables?: readonly Variable[];
  /** The labels of the groups. */
  groups?: readonly string[];
  /** The other variables, their errors and correlations, and each row's weight and group. */
  columns: Partial<Record<FurtherColumn, number[]>>;
  /** Each group's value of the parameters that are free in each. */
  own: Named;
  /** The noisy variables after the first. */
  others: TrueValues[];
  /** For each noisy variable: the correlations of its true values with those of earlier ones, */
  correlations: number[][];
  /** the slopes of its mean by the exact variables, */
  trends: number[][];
  /** and the spread of that mean between groups. */
  spreads: number[];
}

export const xdistsOf = (template: Template): TableX[] =>
  TABLE_X.filter((name) => name === "observed" || template[name]);

/** Those of the table's columns that a template keeps. */
export const columnsIn = (
  { x, xerr, yerr, rho, structure }: Template,
): Partial<Record<ColumnName | FurtherColumn, number[]>> => ({
  x,
  xerr,
  yerr,
  ...rho && { rho },
  ...structure?.columns,
});

export const namesIn = (template?: Template): string[] | undefined =>
  template?.structure?.variables?.map(({ name }) => name);
