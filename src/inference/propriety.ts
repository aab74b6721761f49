/** The ways in which flat priors leave a posterior improper, or without a variance. */
import { count, type Expr, lift, sum } from "../graph/expr.ts";
import { max, mean, reciprocal } from "../graph/functions.ts";
import { dependsOn } from "../graph/walk.ts";
import { columnsOf, correlationColumn } from "../model/columns.ts";
import type { Dataset } from "../model/data.ts";
import { effectsOf, rowsByGroup } from "../model/groups.ts";
import { centred, combination, regression } from "../model/trend.ts";
import { logOf, normal } from "../model/likelihood/density.ts";
import { logLikelihood } from "../model/likelihood/likelihood.ts";
import { levelLine, type Row } from "../model/likelihood/row.ts";
import { isPlain, type Model } from "../model/model.ts";
import {
  isOpen,
  isProper,
  leastOf,
  type Parameter,
  plausibleRange,
  scatterOf,
  scatterTerms,
  withRole,
} from "../model/parameter.ts";
import { slopeParameters, symbolicCurve } from "../model/symbolic.ts";
import { approximateTerm } from "../reparam/approximation.ts";
import { estimateVariance } from "../reparam/moments.ts";
import type { Posterior } from "../reparam/posterior.ts";
import { cholesky, dot, solveLower } from "../stats/linalg.ts";
import { typicalSize } from "./initial/solution.ts";

/**
 * A ridge or plateau that lies Δ below the mode holds about √N·exp(−Δ) of the posterior for each
 * e-fold of its length. At this depth that is under 1e-4, too little for a chain to find.
 */
const NEGLIGIBLE = 9;
const safeDepthOf = (points: Expr): Expr => points.log().mul(0.5).add(NEGLIGIBLE);
export const safeDepth = (points: number): number => safeDepthOf(lift(points)).value;

/** Whether a width's prior keeps it from 0, by its range or by a density there that is negligible. */
function isClearOfZero(width: Parameter): boolean {
  const { distribution } = width.prior;
  if (leastOf(width) > 0 || !distribution) return leastOf(width) > 0;
  const [atZero, atCentre] = [Number.MIN_VALUE ** 0.5, plausibleRange(width, 0)[0]]
    .map((value) => distribution.logDensity(lift(value)).value);
  return atZero < atCentre - NEGLIGIBLE;
}

/** Whether the priors let the curve steepen without end, as the spread of the true x shrinks. */
export function canTurnVertical(model: Model): boolean {
  const { method, features, curveParameters } = model;
  // The prior of a line with perpendicular scatter is flat in its angle, which is bounded.
  if (
    method === "unif" || features.has("xSet") ||
    (features.has("perpendicular") && !features.has("curve"))
  ) return false;
  return curveParameters.length > 1 && !withRole(model, "width").some(isClearOfZero) &&
    !slopeParameters(model).every(isProper);
}

/**
 * For a line under one of the paper's likelihoods, which a target can test by itself: the height that
 * the log-density must pass to be clear of the ridge. There all true x are one value.
 */
export function ridgeHeight(
  model: Model,
  { standard, level, logPrior }: Posterior,
): Expr | undefined {
  const { row: given, units, line } = standard;
  if (!line || !isPlain(model) || given.x.error.is(0) || !canTurnVertical(model)) return undefined;
  const row = { ...given, x: { ...given.x, error: max(given.x.error, 1e-6) } };
  const weight = reciprocal(row.x.error.square());
  const least = lift(leastOf(scatterOf(model))).div(units.y.scale);
  const term = model.method === "prof"
    ? verticalProfile(model, row, mean(row.x.value, weight), least.square())
    : collapsed(model, row, mean(row.x.value, weight));
  return sum(term.sub(level)).add(safeDepthOf(count)).add(logPrior);
}

const aboutMeanY = (row: Row, variance: Expr) => ({
  curve: levelLine(mean(row.y.value), lift(0)),
  scatter2: { x: lift(0), y: variance },
});

/** A vertical line passes through every y, so only x deviates. */
function verticalProfile(model: Model, row: Row, centre: Expr, scatter2: Expr): Expr {
  const values = aboutMeanY(row, scatter2);
  const onLine = { ...row, y: { ...row.y, value: mean(row.y.value) } };
  const { exponent } = normal(row.x.value.sub(centre), row.x.error.square());
  return logLikelihood(model, onLine, values).add(exponent).sub(logOf(normal(lift(0), lift(1))));
}

