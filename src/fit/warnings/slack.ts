/** Says why a nonlinear curve's parameters would not settle. */
import type { Dataset } from "../../model/data.ts";
import { linearParameters } from "../../model/frame.ts";
import type { Model } from "../../model/model.ts";
import { factorColumns } from "../../stats/qr.ts";
import type { Warning } from "../../warning.ts";
import { compileCurve } from "../curve_values.ts";
import type { Problem } from "../problem.ts";

/** A fall in χ² that noise gives about once in a hundred, for one or two more parameters. */
const SIGNIFICANT = 9;

export const isNonlinear = (model: Model): boolean =>
  Boolean(model.curve.joint) || linearParameters(model).length < model.free.length;

export const openParameters = (model: Model): string[] =>
  model.free.filter((name) => !model.bounds.get(name)?.every(Number.isFinite));

export function slackWarning(
  model: Model,
  data: Dataset,
  names: readonly string[],
  best: Record<string, number>,
): Warning {
  const hint = model.free.length > 2 && lineFitsAsWell(model, data, best)
    ? " A straight line fits these points as well, so they do not measure the bend."
    : " One cause is an x far from 0 or 1, which a pivot cures, as in a*(x/1e10)^b.";
  return {
    code: "unconstrained",
    message:
      `The data do not pin down ${names.join(", ")}: very different values give nearly the ` +
      `same curve, so a value and an error do not describe them.${hint} Fit a model with fewer ` +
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

/**
 * Whether the curve is one, like a·exp(b·x) + c on straight data, that reaches a line only as its
 * parameters run off together. None of them is then measured, and sampling is all but hopeless.
 */
export function runsOff(
  { model, data, placement }: Problem,
  best: Record<string, number>,
): boolean {
  const { names, centre, errors } = placement;
  return openParameters(model).length === names.length && names.length > 2 &&
    centre.every((value, k) => errors[k] > Math.abs(value) / 3) && isNonlinear(model) &&
    lineFitsAsWell(model, data, best);
}

/** For chains that never settled: the parameters whose draws trail off, or else all that could. */
export function slackParameters(model: Model, draws: Record<string, Float64Array[]>): string[] {
  const open = isNonlinear(model) ? openParameters(model) : [];
  const trailing = open.filter((name) => {
    const values = Float64Array.from(draws[name].flatMap((chain) => [...chain])).sort();
    const [a, b, c, d] = [0.01, 0.25, 0.75, 0.99].map((p) => values[Math.floor(p * values.length)]);
    // The ratio of these two ranges is 3.4 for a Gaussian.
    return d - a > 10 * (c - b);
  });
  return trailing.length > 0 ? trailing : open;
}
