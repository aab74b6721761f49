import { InputError } from "../../errors.ts";
import { input } from "../../graph/expr.ts";
import { dependsOn } from "../../graph/walk.ts";
import { curveOf } from "../../model/curve.ts";
import { summarise, type Summary } from "../../stats/diagnostics.ts";
import { compileColumns } from "../../inference/curve_values.ts";
import { chainsOf, type SavedFit } from "./saved.ts";

/** Compiles a formula in a fit's parameters, and gives the names that it reads. */
export function derivedFormula(
  formula: string,
): { names: string[]; at(...columns: Float64Array[]): Float64Array } {
  const curve = curveOf(formula);
  const [x, ...columns] = ["x", ...curve.names].map(() => input("column"));
  const value = curve.at(x, (name) => columns[curve.names.indexOf(name)]);
  if (dependsOn(value, [x]) || columns.length === 0) {
    throw new InputError(
      `a derived quantity is a formula in the parameters, without x (found "${formula}")`,
    );
  }
  const load = compileColumns(columns, [], [value]);
  return { names: curve.names, at: (...values) => load(...values)([])[0] };
}

/**
 * The posterior of a formula in a fit's parameters, worked out draw by draw.
 *
 * ```ts
 * import { derive, fit, mock } from "../../../mod.ts";
 *
 * const { mean, sd } = derive(await fit(mock({ points: 200 })), "-B/A");
 * console.log(`the line crosses 0 at ${mean} ± ${sd}`);
 * ```
 */
export function derive(result: SavedFit, formula: string): Summary {
  const { names, at } = derivedFormula(formula);
  const parameters = names.map((name) => chainsOf(result, name));
  const chains = parameters[0].map((_, chain) => at(...parameters.map((all) => all[chain])));
  const values = chains.flatMap((chain) => [...chain]);
  const lost = values.filter((value) => !Number.isFinite(value)).length;
  if (lost > 0) {
    throw new InputError(
      `"${formula}" is not finite in ${lost} of ${values.length} draws, so it has no posterior; ` +
        "give its parameters priors that keep it defined",
    );
  }
  return summarise(chains);
}
