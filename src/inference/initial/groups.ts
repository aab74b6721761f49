/** The initial estimate of a model with groups, and the Gaussians that are like each group's likelihood. */
import { InputError } from "../../errors.ts";
import { columnsOf } from "../../model/columns.ts";
import { type Dataset, subsetOf } from "../../model/data.ts";
import { curveEffects, curveValuesFor, type GroupEffect, ungrouped } from "../../model/groups.ts";
import type { Model } from "../../model/model.ts";
import { byName, type Named, ofVariable } from "../../model/parameter.ts";
import { linearParameters, scatterAsCurve } from "../../model/symbolic.ts";
import { centred, widthsOf } from "../../model/trend.ts";
import { GROUP } from "../../reparam/groups.ts";
import { dot } from "../../stats/linalg.ts";
import { norm } from "../../stats/qr.ts";
import { compileCurve, type CurveAt, notFinite, rowVariances } from "../curve_values.ts";
import { searchCurve } from "../search/search.ts";
import { axesAt } from "./axes.ts";
import type { InitialEstimate } from "./estimate.ts";
import { GroupedSquares, priorRow } from "./group_fit.ts";
import {
  exactVariables,
  fitScatter,
  informationOf,
  LEAST_SHARE,
  scatterParameters,
  trendFor,
} from "./nuisance.ts";
import { errorsWith, excessScatter, residualsOf, typicalSize } from "./solution.ts";

/** Each takes one step in the curve, and one of expectation–maximisation in the spreads. */
const ROUNDS = 25;
/** Each takes one step of Fisher scoring in a group's scatter, which at most halves or doubles it. */
const SCATTER_ROUNDS = 12;
/** The ν of the weights that keep outliers from dragging the start. */
const ROBUST_NU = 4;

export function groupedEstimate(
  model: Model,
  data: Dataset,
  like?: InitialEstimate,
): InitialEstimate {
  const problem = new GroupedSquares(model, data);
  const curve = compileCurve(model)(data.values);
  const starts = like
    ? [Float64Array.from(curveValuesFor(model, like.values))]
    : startsOf(model, data, problem, curve);
  const { parameters, spreads, jacobian } = starts.map((start) =>
    alternate(model, data, problem, curve, start)
  )
    .reduce((a, b) => b.height > a.height ? b : a);
  const fault = notFinite(model, data, curve, parameters);
  if (fault) throw fault;

  const values = byName(model.curveParameters, parameters);
  problem.effects.forEach(({ names }, j) =>
    names.forEach((name, group) => values[name] = parameters[problem.placeOf(j, group)])
  );
  const at = curve(parameters);
  const [variances, residuals] = [rowVariances(at, data), residualsOf(at, data)];
  // A row that its group's values fit exactly says nothing of the scatter.
  const used = Math.min(0.9, problem.effects.length * problem.rows.length / data.count / 2);
  const inflated = residuals.map((own) => own / Math.sqrt(1 - used));
  const scatter = fitScatter(model, data, values, inflated, variances);
  const gaussians = new GroupGaussians(model, data, problem.rows);
  const scatters = gaussians.ofScatter({ ...values, ...scatter.values }, inflated, variances) ??
    scatter.rows;

  const error = robustly(model, errorsWith(data, variances, scatters), residuals);
  const blocks = problem.rows.map((_, group) => problem.block(at, residuals, error, group));
  problem.effects.forEach((effect, j) => {
    const width = (group: number): number =>
      effect.spread ? Infinity : priorRow(effect.parameter!, values[effect.names[group]]).width;
    const others = problem.effects.slice(0, j).map((other, i) =>
      [other, (group: number) => dot(blocks[group].own[j], blocks[group].own[i])] as const
    );
    gaussians.add(effect, {
      spread: spreads[j],
      estimate: (group) => values[effect.names[group]],
      precision: (group) => norm(blocks[group].own[j]) ** 2 + width(group) ** -2,
      others,
      pull: (group) => effect.spread ? dot(blocks[group].own[j], blocks[group].residual) : 0,
      couplings: problem.shared.map((
        { name },
        c,
      ) => [name, (group) => dot(blocks[group].own[j], blocks[group].shared[c])]),
    });
  });
  gaussians.ofShifts();
  gaussians.ofWidths();

  const shared = Float64Array.from(problem.shared, ({ name }) => values[name]);
  return {
    ...axesAt(problem.shared, { parameters: shared, jacobian }, { like }),
    numbers: { ...scatter.numbers, ...gaussians.numbers },
    columns: gaussians.columns,
    values,
    rivals: [],
    alternatives: [],
    unevenness: 1,
    exact: norm(residuals) <= 1e-13 * norm(at.value),
  };
}

