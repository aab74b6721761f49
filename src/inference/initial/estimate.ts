/** Where least squares puts a model's parameters, and how tightly. */
import { lift } from "../../graph/expr.ts";
import type { Dataset } from "../../model/data.ts";
import { logInformativePrior } from "../../model/log_prior.ts";
import { isProfile } from "../../model/method.ts";
import { isDense, type Model } from "../../model/model.ts";
import {
  byName,
  hasDistributions,
  type Named,
  type Parameter,
  scatterOf,
  valuesFor,
} from "../../model/parameter.ts";
import type { Goal } from "../../reparam/coordinates.ts";
import { FUNNEL } from "../../reparam/funnel.ts";
import { GIVEN } from "../../reparam/preconditioner.ts";
import { ridgeSlope } from "../../reparam/ridge.ts";
import { multiplyVector } from "../../stats/linalg.ts";
import { norm } from "../../stats/qr.ts";
import { compileCurve, type CurveAt, notFinite, rowVariances } from "../curve_values.ts";
import { requireDefinedOnGrids } from "../grid.ts";
import { hidesSpread } from "../propriety.ts";
import { searchCurve } from "../search/search.ts";
import { type Axes, axesAt, logarithmicOf, unpacked } from "./axes.ts";
import { groupedEstimate } from "./groups.ts";
import { inliersOf } from "./inliers.ts";
import { descend, isMinimum, type Squares, type Trial, trialAt } from "./least_squares.ts";
import { fitScatter, trendNumbers } from "./nuisance.ts";
import {
  DEEP_DIP,
  funnelNumbers,
  type Linearised,
  scanScatter,
  type ScatterMode,
  scatterModes,
  varianceRange,
} from "./scatter_scan.ts";
import {
  errorsAt,
  errorsWith,
  likeliest,
  residualsOf,
  type Solution,
  squaresWith,
} from "./solution.ts";

/** The numbers of a preconditioner, with what least squares found besides. */
export interface InitialEstimate extends Axes {
  /** The curve's parameters, with the groups' own values. */
  values: Named;
  /** Other solutions, which may be about as good. Each has `lag`: by how much it seems worse, in log-probability. */
  rivals: (InitialEstimate & { lag: number })[];
  /** Where the posterior may also have a mode, if the data and a prior disagree. */
  alternatives: Named[];
  /** The largest of the rows' errors over the smallest. */
  unevenness: number;
  /** Whether the user's starting values chose this solution. */
  isFromStart?: boolean;
  /** Whether the residuals are no more than rounding. */
  exact: boolean;
}

/** A solution this far behind in log-likelihood is not weighed. Its volume would have to be vast to matter. */
const FAR_BEHIND = 14;
const MOST_RIVALS = 3;
/** Each round brings the scatter closer to its own, from the spread of y. */
const REWEIGHTINGS = 3;
/** The scatter is scanned if the errors differ by this factor, or if there are so few rows to spare that it is itself loose. */
const SCANNED = { unevenness: 3, spareRows: 8 };

/** With `like`, that of another data set of the same design, there is no search and the arrangement is the same. */
export function initialEstimate(
  model: Model,
  all: Dataset,
  goal: Goal,
  like?: InitialEstimate,
): InitialEstimate {
  const isRobust = model.features.has("outliers") || model.features.has("student");
  const estimate = model.groups
    ? groupedEstimate(model, all, like)
    : withLongTails(model, isRobust ? inliersOf(model, all) : all, goal, like);
  requireDefinedOnGrids(model, all, estimate.values);
  const trends = trendNumbers(model, all);
  for (const one of [estimate, ...estimate.rivals]) one.numbers = { ...one.numbers, ...trends };
  return estimate;
}

/**
 * Least squares takes each prior as a Gaussian. One with longer tails gives way to data that lie far
 * from it, so the fit is also made without those, and the more probable of the two is taken.
 */
function withLongTails(
  model: Model,
  data: Dataset,
  goal: Goal,
  like?: InitialEstimate,
): InitialEstimate {
  const informed = leastSquares(model, data, goal, like);
  const isLong = ({ prior: { distribution } }: Parameter): boolean =>
    Boolean(distribution && !distribution.gaussian);
  if (!model.curveParameters.some(isLong)) return informed;
  const loose = leastSquares(
    model,
    data,
    goal,
    like,
    (one) => isLong(one) ? { ...one.prior, distribution: undefined } : one.prior,
  );
  if (loose.degenerate.length > 0) return informed;
  const curve = compileCurve(model)(data.values);
  const [best, other] = [informed, loose].map((estimate) => {
    const logPrior = logInformativePrior(
      { ...model, parameters: model.curveParameters },
      ({ name }) => lift(estimate.values[name]),
    );
    const height = logPrior.value +
      likeliest(model, data, curve(valuesFor(model.curveParameters, estimate.values))).height;
    return { estimate, height: Number.isNaN(height) ? -Infinity : height };
  }).sort((a, b) => b.height - a.height);
  return { ...best.estimate, alternatives: [other.estimate.values] };
}

