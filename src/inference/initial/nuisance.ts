/** Rough values for the parameters that are not the curve's: those of the scatter, and the trends of the true x. */
import { columnsOf } from "../../model/columns.ts";
import type { Dataset } from "../../model/data.ts";
import { curveValuesFor, effectsOf, ungrouped } from "../../model/groups.ts";
import type { Model } from "../../model/model.ts";
import {
  byName,
  isFree,
  isOpen,
  leastOf,
  type Named,
  ofVariable,
  type Parameter,
  scatterOf,
  scatterTerms,
} from "../../model/parameter.ts";
import { scatterAsCurve } from "../../model/symbolic.ts";
import { centred, type Trend, trendOf } from "../../model/trend.ts";
import { GIVEN, tradeName } from "../../reparam/preconditioner.ts";
import { dot } from "../../stats/linalg.ts";
import { norm } from "../../stats/qr.ts";
import { compileCurve } from "../curve_values.ts";
import { searchCurve } from "../search/search.ts";
import { leastScatter, typicalSize } from "./solution.ts";

export interface ScatterFit {
  /** Of the scatter's free parameters. */
  values: Named;
  /** The scatter of each row. */
  rows: Float64Array;
  /** Their coordinates, as `GIVEN` names them. */
  numbers: Record<string, number>;
}

/** The free parameters that belong to the scatter alone. */
export const scatterParameters = (model: Model): Parameter[] =>
  model.scatterModel ? scatterTerms(model) : [scatterOf(model)].filter(isFree);

const isShared = (model: Model, one: Parameter): boolean =>
  !effectsOf(model).some(({ parameter }) => parameter === one);

/** Whether it multiplies the whole scatter, and no prior keeps it from making up for the other terms. */
const isLooseFactor = (model: Model, one: Parameter): boolean =>
  one.role === "scatterFactor" && isShared(model, one) && isOpen(one) && leastOf(one) === 0;

/** A scatter starts at no less than this share of its row's error, where its parameters still have a say. */
export const LEAST_SHARE = 0.3;
/** A term that keeps less than this share of its information beside the others has none. */
const INSEPARABLE = 1e-10;
/** The root mean square of a Gaussian over its mean size, and over its median size. */
const RMS_OVER = { mean: Math.sqrt(Math.PI / 2), median: 1.4826 };

/** Fits the scatter to the sizes of the residuals, as one for all groups. `curve` has the curve's parameters. */
export function fitScatter(
  model: Model,
  data: Dataset,
  curve: Named,
  residuals: Float64Array,
  variances: Float64Array,
): ScatterFit {
  const own = scatterParameters(model);
  const floor = leastScatter(variances, data.values.y);
  const sizes = residuals.map((residual, i) =>
    Math.max(
      floor,
      Math.sqrt(Math.max(residual ** 2 - variances[i], LEAST_SHARE ** 2 * variances[i])),
    )
  );
  const formula = ungrouped(scatterAsCurve(model));
  const parameters = model.parameters.map((one) =>
    one.name in curve ? { ...one, fixed: curve[one.name] } : one
  );
  const alone = { ...formula, parameters, curveParameters: own, scatterModel: undefined };
  const zeros = new Float64Array(data.count);
  const table: Dataset = {
    ...data,
    limits: false,
    values: {
      ...data.values,
      y: sizes.map((size) => RMS_OVER.mean * size),
      yerr: zeros,
      limit: zeros,
    },
  };
  for (let k = 0; k < model.modelled; k++) table.values[columnsOf(k).error] = zeros;
  const found = model.scatterModel
    ? searchCurve(alone, table)[0].parameters
    : own.map(() => (model.features.has("student")
      ? RMS_OVER.median * typicalSize(sizes)
      : norm(sizes) / Math.sqrt(data.count))
    );
  const values = byName(
    own,
    own.map(({ prior: { range: [low, high] } }, k) => Math.max(low, Math.min(high, found[k]))),
  );

  const { value, jacobian } = compileCurve(formula)(data.values)(
    curveValuesFor(formula, { ...curve, ...values }),
  );
  const rows = value.map((scatter) => Math.max(Math.abs(scatter), floor));
  const numbers: Record<string, number> = {};
  const step = Math.sqrt(2 / data.count);
  const informationBy = (change: Float64Array): Float64Array =>
    informationOf(rows, change, variances, data);
  const level = informationBy(value);
  const later: [Parameter, Float64Array][] = [];
  for (const one of own.toReversed()) {
    let information = informationBy(jacobian[formula.curveParameters.indexOf(one)]);
    if (
      one.role === "scatterTerm" && isShared(model, one) &&
      own.some((other) => isLooseFactor(model, other))
    ) {
      const rise = numbers[GIVEN.rise(one)] = dot(information, level) / dot(level, level) || 0;
      information = information.map((root, i) => root - rise * level[i]);
    }
    if (one.role === "scatterTerm" && isShared(model, one)) {
      const whole = norm(information);
      for (const [other, roots] of later) {
        const trade = numbers[tradeName(other, one)] =
          dot(information, roots) / dot(roots, roots) || 0;
        information = information.map((root, i) => root - trade * roots[i]);
      }
      // Terms that the data cannot tell apart keep a finite step.
      if (norm(information) < INSEPARABLE * whole) {
        information = information.map(() => whole / Math.sqrt(data.count));
      }
      later.push([one, information]);
    }
    const error = 1 / norm(information) || 1;
    const start = numbers[GIVEN.start(one)] = values[one.name];
    numbers[GIVEN.error(one)] = error < Infinity ? error : Math.abs(start) || 1;
    numbers[GIVEN.total(one)] = Math.sqrt(
      Math.max(2 * Math.max(start, error) * error / step, start ** 2),
    );
    numbers[GIVEN.step(one)] = step;
  }
  return { values, rows, numbers };
}

/** The root of each row's Fisher information on a parameter, from the `change` that it makes in the scatter. */
export const informationOf = (
  scatter: Float64Array,
  change: Float64Array,
  variances: Float64Array,
  { values: { weight } }: Dataset,
): Float64Array =>
  scatter.map((own, i) => {
    const size = Math.max(own, LEAST_SHARE * Math.sqrt(variances[i]));
    return Math.sqrt(2 * (weight?.[i] ?? 1)) * size * change[i] / (variances[i] + size ** 2);
  });

export const exactVariables = ({ variables = [], modelled }: Model): number[] =>
  [...variables.keys()].slice(modelled);

export const trendFor = (model: Model, data: Dataset, variable: number): Trend =>
  trendOf(data, variable, exactVariables(model));

export function trendNumbers(model: Model, data: Dataset): Record<string, number> {
  const numbers: Record<string, number> = {};
  for (let variable = 0; variable < model.modelled; variable++) {
    const trends = ofVariable(model, "trend", variable);
    if (trends.length === 0) continue;
    const { slopes, within } = trendFor(model, data, variable);
    trends.forEach((trend, k) => {
      numbers[GIVEN.start(trend)] = slopes[k];
      numbers[GIVEN.error(trend)] = Math.sqrt(within) /
        norm(centred(data.values[columnsOf(trend.against!).value]!));
    });
  }
  return numbers;
}