const robustly = (
  { features }: Model,
  error: Float64Array,
  residuals: Float64Array,
): Float64Array =>
  features.has("student") || features.has("outliers")
    ? error.map((own, i) =>
      own * Math.sqrt((ROBUST_NU + (residuals[i] / own) ** 2) / (ROBUST_NU + 1))
    )
    : error;

/** A nonlinear curve is searched for in this many of the largest groups, if they have this many rows to spare. */
const SEARCHED = { groups: 24, spareRows: 3 };

/** The fit to all the rows as one; and, for a nonlinear curve, what the groups give by themselves. */
function startsOf(
  model: Model,
  data: Dataset,
  problem: GroupedSquares,
  curve: CurveAt,
): Float64Array[] {
  const plain = ungrouped(model);
  const { length: p } = model.curveParameters;
  const places = problem.effects.map(({ parameter }) => model.curveParameters.indexOf(parameter!));
  const spreadOut = (shared: ArrayLike<number>, own: ArrayLike<number> = shared): Float64Array =>
    Float64Array.from([
      ...Array.from(shared),
      ...places.flatMap((k) => problem.rows.map(() => own[k])),
    ]);
  const whole = searchCurve(plain, data)[0].parameters;
  const largest = problem.rows.filter(({ length }) => length >= p + SEARCHED.spareRows)
    .sort((a, b) => b.length - a.length).slice(0, SEARCHED.groups);
  if (linearParameters(plain).length === p || places.length === 0 || largest.length === 0) {
    return [spreadOut(whole)];
  }

  const alone = largest.map((rows) => searchCurve(plain, subsetOf(data, rows))[0].parameters);
  const median = whole.map((_, k) =>
    Float64Array.from(alone, (own) => own[k]).sort()[alone.length >> 1]
  );
  const start = spreadOut(median);
  const least = problem.rows.map(() => Infinity);
  for (const own of [median, whole, ...alone]) {
    const residuals = residualsOf(curve(spreadOut(median, own)), data);
    problem.rows.forEach((rows, group) => {
      const squares = rows.reduce((sum, i) => sum + residuals[i] ** 2, 0);
      if (!(squares < least[group])) return;
      least[group] = squares;
      places.forEach((k, j) => start[problem.placeOf(j, group)] = own[k]);
    });
  }
  return [spreadOut(whole), start];
}

/** Fits the curve, the scatter and the spreads in turn. */
function alternate(
  model: Model,
  data: Dataset,
  problem: GroupedSquares,
  curve: CurveAt,
  start: Float64Array,
) {
  const { effects, rows } = problem;
  const ranges = [
    ...model.curveParameters.map(({ prior }) => prior.range),
    ...effects.flatMap(({ parameter, spread }) =>
      rows.map(() => spread ? [-Infinity, Infinity] : parameter!.prior.range)
    ),
  ];
  let [parameters, at] = [start, curve(start)];
  let spreads: number[] | undefined;
  for (let round = 1;; round++) {
    const [variances, residuals] = [rowVariances(at, data), residualsOf(at, data)];
    const isRobust = round > 2 && (model.features.has("student") || model.features.has("outliers"));
    const scatter = isRobust
      ? 1.5 * typicalSize(residuals) || 1
      : excessScatter(residuals, variances, data);
    const error = robustly(model, errorsWith(data, variances, scatter), residuals);
    // The spreads start wide: each is many times the error that one row would leave.
    const widths = spreads ??= effects.map(({ parameter }) =>
      10 /
        typicalSize(
          at.jacobian[model.curveParameters.indexOf(parameter!)].map((own, i) => own / error[i]),
        ) || 1
    );
    const { step, jacobian, variances: errors2 } = problem.step(
      parameters,
      at,
      residuals,
      error,
      widths,
    );
    const before = problem.squares(parameters, residuals, error, widths);
    let gain = 0;
    for (let share = 1; share > 1e-3 && gain <= 0; share /= 3) {
      const next = parameters.map((value, k) =>
        Math.max(ranges[k][0], Math.min(ranges[k][1], value + share * step[k]))
      );
      const there = curve(next);
      gain = before - problem.squares(next, residualsOf(there, data), error, widths) || 0;
      if (gain > 0) [parameters, at] = [next, there];
    }
    spreads = effects.map(({ parameter }, j) => {
      const mean = parameters[model.curveParameters.indexOf(parameter!)];
      const squares = rows.reduce(
        (sum, _, g) => sum + (parameters[problem.placeOf(j, g)] - mean) ** 2 + errors2[g][j],
        0,
      );
      return Math.sqrt(squares / Math.max(1, rows.length - 1));
    });
    const isSettled = round > 3 && gain < 0.01 &&
      effects.every(({ spread }, j) => !spread || spreads![j] > 0.97 * widths[j]);
    if (round < ROUNDS && !isSettled) continue;
    const height = -error.reduce(
      (sum, own) => sum + (own < Infinity ? Math.log(own) : 0),
      before / 2,
    );
    return { parameters, spreads, jacobian, height: Number.isNaN(height) ? -Infinity : height };
  }
}