function leastSquares(
  given: Model,
  data: Dataset,
  goal: Goal,
  like?: InitialEstimate,
  priorOf = (one: Parameter) => one.prior,
): InitialEstimate {
  const copies = given.curveParameters.map((one) => ({ ...one, prior: priorOf(one) }));
  const model = {
    ...given,
    parameters: given.parameters.map((one) => copies[given.curveParameters.indexOf(one)] ?? one),
    curveParameters: copies,
  };
  const estimator = new Estimator(given, model, data, goal, like);
  if (like) return estimator.around(Float64Array.from(valuesFor(copies, like.values)));
  const [first, ...others] = searchCurve(model, data);
  const estimate = estimator.around(first.parameters);
  if (estimate.degenerate.length > 0) return estimate;
  const top = Math.max(first.height, ...others.map(({ height }) => height));
  const rivals = others.filter((other) =>
    other.height > top - FAR_BEHIND && estimator.isApart(first, other)
  )
    .slice(0, MOST_RIVALS).map((other) => ({
      ...estimator.around(other.parameters),
      lag: first.height - other.height,
    }))
    .filter(({ degenerate }) => degenerate.length === 0);
  return { ...estimate, isFromStart: first.isFromStart, rivals: [...estimate.rivals, ...rivals] };
}

/** Makes estimates about the solutions of one table. */
class Estimator {
  private readonly curve: CurveAt;
  private readonly all: number[];

  /** `fitted` is the model with the priors that least squares should use. */
  constructor(
    private readonly model: Model,
    private readonly fitted: Model,
    private readonly data: Dataset,
    private readonly goal: Goal,
    private readonly like?: InitialEstimate,
  ) {
    this.curve = compileCurve(fitted)(data.values);
    this.all = [...model.curveParameters.keys()];
  }

  around(start: Float64Array): InitialEstimate {
    const { model, fitted, data, curve } = this;
    const fault = notFinite(model, data, curve, start);
    if (fault) throw fault;
    let squares = this.squares(errorsAt(curve(start), data));
    let best = this.refit(squares, start);
    // Against a prior the size of the errors matters, and the search could only guess it.
    for (
      let round = 0;
      round < REWEIGHTINGS && hasDistributions({ parameters: fitted.curveParameters });
      round++
    ) {
      best = this.refit(
        squares = this.squares(errorsAt(curve(best.parameters), data)),
        best.parameters,
      );
    }
    let numbers: Record<string, number> = {};
    for (
      let round = 0;
      round < 2 && (model.scatterModel || model.features.has("student"));
      round++
    ) {
      const at = curve(best.parameters);
      const variances = rowVariances(at, data);
      const scatter = fitScatter(
        model,
        data,
        byName(model.curveParameters, best.parameters),
        residualsOf(at, data),
        variances,
      );
      best = this.refit(
        squares = this.squares(errorsWith(data, variances, scatter.rows)),
        best.parameters,
      );
      numbers = scatter.numbers;
    }
    const estimate = { ...this.estimateAt(squares, best), numbers };
    return this.withScatterModes(estimate, best.parameters) ?? estimate;
  }

  /** Whether another solution is a minimum of its own, with a ridge between the two that chains would not cross. */
  isApart(first: Solution, other: Solution): boolean {
    const squares = this.squares(other.error);
    if (!isMinimum(squares, this.refit(squares, other.parameters))) return false;
    return [0.25, 0.5, 0.75].some((share) => {
      const between = first.parameters.map((value, k) =>
        value + share * (other.parameters[k] - value)
      );
      return !(likeliest(this.fitted, this.data, this.curve(between)).height >
        Math.min(first.height, other.height) - DEEP_DIP);
    });
  }

  private squares(error: Float64Array): Squares {
    return squaresWith(this.fitted, this.data, this.curve, error);
  }

  private refit(squares: Squares, start: Float64Array): Trial {
    return descend(squares, trialAt(squares, start), this.all, 200);
  }

  private estimateAt(squares: Squares, best: Trial): InitialEstimate {
    const { model, data, like } = this;
    const slope = ridgeSlope(model);
    const onRidge = like ? like.onRidge : slope !== undefined && hidesSpread(data);
    const options = { first: onRidge ? slope : undefined, like };
    let axes = axesAt(model.curveParameters, best, options);
    // Limits that the curve obeys may be all that confines it.
    if (data.limits && axes.degenerate.length > 0) {
      axes = axesAt(
        model.curveParameters,
        trialAt({ ...squares, limit: undefined }, best.parameters),
        options,
      );
    }
    const at = this.curve(best.parameters);
    const variances = rowVariances(at, data);
    const [low, high] = varianceRange({
      variances,
      weights: data.values.weight ?? data.values.limit.map(() => 1),
    });
    return {
      ...axes,
      onRidge,
      logarithmic: like ? like.logarithmic : logarithmicOf(model, axes, best),
      values: byName(model.curveParameters, best.parameters),
      rivals: [],
      alternatives: [],
      unevenness: high > 0 && variances.includes(0) ? Infinity : Math.sqrt(high / low) || 1,
      exact: norm(at.value.map((fitted, i) => data.values.y[i] - fitted)) <= 1e-15 * norm(at.value),
    };
  }

