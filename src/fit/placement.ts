import type { Dataset } from "../model/data.ts";
import { symbolicCurve } from "../model/frame.ts";
import type { Model } from "../model/model.ts";
import { boundedSlope } from "../model/ridge.ts";
import { invertLower, multiplyVector } from "../stats/linalg.ts";
import { factorColumns, norm } from "../stats/qr.ts";
import { compileCurve, type CurveAt } from "./curve_values.ts";
import { inliersOf } from "./inliers.ts";
import {
  descend,
  isMinimum,
  type Squares,
  type Trial,
  trialAt,
  withDiagonal,
} from "./least_squares.ts";
import { boundsOf, notFinite, searchCurve, typicalSize } from "./search.ts";
import { requireDefinedOnGrid } from "./warnings/grid.ts";
import { hidesSpread } from "./warnings/resolution.ts";

/** The numbers of a `Frame`: where least squares puts the curve's parameters, and how tightly. */
export interface Placement {
  /** The free parameters, those nearest a bound first. */
  names: string[];
  centre: number[];
  /** The rows of the lower-triangular axes, end to end. */
  axes: number[];
  /** The error of each of `names`. */
  errors: number[];
  /** Whether only the bounds on the slope keep the posterior proper. */
  onRidge: boolean;
  /** Unbounded parameters that the data cannot tell apart. */
  degenerate: string[];
  /** Other fits that are about as good, by name. */
  rivals: Record<string, number>[];
  /** Whether the residuals are no more than rounding. */
  exact: boolean;
}

/** A column counts as spanned by the others if less than this share of it is left. */
const SPANNED = 1e-12;

export function placeCurve(model: Model, data: Dataset): Placement {
  const placement = leastSquares(
    model,
    model.features.has("outliers") ? inliersOf(model, data) : data,
  );
  const { names, centre } = placement;
  requireDefinedOnGrid(model, data, model.free.map((name) => centre[names.indexOf(name)]));
  return placement;
}

function leastSquares(model: Model, data: Dataset): Placement {
  const curveAt = compileCurve(model);
  const curve = curveAt(data.values.x);
  const [first, ...others] = searchCurve(model, data, curveAt);
  const fault = notFinite(model, data, curve, first.parameters);
  if (fault) throw fault;

  const all = model.free.map((_, k) => k);
  const weighted = (parameters: Float64Array): Squares => {
    return {
      curve,
      y: data.values.y,
      error: errorsAt(curve, data, parameters),
      limit: data.limits ? data.values.limit : undefined,
      bounds: boundsOf(model),
    };
  };
  const problem = weighted(first.parameters);
  const refit = ({ parameters }: Trial): Trial =>
    descend(problem, trialAt(problem, parameters), all, 50);
  let best = refit(first);
  // Limits that the curve obeys may be all that confines it.
  if (data.limits && axesOf(model, best, all).degenerate.length > 0) {
    best = {
      ...best,
      jacobian: trialAt({ ...problem, limit: undefined }, best.parameters).jacobian,
    };
  }

  // A bound is simplest to impose on an early axis, so the nearest go first.
  const errors = marginalErrors(axesOf(model, best, all).inverse, all.length);
  const room = boundsOf(model).map(([low, high], k) =>
    Math.min(best.parameters[k] - low, high - best.parameters[k], 1e300) / errors[k]
  );
  const slope = boundedSlope(model, symbolicCurve(model));
  const onRidge = slope !== undefined && hidesSpread(data);
  if (onRidge) room[slope] = -1;
  const order = all.toSorted((a, b) => Math.min(room[a], 1e3) - Math.min(room[b], 1e3));
  const { inverse, lower, degenerate } = axesOf(model, best, order);

  const stepsFromBest = ({ parameters }: Trial): number =>
    norm(
      multiplyVector(
        lower,
        Float64Array.from(order, (k) => parameters[k] - best.parameters[k]),
        order.length,
      ),
    );
  // A parameter that enters only as its square gives a second solution that is the same one.
  const sameSize = ({ parameters }: Trial, k: number): boolean =>
    Math.abs(Math.abs(parameters[k]) - Math.abs(best.parameters[k])) < 0.01 * errors[k];
  const rivals = degenerate.length > 0 ? [] : others.map(refit)
    .filter((other) => other.misfit ** 2 < best.misfit ** 2 + 10 && stepsFromBest(other) > 10)
    .filter((other) => isMinimum(problem, other) && !all.every((k) => sameSize(other, k)));
  const { value } = curve(best.parameters);
  return {
    names: order.map((k) => model.free[k]),
    centre: order.map((k) => best.parameters[k]),
    axes: order.flatMap((
      _,
      row,
    ) => [...inverse.subarray(row * order.length, row * order.length + row + 1)]),
    errors: order.map((k) => errors[k]),
    onRidge,
    degenerate,
    rivals: rivals.map(({ parameters }) =>
      Object.fromEntries(model.free.map((name, k) => [name, parameters[k]]))
    ),
    exact: norm(value.map((fitted, i) => data.values.y[i] - fitted)) <= 1e-15 * norm(value),
  };
}

/** Each point's error about the curve, with whatever scatter the error bars leave unexplained. */
function errorsAt(
  curve: CurveAt,
  { values: { y, xerr, yerr, limit } }: Dataset,
  parameters: Float64Array,
): Float64Array {
  const { value, slope } = curve(parameters);
  const measured = yerr.map((error, i) =>
    xerr[i] > 0 ? Math.hypot(error, slope[i] * xerr[i]) : error
  );
  const excess = value.map((fitted, i) =>
    limit[i] * (y[i] - fitted) > 0 ? 0 : Math.max(0, Math.abs(y[i] - fitted) - measured[i])
  );
  const least = 0.01 * typicalSize(measured) || 1e-15 * typicalSize(y) || 1;
  const scatter = Math.max(norm(excess) / Math.sqrt(y.length), least);
  return measured.map((error) => Math.hypot(error, scatter));
}

const marginalErrors = (axes: Float64Array, n: number): number[] =>
  Array.from({ length: n }, (_, row) => norm(axes.subarray(row * n, (row + 1) * n)));

/** The root of the least-squares precision and its inverse, with the parameters in `order`. */
function axesOf(model: Model, { jacobian, parameters }: Trial, order: readonly number[]): {
  lower: Float64Array;
  inverse: Float64Array;
  degenerate: string[];
} {
  const n = order.length;
  const columns = order.map((k) => jacobian[k]);
  const ranges = boundsOf(model).map(([low, high]) => high - low);
  const prior = order.map((k) => 2 / ranges[k]);
  const plain = factorColumns(withDiagonal(columns, prior)).lower;
  const spanned = order.map((_, j) =>
    prior[j] === 0 && plain[j * n + j] <= SPANNED * norm(columns[j])
  );
  // A direction that the data leave free gets the length of the parameter itself.
  const lengths = order.map((k, j) => spanned[j] ? 1 / (Math.abs(parameters[k]) || 1) : prior[j]);
  const lower = spanned.includes(true)
    ? factorColumns(withDiagonal(columns, lengths)).lower
    : plain;
  const inverse = invertLower(lower, n);
  const carried = (row: number): boolean =>
    spanned.some((free, j) =>
      free &&
      (row === j ||
        Math.abs(inverse[row * n + j]) * norm(columns[row]) >
          1e-6 * inverse[j * n + j] * norm(columns[j]) + 1e-300)
    );
  return {
    lower,
    inverse,
    degenerate: order.filter((_, row) => carried(row)).map((k) => model.free[k]),
  };
}
