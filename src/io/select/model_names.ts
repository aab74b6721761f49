/** Catches a formula that names a column where it should say x. */
import { InputError } from "../../errors.ts";
import { tokenise } from "../../graph/tokens.ts";
import { curveOf } from "../../model/curve.ts";
import type { ModelOptions } from "../../model/model.ts";
import type { Warning } from "../../warning.ts";
import { quote, type Table } from "../table/table.ts";
import { ColumnExpression } from "./expression.ts";
import { columnsNamed } from "./names.ts";
import type { Used } from "./used.ts";

/** A name that the user fixes, starts or bounds is meant as a parameter, as is a lone name. */
export function modelColumnWarnings(
  table: Table,
  { variables }: Used,
  formula: string,
  { fix, init, prior }: Pick<ModelOptions, "fix" | "init" | "prior">,
): Warning[] {
  const words = tokenise(formula).filter(({ kind }) => kind !== "end");
  const meant = { ...fix, ...init, ...prior };
  const named = curveOf(formula).names.filter((name) =>
    words.length > 1 && !Object.hasOwn(meant, name) &&
    columnsNamed(table, name).some((column) => column.name.startsWith(name))
  );
  if (named.length === 0) return [];
  const { value } = variables.x;
  if (words.some(({ kind, text }) => kind !== "string" && text === "x")) {
    return [{
      code: "model-column",
      message:
        `${named.map(quote).join(" and ")} in the model will be fitted as a parameter, and ` +
        `not read from the column of that name; the model's only variable is x, which is ${value}`,
    }];
  }
  const { columns } = new ColumnExpression(table, value, "--x");
  const variable = named.find((name) => columnsNamed(table, name).some((one) => columns.has(one)));
  if (!variable) return [];
  throw new InputError(
    `the model ${quote(formula)} has no x: ${quote(variable)} is a column, but in a model it ` +
      `would be a parameter; write x, which stands for ${value}`,
  );
}
