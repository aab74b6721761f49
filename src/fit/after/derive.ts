import { InputError } from "../../errors.ts";
import { derivative } from "../../graph/derivative.ts";
import { type Expr, input } from "../../graph/expr.ts";
import { dependsOn } from "../../graph/walk.ts";
import { compileColumns } from "../../inference/curve_values.ts";
import type { Estimate } from "../../inference/estimates.ts";
import { curveOf } from "../../model/curve.ts";
import { summarise, type Summary } from "../../stats/diagnostics.ts";
import { propagator, valueAt } from "./linear.ts";
import { chainsOf, isOptimum, type SavedFit, type SavedOptimum } from "./saved.ts";

/** A formula in a fit's parameters, with a column for each name that it reads. */
export function derivedFormula(formula: string): { names: string[]; columns: Expr[]; value: Expr } {
  const curve = curveOf(formula);
  const [x, ...columns] = ["x", ...curve.names].map(() => input("column"));
  const value = curve.at(x, (name) => columns[curve.names.indexOf(name)]);
  if (dependsOn(value, [x]) || columns.length === 0) {
    throw new InputError(
      `a derived quantity is a formula in the parameters, without x (found "${formula}")`,
    );
  }
  return { names: curve.names, columns, value };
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
export function derive(result: SavedFit, formula: string): Summary;
/** Its value at an optimum, with its error to first order. That is NaN if it reads a parameter on a bound. */
export function derive(result: SavedOptimum, formula: string): Estimate;
/** The one or the other. */
export function derive(result: SavedFit | SavedOptimum, formula: string): Summary | Estimate;
export function derive(result: SavedFit | SavedOptimum, formula: string): Summary | Estimate {
  return isOptimum(result) ? atOptimum(result, formula) : overDraws(result, formula);
}

function atOptimum(result: SavedOptimum, formula: string): Estimate {
  const { names, columns, value: own } = derivedFormula(formula);
  const load = compileColumns(columns, [], [own, ...columns.map((one) => derivative(own, one))]);
  const [value, ...slopes] = load(...names.map((name) => Float64Array.of(valueAt(result, name))))(
    [],
  )
    .map(([first]) => first);
  if (!Number.isFinite(value)) throw new InputError(`"${formula}" is not finite at the optimum`);
  if (names.some((name) => result.parameters[name]?.bound)) return { value, sd: NaN };
  return {
    value,
    sd: propagator(result)(Object.fromEntries(names.map((name, k) => [name, slopes[k]]))),
  };
}

function overDraws(result: SavedFit, formula: string): Summary {
  const { names, columns, value } = derivedFormula(formula);
  const load = compileColumns(columns, [], [value]);
  const parameters = names.map((name) => chainsOf(result, name));
  const chains = parameters[0].map((_, chain) =>
    load(...parameters.map((all) => all[chain]))([])[0]
  );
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