/** As w → 0 with slope × w fixed, y is a Gaussian that has nothing to do with x. */
function collapsed(model: Model, row: Row, centre: Expr): Expr {
  const at = (variance: Expr) =>
    approximateTerm(model, row, aboutMeanY(row, variance), { mean: centre, variance: lift(0) });
  const { value } = estimateVariance(mean(row.y.value.sub(mean(row.y.value)).square()).add(1), at);
  // The ridge is narrower in mu than the mode is, which matters where one x error is tiny.
  const [own, usual] = [0, 1].map((w2) => sum(reciprocal(row.x.error.square().add(w2))));
  return at(value).logDensity.sub(own.div(usual).log().mul(0.5).div(count));
}

export const isUnresolved = (model: Model, data: Dataset): boolean =>
  canTurnVertical(model) && hidesAnySpread(model, data);

/** The same as `hidesSpread`, for what is left of each noisy variable once all else has explained what it can. */
export function hidesAnySpread(model: Model, data: Dataset): boolean {
  const isWithin = effectsOf(model).some(({ parameter, spread }) =>
    parameter?.role === "curve" && !spread
  );
  const { variables = [] } = model;
  if (variables.length < 2 && !isWithin) return hidesSpread(data);
  const { values, count } = data;
  const groups = isWithin ? rowsByGroup(values.group!, model.groups!.labels.length) : [];
  const spare = Math.sqrt(count / Math.max(1, count - groups.length));
  const within = (column: Float64Array): Float64Array => {
    const left = centred(column);
    for (const rows of groups) {
      const mean = rows.reduce((sum, i) => sum + left[i], 0) / rows.length;
      for (const i of rows) left[i] = (left[i] - mean) * spare;
    }
    return left;
  };
  // A variable that the curve ignores has no slope to trade with the rest.
  const { value, x, others: further } = symbolicCurve(model);
  const all = [x, ...further].flatMap((symbol, k) => dependsOn(value, [symbol]) ? [k] : []);
  const [observed, errors] = [
    all.map((k) => within(values[columnsOf(k).value]!)),
    all.map((k) => values[columnsOf(k).error]!),
  ];
  const places = [...all.keys()];
  return places.some((k) => {
    if (!errors[k].some(Boolean)) return false;
    const others = observed.toSpliced(k, 1);
    const weights = regression(observed[k], others).map((slope) => -slope).toSpliced(k, 0, 1);
    const variances = new Float64Array(count);
    for (const a of places) {
      for (const b of places.slice(a)) {
        const rho = a === b ? undefined : values[correlationColumn(all[a], all[b])];
        const weight = weights[a] * weights[b] * (a === b ? 1 : 2);
        if (a !== b && !rho) continue;
        const [own, other] = [errors[a], errors[b]];
        for (let i = 0; i < count; i++) {
          variances[i] += weight * own[i] * other[i] * (rho ? rho[i] : 1);
        }
      }
    }
    const xerr = variances.map((variance) => Math.sqrt(Math.max(0, variance)));
    const ofY = within(values.y);
    const y = combination(
      [ofY, ...others],
      [1, ...regression(ofY, others).map((slope) => -slope)],
      count,
    );
    return hidesSpread({
      ...data,
      values: { ...values, x: combination(observed, weights, count), xerr, y },
    });
  });
}

/**
 * Compares the data with one true x for all points. The evidence against that is the excess variance
 * of x and its correlation with y.
 */
export function hidesSpread(data: Dataset): boolean {
  if (!data.xErrors || data.priorCovariance) return false;
  const { count: n, values: { x, y, xerr } } = data;
  if (xerr.includes(0) && new Set(x.filter((_, i) => xerr[i] === 0)).size > 1) return false;
  const whiten = whitener(data);
  const level = whiten(x.map(() => 1));
  const [u, v] = [x, y].map((values) => {
    const white = whiten(values.map((value) => value - values[0]));
    const mean = dot(white, level) / dot(level, level);
    return white.map((value, i) => value - mean * level[i]);
  });
  const excess = Math.max(1, dot(u, u) / n);
  const explained = dot(u, v) / dot(u, u) * (dot(u, v) / dot(v, v)) || 0;
  const evidence = n / 2 * (excess - 1 - Math.log(excess) - Math.log1p(-Math.min(1, explained)));
  return evidence < safeDepth(n);
}