type ByGroup = (group: number) => number;

/** A Gaussian in one effect, in the user's units. `others` has its precisions with earlier effects. */
interface Likeness {
  spread: number;
  estimate: ByGroup;
  precision: ByGroup;
  pull?: ByGroup;
  others?: (readonly [GroupEffect, ByGroup])[];
  couplings?: [string, ByGroup][];
}

/** Collects the numbers and columns that `GROUP` names. */
class GroupGaussians {
  readonly numbers: Record<string, number> = {};
  readonly columns: Record<string, Float64Array> = {};
  private readonly effects: readonly GroupEffect[];

  constructor(
    private readonly model: Model,
    private readonly data: Dataset,
    private readonly rows: number[][],
  ) {
    this.effects = model.groups!.effects;
    this.setColumn(GROUP.share, (group) => 1 / rows[group].length);
  }

  add(
    effect: GroupEffect,
    { spread, estimate, precision, pull, others = [], couplings = [] }: Likeness,
  ): void {
    const i = this.effects.indexOf(effect);
    const unit = this.numbers[GROUP.unit(i)] =
      typicalSize(Float64Array.from(this.rows, (_, group) => precision(group))) ** -0.5;
    if (!(unit < Infinity)) {
      throw new InputError(
        `the data say nothing of ${
          effect.parameter?.name ?? "the mean of x"
        } in any group, so it cannot differ between them`,
      );
    }
    if (effect.spread) this.numbers[GROUP.spread(i)] = spread;
    this.setColumn(GROUP.estimate(i), estimate);
    this.setColumn(GROUP.precision(i, i), (group) => precision(group) * unit ** 2);
    if (pull) this.setColumn(GROUP.pull(i), (group) => pull(group) * unit);
    for (const [other, shared] of others) {
      const j = this.effects.indexOf(other);
      this.setColumn(
        GROUP.precision(i, j),
        (group) => shared(group) * unit * this.numbers[GROUP.unit(j)],
      );
    }
    const pooled = this.effects.map(({ parameter }) => parameter?.name);
    for (const [name, coupling] of couplings.filter(([name]) => !pooled.includes(name))) {
      this.setColumn(GROUP.coupling(i, name), (group) => coupling(group) * unit);
    }
  }

  /** For the shifts in the mean of each modelled variable, which its observed values show. */
  ofShifts(): void {
    const { model, data, rows } = this;
    for (const effect of this.effects.filter(({ variable }) => variable !== undefined)) {
      const { within, groups } = trendFor(model, data, effect.variable!);
      const { means, between } = groups!;
      const precision: ByGroup = (group) => rows[group].length / (within || between * 1e-6);
      const estimate: ByGroup = (group) =>
        means[group] * between / (between + 1 / precision(group));
      const ofTrends = ofVariable(model, "trend", effect.variable).map(
        ({ name, against }): [string, ByGroup] => {
          const exact = centred(data.values[columnsOf(against!).value]!);
          return [
            name,
            (group) =>
              precision(group) * rows[group].reduce((sum, i) => sum + exact[i], 0) /
              rows[group].length,
          ];
        },
      );
      this.add(effect, {
        spread: Math.sqrt(between),
        estimate,
        precision,
        pull: (group) => precision(group) * (means[group] - estimate(group)),
        couplings: [[GROUP.mean(effect.variable!), precision], ...ofTrends],
      });
    }
  }

