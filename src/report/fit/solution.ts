/** A posterior or a maximum, as the figures of the data see it. */
import { chainsOf, drawsOf, modelOf, type SavedFit, valuesIn } from "../../fit/after/saved.ts";
import { normalisedResiduals } from "../../fit/after/residuals.ts";
import type { FitResult } from "../../fit/fit.ts";
import type { OptimiseResult } from "../../fit/optimise.ts";
import { curveOn, type CurveValues, scatterOn } from "../../inference/curve_values.ts";
import { type ColumnsOf, columnsOf } from "../../model/columns.ts";
import type { Dataset } from "../../model/data.ts";
import { effectsOf, type GroupEffect, ungrouped } from "../../model/groups.ts";
import type { Model } from "../../model/model.ts";
import { byName, isOfRelation, type Named, withRole } from "../../model/parameter.ts";
import { type Look, lookInTurn, lookOf } from "../colours.ts";
import { bulk } from "../shapes.ts";
import {
  bandsOfDraws,
  bandsOfMaximum,
  type Curve,
  quantilesOver,
  type Realisation,
  widthsInY,
} from "./bands.ts";
import { withShifts } from "./group_shifts.ts";

export type Rows = Partial<ColumnsOf<Float64Array>> & { x: Float64Array };

/** Where a curve is followed. */
export interface Section {
  /** The variable that changes, by default the first. The others are at their medians. */
  variable?: number;
  /** By default the mean group: it has each pooled mean, and the mean of any values that are free. */
  group?: number;
  /** The most draws to use. */
  draws?: number;
}

/** The curve and its slopes at some rows, with the scale of the scatter in y. */
export interface Fitted extends Omit<CurveValues, "jacobian"> {
  width: Float64Array;
}

/** A value, and the ends of its 68% interval. They are NaN where there is none. */
export interface Interval {
  value: number;
  low: number;
  high: number;
}

export interface Solution {
  label: string;
  look: Look;
  converged: boolean;
  sampled: boolean;
  model: Model;
  /** Up to `most` sets of all that the likelihood reads: spread over the draws, or the one maximum. */
  values(most: number): Named[];
  interval(name: string): Interval;
  curve(x: number[], section?: Section): Curve;
  /** The posterior median, or the maximum. Rows with no `group` are of the mean group. */
  fitted(rows: Rows): Fitted;
}

type Labelled = Pick<FitResult, "method" | "gaussians" | "rank">;

export const labelOf = ({ method, gaussians, rank }: Labelled): string =>
  rank?.label ??
    (gaussians ? `${method}, ${gaussians} Gaussian${gaussians > 1 ? "s" : ""}` : method);

/** The models of a comparison may share a method, and so take the methods' looks in turn. */
export const lookFor = ({ method, rank }: Labelled, alone = false): Look =>
  rank ? lookInTurn(rank.index) : lookOf(method, alone);

/** The parameters that differ between groups. */
export const groupParameters = (model: Model): GroupEffect[] =>
  effectsOf(model).filter(({ parameter }) => parameter);

/** The median of each variable. */
export const mediansOf = ({ variables = [], values }: Dataset): number[] =>
  variables.map((_, k) => bulk(values[columnsOf(k).value]!, 0.5)[0]);

/** Rows at these values of one variable, with the others at their medians. */
export function rowsAlong(data: Dataset, x: ArrayLike<number>, variable = 0): Rows {
  const held = mediansOf(data).map((median, k) => [
    columnsOf(k).value,
    new Float64Array(x.length).fill(median),
  ]);
  return { ...Object.fromEntries(held), [columnsOf(variable).value]: Float64Array.from(x) };
}

const MOST_DRAWS = 8000;
/** A median at many rows takes as many draws as make this many values, within these bounds. */
const MEDIAN = { values: 1e6, fewest: 3, most: 500 };

/** Draws of the relation's parameters, as one group or the mean group has them. */
function drawsInGroup(fit: SavedFit, model: Model, most: number, group?: number): Named[] {
  const wanted = model.parameters.filter(isOfRelation);
  const draws = wanted.map((parameter) => {
    const effect = effectsOf(model).find((one) => one.parameter === parameter);
    const names = effect && group !== undefined
      ? [effect.names[group]]
      : parameter.each
      ? effect!.names
      : [parameter.name];
    const all = names.map((name) => chainsOf(fit, name));
    const mean = all[0].map((chain, c) =>
      chain.map((_, d) => all.reduce((sum, chains) => sum + chains[c][d], 0) / all.length)
    );
    return [parameter.name, mean];
  });
  return drawsOf({ ...fit, draws: Object.fromEntries(draws) }, wanted, most);
}