/** The map that makes the x errors independent unit normals. An exact x gets a typical error. */
function whitener(data: Dataset): (values: Float64Array) => Float64Array {
  const { covariance, count: n, values: { xerr } } = data;
  const typical = xerr.includes(0) && typicalSize(xerr.filter(Boolean));
  const errors = typical === false ? xerr : xerr.map((error) => error || typical);
  const block = covariance && new Float64Array(n * n).map((_, at) => {
    const [i, j] = [Math.floor(at / n), at % n];
    return i === j ? errors[i] ** 2 * (1 + 1e-9) : covariance[2 * n * i + j];
  });
  const factor = block && cholesky(block, n);
  return (values) =>
    factor ? solveLower(factor, values, n) : values.map((value, i) => value / errors[i]);
}

export const openCurveParameters = (model: Model): Parameter[] =>
  model.curveParameters.filter(isOpen);

export const hasDetections = ({ values: { limit, xlimit } }: Dataset): boolean =>
  limit.includes(0) && xlimit.includes(0);

/**
 * The posterior of a large scatter falls as this power of it: one for each detection, less one for
 * each parameter of the curve that can grow with it.
 */
const tailPower = (model: Model, detections: number): number =>
  isOpen(scatterOf(model)) || scatterTerms(model).some(isOpen)
    ? openCurveParameters(model).reduce(
      (power, { each }) => power - (each ? model.groups!.labels.length : 1),
      detections,
    )
    : Infinity;

/** A row is consistent with a place in x that lies within this many of its errors. */
const CONSISTENT = 3;

/**
 * The same for a steep slope, whose x errors then act as a scatter. A line can turn vertical if one x
 * suits all the detections, and the limits all lie to the side that it leaves free.
 */
function slopeTailPower(model: Model, { values: { x, xerr, limit } }: Dataset): number {
  const slopes = model.features.has("curve") || model.features.has("variables")
    ? []
    : slopeParameters(model).filter(isOpen);
  if (slopes.length === 0 || !limit.some(Boolean)) return Infinity;
  const canTurn = (sense: number): boolean => {
    let [low, high] = [-Infinity, Infinity];
    limit.forEach((side, i) => {
      if (side * sense >= 0) low = Math.max(low, x[i] - CONSISTENT * xerr[i]);
      if (side * sense <= 0) high = Math.min(high, x[i] + CONSISTENT * xerr[i]);
    });
    return low <= high;
  };
  const detections = limit.filter((side) => side === 0).length;
  return canTurn(1) || canTurn(-1) ? detections - openCurveParameters(model).length + 1 : Infinity;
}

/** A tail needs to fall as a higher power than these to have an integral, and a variance. */
const LEAST_POWER = { integral: 1, variance: 3 };

/** What is known to be wrong with a posterior before any draw. Only `no-variance` leaves it proper. */
export type Defect = "few-detections" | "x-unresolved" | "no-variance";

/** `testsRidge` says that the sampler will itself test for unresolved x. */
export function defectOf(model: Model, data: Dataset, testsRidge: boolean): Defect | undefined {
  const detections = data.values.limit.filter((side) => side === 0).length;
  const power = Math.min(tailPower(model, detections), slopeTailPower(model, data));
  if (power <= LEAST_POWER.integral || !hasDetections(data)) return "few-detections";
  if (needsRidgeTest(model, testsRidge) && hidesAnySpread(model, data)) return "x-unresolved";
  if (power <= LEAST_POWER.variance) return "no-variance";
}

/** A curve bends as it steepens, so only a line's ridge has no end. */
const needsRidgeTest = (model: Model, testsRidge: boolean): boolean =>
  !testsRidge && !model.features.has("curve") && canTurnVertical(model);

/** False if no data of this many points can have a defect. */
export const mayHaveDefect = (model: Model, points: number, testsRidge: boolean): boolean =>
  model.features.has("limits") || model.features.has("xLimits") ||
  tailPower(model, points) <= LEAST_POWER.variance || needsRidgeTest(model, testsRidge);
