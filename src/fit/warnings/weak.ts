/** Says why a nonlinear curve's parameters are only weakly identified. */
import { curveOn } from "../../inference/curve_values.ts";
import { openCurveParameters } from "../../inference/propriety.ts";
import type { InitialEstimate } from "../../inference/initial/estimate.ts";
import { typicalSize } from "../../inference/initial/solution.ts";
import type { Bounds, Runaway } from "../../inference/runaway.ts";
import type { TableProblem } from "../../inference/table.ts";
import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import { type Named, namesOf, type Parameter } from "../../model/parameter.ts";
import { linearParameters } from "../../model/symbolic.ts";
import { factorColumns } from "../../stats/qr.ts";
import type { Warning } from "../../warning.ts";

/** A fall in χ² that noise gives about once in a hundred, for one or two more parameters. */
const SIGNIFICANT = 9;

export const isNonlinear = (model: Model): boolean =>
  Boolean(model.curve.joint) || linearParameters(model).length < model.curveParameters.length;

/** Whether a value lies within three errors of 0, so that not even its size is known. */
export const isLoose = (value: number, error: number): boolean => !(3 * error < Math.abs(value));

export function weakWarning(
  model: Model,
  data: Dataset,
  weak: readonly Parameter[],
  best: Named,
  { order, errors }: InitialEstimate,
): Warning {
  const ranges = weak.filter((one) => order.includes(one)).map((one) => {
    const [value, reach] = [best[one.name], 10 * errors[order.indexOf(one)]];
    return [one, [value - reach, value + reach]] as const;
  });
  const hint = model.curveParameters.length > 2 && lineFitsAsWell(model, data, best)
    ? " A straight line fits these points as well, so they do not measure the bend."
    : " One cause is an x far from 0 or 1, which a pivot cures, as in a*(x/1e10)^b.";
  return {
    code: "unconstrained",
    message:
      `The data do not pin down ${
        namesOf(weak).join(", ")
      }: very different values give nearly the ` +
      `same curve, so a value and an error do not describe them.${hint} Fit a model with fewer ` +
      `parameters, fix one, or give each a prior with both ends, such as ${pasted(ranges)}.`,
  };
}

/** A flag, with each end rounded outward to two digits of its range. */
export function pasted(ranges: Bounds): string {
  const texts = ranges.map(([{ name, prior }, [low, high]]) => {
    const unit = 10 ** Math.floor(Math.log10(high - low) - 0.5);
    const [from, to] = [Math.floor(low / unit), Math.ceil(high / unit)].map((steps) =>
      +(steps * unit).toPrecision(12)
    );
    return `${name}=${Math.max(from, prior.range[0])}:${Math.min(to, prior.range[1])}`;
  });
  return `--prior '${texts.join(",")}'`;
}

/** With `converged`, the chains happened not to find the way out. */
export function runawayWarning(
  model: Model,
  data: Dataset,
  runaways: readonly Runaway[],
  best: Named,
  converged: boolean,
): Warning {
  const names = namesOf(runaways.map(({ parameter }) => parameter)).join(" and ");
  const line = lineFitsAsWell(model, data, best)
    ? "; a straight line fits these points as well"
    : "";
  const cause = runaways[0].byVolume
    ? "the fit is bad there, but its amplitude is so vast that a flat prior on it makes up for that. " +
      `A pivot among the data cures this, as in a*(x/${+typicalSize(data.values.x).toPrecision(
        2,
      )})^b`
    : `the fit is not so much worse at values without end as to make up for their range${line}`;
  const verdict = converged
    ? "The chains stayed by the maximum, so the result holds for any prior that ends soon enough"
    : "So there is no posterior, and the result is the maximum; any draws are only a sketch within the bounds that follow";
  return {
    code: "unconstrained",
    message: `Under a flat prior ${names} can run away: ${cause}. ` +
      `${verdict}. Say what is possible, with bounds such as ${
        pasted(runaways.map(({ parameter, range }) => [parameter, range]))
      }.`,
  };
}

function lineFitsAsWell(model: Model, data: Dataset, best: Named): boolean {
  const { x, y } = data.values;
  const { value } = curveOn(model, data.values)(best);
  const squares = y.reduce((total, observed, i) => total + (observed - value[i]) ** 2, 0);
  const [aboutLine] = factorColumns([y, x.map((value) => value - x[0]), x.map(() => 1)]).lower;
  return data.count * Math.log(aboutLine ** 2 / squares) < SIGNIFICANT;
}

/**
 * Whether the curve is one, like a·exp(b·x) + c on straight data, that reaches a line only as its
 * parameters run off together. None of them is then measured, and sampling is all but hopeless.
 */
export function runsOff(
  { model, data, estimate }: TableProblem,
  best: Named,
): boolean {
  const { centre, errors } = estimate;
  return openCurveParameters(model).length === centre.length && centre.length > 2 &&
    centre.every((value, k) => isLoose(value, errors[k])) && isNonlinear(model) &&
    lineFitsAsWell(model, data, best);
}

/** For chains that never settled: the parameters whose draws trail off, or else all that could. */
export function unsettledParameters(
  model: Model,
  draws: Record<string, Float64Array[]>,
): Parameter[] {
  const open = isNonlinear(model) ? openCurveParameters(model).filter(({ each }) => !each) : [];
  const trailing = open.filter(({ name }) => {
    const values = Float64Array.from(draws[name].flatMap((chain) => [...chain])).sort();
    const [a, b, c, d] = [0.01, 0.25, 0.75, 0.99].map((p) => values[Math.floor(p * values.length)]);
    // The ratio of these two ranges is 3.4 for a Gaussian.
    return d - a > 10 * (c - b);
  });
  return trailing.length > 0 ? trailing : open;
}