function realise(model: Model, rows: Rows): (values: Named) => Realisation & CurveValues {
  const own = rows.group ? model : ungrouped(model);
  const [curveAt, scatterAt] = [curveOn(own, rows), scatterOn(own, rows)];
  const [nu] = withRole(model, "nu");
  return (values) => {
    const curve = curveAt(values);
    return { ...curve, width: widthsInY(model, scatterAt(values), curve), nu: values[nu?.name] };
  };
}

function fittedBy(fit: SavedFit, model: Model, rows: Rows): Fitted {
  const { length } = rows.x;
  const most = Math.max(MEDIAN.fewest, Math.min(MEDIAN.most, Math.floor(MEDIAN.values / length)));
  const wanted = [
    ...model.parameters.filter((one) => isOfRelation(one) && !one.each),
    ...groupParameters(model).flatMap(({ names }) => names.map((name) => ({ name }))),
  ];
  const draws = (rows.group ? drawsOf(fit, wanted, most) : drawsInGroup(fit, model, most))
    .map(realise(model, rows));
  const median = (of: (draw: Fitted) => Float64Array): Float64Array =>
    Float64Array.from(quantilesOver(draws.length, length, (d, k) => of(draws[d])[k], [0.5])[0]);
  return {
    value: median(({ value }) => value),
    slope: median(({ slope }) => slope),
    slopes: draws[0].slopes?.map((_, j) => median(({ slopes }) => slopes![j])),
    width: median(({ width }) => width),
  };
}

const common = (result: FitResult | OptimiseResult, data: Dataset) => ({
  label: labelOf(result),
  look: lookFor(result),
  converged: result.converged,
  model: modelOf(result, {}, data),
});

export function fromPosterior(result: FitResult, data: Dataset): Solution {
  const base = common(result, data);
  const { model } = base;
  return {
    ...base,
    sampled: true,
    values: (most) => drawsOf(result, valuesIn(model), most),
    interval(name) {
      const held = result.fixed[name];
      const { median = held, q16 = NaN, q84 = NaN } = result.parameters[name] ?? {};
      return { value: median, low: q16, high: q84 };
    },
    curve: (x, { variable, group, draws = MOST_DRAWS } = {}) =>
      bandsOfDraws(
        drawsInGroup(result, model, draws, group)
          .map(realise(model, rowsAlong(data, x, variable))),
      ),
    fitted: (rows) => fittedBy(result, model, rows),
  };
}

export function fromMaximum(result: OptimiseResult, data: Dataset): Solution {
  const base = common(result, data);
  const { model } = base;
  const { parameters, correlation, fixed } = result;
  const best: Named = { ...fixed };
  for (const [name, { value }] of Object.entries(parameters)) best[name] = value;
  Object.assign(best, byName(withRole(model, "splineWeight"), result.density?.weights ?? []));
  const draws = Object.entries(best).map(([name, value]) => [name, [Float64Array.of(value)]]);
  const asOneDraw: SavedFit = { ...result, draws: Object.fromEntries(draws) };
  let whole: Named | undefined;

  // A result has no correlations for the groups' own values, so a curve that reads them has no error.
  const errorOf = ({ jacobian }: CurveValues, k: number, group?: number): number => {
    const free = model.curveParameters;
    const isOwn = groupParameters(model).some(({ parameter }) =>
      free.includes(parameter!) && (parameter!.each || group !== undefined)
    );
    if (isOwn) return NaN;
    // A parameter on a bound has no error, and the others' errors hold it there.
    const shifts = free.flatMap(({ name }, j) =>
      parameters[name].bound ? [] : [{ name, by: jacobian[j][k] * parameters[name].sd }]
    );
    return Math.sqrt(
      shifts.flatMap((a) => shifts.map((b) => a.by * correlation[a.name][b.name] * b.by))
        .reduce((a, b) => a + b, 0),
    );
  };
  return {
    ...base,
    sampled: false,
    values: () => [whole ??= withShifts(model, data, best)],
    interval(name) {
      const [value, sd] = [best[name], parameters[name]?.sd ?? NaN];
      return { value, low: value - sd, high: value + sd };
    },
    curve(x, { variable, group } = {}) {
      const [values] = drawsInGroup(asOneDraw, model, 1, group);
      const at = realise(model, rowsAlong(data, x, variable))(values);
      return bandsOfMaximum(at, x.map((_, k) => errorOf(at, k, group)));
    },
    fitted: (rows) => fittedBy(asOneDraw, model, rows),
  };
}

/** Each point's normalised residual, averaged over draws. Many points leave the draws all alike. */
export function residualsOf({ model, values }: Solution, data: Dataset): Float64Array {
  const draws = values(Math.max(1, Math.min(64, Math.floor(3e5 / data.count))));
  const mean = new Float64Array(data.count);
  const residualsAt = normalisedResiduals(model, data);
  for (const draw of draws) {
    residualsAt(draw).forEach((score, k) => mean[k] += score / draws.length);
  }
  return mean;
}