  /** One estimate for each mode of the scatter, if there are several or they make a funnel. */
  private withScatterModes(
    estimate: InitialEstimate,
    parameters: Float64Array,
  ): InitialEstimate | undefined {
    const { model, data, goal, like } = this;
    const scatter = scatterOf(model);
    const isUneven = estimate.unevenness > SCANNED.unevenness;
    const isLoose = goal === "sample" && data.count - parameters.length < SCANNED.spareRows &&
      !data.xErrors;
    const suits = scatter.fixed === undefined && !isDense(model) && !estimate.onRidge &&
      !estimate.exact &&
      estimate.degenerate.length === 0 && !(isProfile(model.method) && data.xErrors) &&
      !model.features.has("student");
    if (
      like
        ? like.numbers?.[GIVEN.start(scatter)] === undefined || model.features.has("student")
        : !suits || !(isUneven || isLoose)
    ) return;

    const rows = this.linearised(estimate, parameters);
    const { range, distribution } = scatter.prior;
    const slices = scanScatter(
      rows,
      range,
      (value) => distribution?.logDensity(lift(value)).value ?? 0,
    );
    const modes = scatterModes(slices, goal, Math.sqrt(varianceRange(rows)[0]), range)
      .filter(({ score }, _, [best]) => score > best.score - FAR_BEHIND).slice(0, MOST_RIVALS);
    const hasFunnel = like ? like.numbers![FUNNEL.scatter] !== undefined : goal === "sample" &&
      (modes.length > 1 || modes[0]?.isFunnel || estimate.unevenness > VERY_UNEVEN);
    if (modes.length === 0) return like && { ...estimate, numbers: like.numbers };
    if (modes.length === 1 && !hasFunnel && !like && estimate.unevenness <= VERY_UNEVEN) return;
    const [best, ...others] = modes.map((mode) =>
      this.atScatter(estimate, parameters, rows, mode, hasFunnel)
    );
    return {
      ...best,
      rivals: others.map((other, k) => ({ ...other, lag: modes[0].score - modes[k + 1].score })),
    };
  }

  private atScatter(
    from: InitialEstimate,
    parameters: Float64Array,
    rows: Linearised,
    mode: ScatterMode,
    hasFunnel: boolean,
  ): InitialEstimate {
    const { model, data } = this;
    const squares = this.squares(errorsWith(data, rows.variances, mode.scatter));
    const move = multiplyVector(
      unpacked(from.axes, parameters.length),
      mode.shift,
      parameters.length,
    );
    const moved = parameters.map((value, k) => {
      const one = model.curveParameters[k];
      return Math.max(
        one.prior.range[0],
        Math.min(one.prior.range[1], value + move[from.order.indexOf(one)]),
      );
    });
    const [nearer] = [moved, parameters].map((one) => trialAt(squares, one)).sort((a, b) =>
      a.misfit - b.misfit
    );
    const best = this.refit(squares, nearer.parameters);
    const estimate = this.estimateAt(squares, best);
    const scatter = scatterOf(model);
    const numbers = {
      [GIVEN.start(scatter)]: mode.start,
      [GIVEN.total(scatter)]: mode.total,
      [GIVEN.step(scatter)]: mode.step,
      ...hasFunnel && funnelNumbers(this.linearised(estimate, best.parameters), mode),
    };
    return { ...estimate, numbers };
  }

  private linearised({ order, axes }: InitialEstimate, parameters: Float64Array): Linearised {
    const { model, fitted, data: { values: { y, limit, weight } } } = this;
    const at = this.curve(parameters);
    const [n, matrix] = [order.length, unpacked(axes, order.length)];
    const places = order.map((one) => model.curveParameters.indexOf(one));
    const priors = places.flatMap((k, i) => {
      const { range: [low, high], distribution } = fitted.curveParameters[k].prior;
      const width = distribution?.width ?? (high - low) / 2;
      const residual = distribution ? (distribution.centre - parameters[k]) / width : 0;
      return width < Infinity
        ? [{
          residual,
          jacobian: Array.from(matrix.subarray(i * n, (i + 1) * n), (own) => own / width),
        }]
        : [];
    });
    return {
      residuals: at.value.map((value, i) => y[i] - value),
      jacobian: places.map((_, j) => {
        const column = new Float64Array(y.length);
        for (let i = j; i < n; i++) {
          const [source, share] = [at.jacobian[places[i]], matrix[i * n + j]];
          for (let row = 0; row < column.length; row++) column[row] += share * source[row];
        }
        return column;
      }),
      variances: rowVariances(at, this.data),
      weights: limit.map((side, i) => side ? 0 : weight?.[i] ?? 1),
      priors,
    };
  }
}

/** With errors that differ by this factor, another data set of the same design may well have a second mode or a funnel. */
export const VERY_UNEVEN = 30;
