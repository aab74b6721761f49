/** Where least squares puts the curve's parameters, and how tightly. */
import { lift } from "../../graph/expr.ts";
import type { Dataset } from "../../model/data.ts";
import { logInformativePrior } from "../../model/log_prior.ts";
import type { Model } from "../../model/model.ts";
import {
  byName,
  hasDistributions,
  isProper,
  type Named,
  type Parameter,
  valuesFor,
} from "../../model/parameter.ts";
import type { Arrangement } from "../../reparam/preconditioner.ts";
import { ridgeSlope } from "../../reparam/ridge.ts";
import { invertLower, multiplyVector } from "../../stats/linalg.ts";
import { factorColumns, norm } from "../../stats/qr.ts";
import { compileCurve, type CurveAt } from "../curve_values.ts";
import { requireDefinedOnGrids } from "../grid.ts";
import { hidesSpread } from "../propriety.ts";
import { inliersOf } from "./inliers.ts";
import {
  descend,
  isMinimum,
  type Squares,
  type Trial,
  trialAt,
  withDiagonal,
} from "./least_squares.ts";
import { notFinite, priorsOf, searchCurve, typicalSize } from "./search.ts";

/** The numbers of a preconditioner. Its `order` has the parameters nearest a bound first. */
export interface InitialEstimate extends Arrangement {
  centre: number[];
  /** The rows of the lower-triangular axes, end to end. */
  axes: number[];
  /** The error of each parameter. */
  errors: number[];
  /** Unbounded parameters that the data cannot tell apart. */
  degenerate: Parameter[];
  /** Other fits that are about as good. */
  secondaryModes: Named[];
  /** Where the posterior may also have a mode, if the data and a prior disagree. */
  alternatives: Named[];
  /** Whether the residuals are no more than rounding. */
  exact: boolean;
}

/** A column counts as spanned by the others if less than this share of it is left. */
const SPANNED = 1e-12;
/** Another fit is a mode of its own if its χ² is within this of the best, and it is this many errors away. */
const SECONDARY = { chiSquare: 10, distance: 10 };
/** Each round brings the scatter closer to its own, from the spread of y. */
const REWEIGHTINGS = 3;

export function initialEstimate(model: Model, all: Dataset): InitialEstimate {
  const data = model.features.has("outliers") ? inliersOf(model, all) : all;
  const estimate = withLongTails(model, data);
  requireDefinedOnGrids(model, all, byName(estimate.order, estimate.centre));
  return estimate;
}

/**
 * Least squares takes each prior as a Gaussian. One with longer tails gives way to data that lie far
 * from it, so the fit is also made without those, and the more probable of the two is taken.
 */
function withLongTails(model: Model, data: Dataset): InitialEstimate {
  const informed = leastSquares(model, data);
  const isLong = ({ prior: { distribution } }: Parameter): boolean =>
    Boolean(distribution && !distribution.gaussian);
  if (!model.curveParameters.some(isLong)) return informed;
  const loose = leastSquares(
    model,
    data,
    (one) => isLong(one) ? { ...one.prior, distribution: undefined } : one.prior,
  );
  if (loose.degenerate.length > 0) return informed;
  const curve = compileCurve(model)(data.values.x);
  const [best, other] = [informed, loose].map((estimate) => {
    const values = byName(estimate.order, estimate.centre);
    const parameters = Float64Array.from(valuesFor(model.curveParameters, values));
    const squares = { ...weighted(model, data, curve, parameters), priors: [] };
    const logPrior = logInformativePrior(
      { ...model, parameters: model.curveParameters },
      ({ name }) => lift(values[name]),
    );
    const logErrors = squares.error.reduce((sum, error) => sum + Math.log(error), 0);
    const height = logPrior.value - logErrors - trialAt(squares, parameters).misfit ** 2 / 2;
    return { estimate, values, height: Number.isNaN(height) ? -Infinity : height };
  }).sort((a, b) => b.height - a.height);
  return { ...best.estimate, alternatives: [other.values] };
}

const weighted = (
  model: Model,
  data: Dataset,
  curve: CurveAt,
  parameters: Float64Array,
): Squares => ({
  curve,
  y: data.values.y,
  error: errorsAt(curve, data, parameters),
  limit: data.limits ? data.values.limit : undefined,
  priors: priorsOf(model),
});

function leastSquares(
  given: Model,
  data: Dataset,
  priorOf = (one: Parameter) => one.prior,
): InitialEstimate {
  const { curveParameters } = given;
  const copies = curveParameters.map((one) => ({ ...one, prior: priorOf(one) }));
  const model = {
    ...given,
    parameters: given.parameters.map((one) => copies[curveParameters.indexOf(one)] ?? one),
    curveParameters: copies,
  };
  const curveAt = compileCurve(model);
  const curve = curveAt(data.values.x);
  const [first, ...others] = searchCurve(model, data, curveAt);
  const fault = notFinite(model, data, curve, first.parameters);
  if (fault) throw fault;

  const all = [...curveParameters.keys()];
  let problem = weighted(model, data, curve, first.parameters);
  const refit = ({ parameters }: Trial): Trial =>
    descend(problem, trialAt(problem, parameters), all, 50);
  let best = refit(first);
  // Against a prior the size of the errors matters, and the search could only guess it.
  for (let round = 0; round < REWEIGHTINGS && hasDistributions({ parameters: copies }); round++) {
    problem = weighted(model, data, curve, best.parameters);
    best = refit(best);
  }
  // Limits that the curve obeys may be all that confines it.
  if (data.limits && axesOf(model, best, all).degenerate.length > 0) {
    best = {
      ...best,
      jacobian: trialAt({ ...problem, limit: undefined }, best.parameters).jacobian,
    };
  }

  // A bound is simplest to impose on an early axis, so the nearest go first.
  const errors = marginalErrors(axesOf(model, best, all).inverse, all.length);
  const room = priorsOf(model).map(({ range: [low, high] }, k) =>
    Math.min(best.parameters[k] - low, high - best.parameters[k], 1e300) / errors[k]
  );
  const slope = ridgeSlope(given);
  const onRidge = slope !== undefined && hidesSpread(data);
  if (onRidge) room[curveParameters.indexOf(slope)] = -1;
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
  const secondary = degenerate.length > 0 ? [] : others.map(refit)
    .filter((other) =>
      other.misfit ** 2 < best.misfit ** 2 + SECONDARY.chiSquare &&
      stepsFromBest(other) > SECONDARY.distance
    )
    .filter((other) => isMinimum(problem, other) && !all.every((k) => sameSize(other, k)));
  const { value } = curve(best.parameters);
  return {
    order: order.map((k) => curveParameters[k]),
    centre: order.map((k) => best.parameters[k]),
    axes: order.flatMap((
      _,
      row,
    ) => [...inverse.subarray(row * order.length, row * order.length + row + 1)]),
    errors: order.map((k) => errors[k]),
    onRidge,
    degenerate: degenerate.map((k) => curveParameters[k]),
    secondaryModes: secondary.map(({ parameters }) => byName(curveParameters, parameters)),
    alternatives: [],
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
  degenerate: number[];
} {
  const n = order.length;
  const columns = order.map((k) => jacobian[k]);
  const ranges = priorsOf(model).map(({ range: [low, high] }) => high - low);
  const prior = order.map((k) => 2 / ranges[k]);
  const plain = factorColumns(withDiagonal(columns, prior)).lower;
  const spanned = order.map((_, j) =>
    !isProper(model.curveParameters[order[j]]) && plain[j * n + j] <= SPANNED * norm(columns[j])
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
    degenerate: order.filter((_, row) => carried(row)),
  };
}