  /** For the width of the true values, where that is free in each group. */
  ofWidths(): void {
    const { model, data } = this;
    for (const effect of this.effects.filter(({ parameter }) => parameter?.role === "width")) {
      const { variable, prior: { range: [low, high] } } = effect.parameter!;
      const own = widthsOf(data, variable!, exactVariables(model));
      this.add(effect, {
        spread: 0,
        estimate: (group) => Math.max(low, Math.min(high, own[group].value)),
        precision: (group) => own[group].error ** -2,
      });
    }
  }

  /** For the scatter's own parameters, by Fisher scoring from `values`. Gives each row's scatter, if any of them varies. */
  ofScatter(
    values: Named,
    residuals: Float64Array,
    variances: Float64Array,
  ): Float64Array | undefined {
    const { model, data, rows } = this;
    const effects = this.effects.filter(({ parameter }) =>
      scatterParameters(model).includes(parameter!)
    );
    if (effects.length === 0) return undefined;
    const formula = scatterAsCurve(model);
    const curve = compileCurve(formula)(data.values);
    const own = { ...values };
    for (const { parameter, names } of effects) {
      for (const name of names) own[name] = values[parameter!.name];
    }
    const state = () => {
      const { value, jacobian } = curve(curveValuesFor(formula, own));
      const scatter = value.map(Math.abs);
      const changeBy = ({ parameter }: GroupEffect): Float64Array =>
        jacobian[formula.curveParameters.indexOf(parameter!)]
          .map((change, i) => value[i] < 0 ? -change : change);
      const of = (effect: GroupEffect): Float64Array =>
        informationOf(scatter, changeBy(effect), variances, data);
      return { scatter, changeBy, of };
    };
    const summed = (group: number, term: (row: number) => number): number =>
      rows[group].reduce((sum, i) => sum + term(i), 0);
    const ofCurve = curveEffects(model).length;
    for (let round = 0; round < SCATTER_ROUNDS; round++) {
      for (const effect of effects) {
        const { scatter, changeBy, of } = state();
        const [roots, change] = [of(effect), changeBy(effect)];
        const [low, high] = effect.parameter!.prior.range;
        const excess = (i: number): number =>
          Math.min(4, residuals[i] ** 2 / (variances[i] + scatter[i] ** 2) - 1);
        effect.names.forEach((name, group) => {
          // A few rows may lie near the curve by chance, so a group has one round for each to spare.
          if (round >= rows[group].length - ofCurve) return;
          const scored = summed(group, (i) => roots[i] * excess(i)) / Math.SQRT2 /
            summed(group, (i) => roots[i] ** 2);
          const squares = summed(group, (i) => scatter[i] ** 2);
          const size = Math.abs(scored) * Math.sqrt(summed(group, (i) => change[i] ** 2) / squares);
          const least = LEAST_SHARE * Math.sqrt(summed(group, (i) => variances[i]) / squares);
          const isFall = scored * summed(group, (i) => change[i] * scatter[i]) < 0;
          const most = isFall ? Math.max(0, Math.min(0.5, 1 - least)) : 1;
          const step = scored * Math.min(1, most / size) || 0;
          own[name] = Math.max(
            (own[name] + low) / 2,
            Math.min((own[name] + high) / 2, own[name] + step),
          );
        });
      }
    }
    const { scatter, of } = state();
    for (const effect of effects) {
      const roots = of(effect);
      const found = Float64Array.from(effect.names, (name) => own[name]);
      this.add(effect, {
        spread: norm(centred(found)) / Math.sqrt(found.length),
        estimate: (group) => found[group],
        precision: (group) => summed(group, (i) => roots[i] ** 2),
      });
    }
    return scatter;
  }

  private setColumn(name: string, of: ByGroup): void {
    const values = this.rows.map((_, group) => of(group));
    this.columns[name] = this.data.values.group!.map((group) => values[group]);
  }
}
