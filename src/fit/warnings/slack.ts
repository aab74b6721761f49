/** Says why a nonlinear curve's parameters would not settle. */
import type { Dataset } from "../../model/data.ts";
import { linearParameters } from "../../model/frame.ts";
import type { Model } from "../../model/model.ts";
import { spearman } from "../../stats/dependence.ts";
import { factorColumns } from "../../stats/qr.ts";
import type { Warning } from "../../warning.ts";
import { compileCurve } from "../curve_values.ts";

/** A fall in χ² that noise gives about once in a hundred, for one or two more parameters. */
const SIGNIFICANT = 9;

export function slackWarning(
  model: Model,
  data: Dataset,
  names: readonly string[],
  best: Record<string, number>,
): Warning {
  const simpler = model.free.length > 2 && lineFitsAsWell(model, data, best)
    ? " A straight line fits these points as well, so they do not measure the bend."
    : "";
  return {
    code: "unconstrained",
    message:
      `The data do not pin down ${names.join(", ")}: very different values give nearly the ` +
      `same curve, so a value and an error do not describe them.${simpler} Fit a model with fewer ` +
      "parameters, fix one, or give each a prior with both ends.",
  };
}

function lineFitsAsWell(model: Model, data: Dataset, best: Record<string, number>): boolean {
  const { x, y } = data.values;
  const { value } = compileCurve(model)(x)(model.free.map((name) => best[name]));
  const squares = y.reduce((total, observed, i) => total + (observed - value[i]) ** 2, 0);
  const [aboutLine] = factorColumns([y, x.map((value) => value - x[0]), x.map(() => 1)]).lower;
  return data.count * Math.log(aboutLine ** 2 / squares) < SIGNIFICANT;
}

/** The unbounded parameters of a nonlinear curve whose draws trail off or follow a thin ridge. */
export function slackParameters(model: Model, draws: Record<string, Float64Array[]>): string[] {
  if (linearParameters(model).length === model.free.length) return [];
  const pooled = model.free.map((name) => Float64Array.from(draws[name].flatMap((c) => [...c])));
  return model.free.filter((name, k) => {
    if (model.bounds.get(name)?.every(Number.isFinite) || pooled[k].length < 20) return false;
    const sizes = pooled[k].map(Math.abs).sort();
    const trails = sizes[Math.floor(0.99 * sizes.length)] > 10 * sizes[sizes.length >> 1];
    return trails ||
      pooled.some((other, j) => j !== k && Math.abs(spearman(pooled[k], other).statistic) > 0.98);
  });
}
