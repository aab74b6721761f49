/** The form of the relation that mocks follow, and the names of its true values. */
import { curveOf, STRAIGHT_LINE } from "../model/curve.ts";
import { spreadName } from "../model/groups.ts";
import type { ModelOptions } from "../model/model.ts";
import { ROLES } from "../model/parameter.ts";
import type { Axes } from "./axes.ts";
import { LINE, type Truths } from "./settings.ts";
import { namesIn, type Template } from "./template.ts";

/** What all the mocks of a study share. */
export interface Source extends Pick<ModelOptions, "model" | "scatterModel" | "student"> {
  /** The parameters that each group has at the table's own value. */
  each?: readonly string[];
  /** Those that each group draws anew for each mock. */
  pool?: readonly string[];
  /** The table that the mocks copy, if there is one. */
  like?: Template;
}

/** Absent for the plain line, whose settings are `slope` and `intercept`. */
export function truthsOf(source: Source): Truths | undefined {
  const { model, scatterModel, student, each = [], pool = [], like } = source;
  if (model === undefined) return undefined;
  const formulas = [model, ...scatterModel === undefined ? [] : [scatterModel]]
    .map((formula) => curveOf(formula, namesIn(like)));
  const least = {
    ...Object.fromEntries(pool.map((name) => [spreadName(name), ROLES.spread.support[0]])),
    ...student && { nu: ROLES.nu.support[0] },
  };
  const names = [...new Set(formulas.flatMap(({ names }) => names)), ...Object.keys(least)];
  return {
    text: formulas[0].text,
    names: names.filter((name) => !each.includes(name)),
    least,
    hasOneScatter: scatterModel === undefined && !each.includes("sig"),
  };
}

type Curved =
  & Pick<Source, "model" | "scatterModel" | "student">
  & Pick<Axes, "slope" | "intercept" | "truth">;

/**
 * A line that has true values beyond its slope and intercept is a formula like any other. `ofTable` is
 * the default formula of a table that has such values.
 */
export function withFormula<T extends Curved>(options: T, ofTable?: string): T {
  const { model, scatterModel, student, slope, intercept, truth } = options;
  if (model !== undefined || !(ofTable || scatterModel !== undefined || student)) return options;
  return {
    ...options,
    model: ofTable ?? STRAIGHT_LINE,
    slope: undefined,
    intercept: undefined,
    truth: {
      ...!ofTable && { A: LINE.slope, B: LINE.intercept },
      ...slope !== undefined && { A: slope },
      ...intercept !== undefined && { B: intercept },
      ...truth,
    },
  };
}
