/** Catches a formula that names a column where it should name a variable. */
import { InputError } from "../../errors.ts";
import { tokenise } from "../../graph/tokens.ts";
import { curveOf } from "../../model/curve.ts";
import type { ModelOptions } from "../../model/model.ts";
import type { Warning } from "../../warning.ts";
import { quote, type Table } from "../table/table.ts";
import { ColumnExpression } from "./expression.ts";
import { columnsNamed } from "./names.ts";
import type { Used } from "./used.ts";

type Meant = Pick<ModelOptions, "fix" | "init" | "prior">;

/** For the model and for the scatter's, where they are formulas. */
export const formulaWarnings = (
  table: Table,
  used: Used,
  options: Meant & Pick<ModelOptions, "model" | "scatterModel">,
): Warning[] =>
  ([["model", options.model], ["scatter model", options.scatterModel]] as const).flatMap((
    [what, formula],
  ) => typeof formula === "string" ? modelColumnWarnings(table, used, formula, options, what) : []);

/** A name that the user fixes, starts or bounds is meant as a parameter, as is a lone name. */
export function modelColumnWarnings(
  table: Table,
  { variables }: Used,
  formula: string,
  { fix, init, prior }: Meant,
  what: "model" | "scatter model" = "model",
): Warning[] {
  const words = tokenise(formula).filter(({ kind }) => kind !== "end");
  const names = Object.keys(variables).filter((name) => name !== "y");
  const meant = { ...fix, ...init, ...prior };
  const curve = curveOf(formula, names);
  // A column as the whole scatter is more likely meant as that column.
  const named = curve.names.filter((name) =>
    (words.length > 1 || what !== "model") && !Object.hasOwn(meant, name) &&
    columnsNamed(table, name).some((column) => column.name.startsWith(name))
  );
  if (named.length === 0) return [];
  for (const absent of names.filter((name) => !curve.variables!.includes(name))) {
    const { value } = variables[absent];
    const { columns } = new ColumnExpression(table, value, "--x");
    const column = named.find((name) => columnsNamed(table, name).some((one) => columns.has(one)));
    if (!column) continue;
    throw new InputError(
      `the ${what} ${quote(formula)} has no ${absent}: ${
        quote(column)
      } is a column, but in a model it ` +
        `would be a parameter; write ${absent}, which stands for ${value}`,
    );
  }
  if (what === "model" && curve.variables!.length === 0) return [];
  const offered = names.length > 1
    ? `variables are ${names.join(", ")}`
    : `only variable is ${names[0]}, which is ${variables[names[0]].value}`;
  return [{
    code: "model-column",
    message:
      `${named.map(quote).join(" and ")} in the ${what} will be fitted as a parameter, and ` +
      `not read from the column of that name; the model's ${offered}`,
  }];
}
