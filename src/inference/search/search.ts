/** The least-squares fits of a curve to a table, wherever they lie. */
import { cached } from "../../cached.ts";
import { type Dataset, spreadRows, subsetOf } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import { linearParameters, variablesIn } from "../../model/symbolic.ts";
import { sortOrder } from "../../stats/ranks.ts";
import { compileCurve, type CurveAt, notFinite, rowVariances } from "../curve_values.ts";
import { descend, isMinimum, trialAt } from "../initial/least_squares.ts";
import { type Solution, solutionFrom, squaresWith, typicalSize } from "../initial/solution.ts";
import { plainestCopy, squaresBetween } from "./copies.ts";
import { gridStep } from "./periodogram.ts";
import { explore, frequenciesOf } from "./explore.ts";
import { type Candidate, NormalEquations, Projection } from "./projection.ts";
import { Proposer } from "./proposals.ts";
import { Structure } from "./structure.ts";

/** A search looks at this many rows, and then at this many more about each of the places that its fit misses worst. */
const ROWS = { spread: 1500, missed: 60, places: 4 };
/** The best rough fits that give different curves are finished, up to this many for each way to weigh the rows. */
const FINISHED = 5;
/** Two curves are one if the χ² between them is less. */
export const SAME_CURVE = 0.2;
/** Curves closer than this are one solution in other parameters. */
const EXACT_COPY = 1e-3;

const searched = new WeakMap<object, Map<string, Solution[]>>();

/**
 * Fits that give different curves, the most likely first; but one that the user's starting values lead to
 * comes before all. The curve alone decides them, so every method that is tried on a table shares one search.
 */
export function searchCurve(
  model: Model,
  data: Dataset,
  onProgress?: (share: number) => void,
): Solution[] {
  const key = JSON.stringify([
    model.curve.text,
    model.parameters.filter(({ name, role }) =>
      role === "scatter" || model.curve.names.includes(name)
    )
      .map(({ fixed, init, prior }) => [fixed, init, prior.range, prior.distribution?.text]),
  ]);
  return cached(cached(searched, data.values, () => new Map<string, Solution[]>()), key, () => {
    const curve = compileCurve(model)(data.values);
    const first = Float64Array.from(
      model.curveParameters,
      ({ init, prior: { range: [low, high] } }) => init ?? Math.max(low, Math.min(high, 1)),
    );
    const isLinear = !model.curve.joint && linearParameters(model).length === first.length;
    const found = isLinear
      ? [solveLinear(model, data, curve, first)]
      : new Search(model, data, onProgress).run();
    if (!(found[0]?.height > -Infinity)) throw notFinite(model, data, curve, first, true);
    return found;
  });
}

/** Errors for a first fit: the y errors, but none less than the typical one. */
function evenErrors({ values: { y, yerr, weight } }: Dataset): Float64Array {
  const floor = typicalSize(yerr) || typicalSize(y) || 1;
  return yerr.map((error, i) => Math.max(error, floor) / Math.sqrt(weight?.[i] ?? 1));
}

function solveLinear(model: Model, data: Dataset, curve: CurveAt, first: Float64Array): Solution {
  const squares = squaresWith(model, data, curve, evenErrors(data));
  // Which limits the curve breaks changes with each step.
  const { parameters, misfit } = descend(squares, trialAt(squares, first), [...first.keys()], 50);
  return { parameters, height: misfit < Infinity ? 0 : -Infinity, error: squares.error };
}

/** The rows' own errors are tried as well if they differ from the even ones by this factor. */
const UNEVEN = 3;

class Search {
  private readonly structure: Structure;
  private readonly equations: NormalEquations;
  private readonly curveAt: ReturnType<typeof compileCurve>;

  constructor(
    private readonly model: Model,
    private readonly data: Dataset,
    private readonly onProgress?: (share: number) => void,
  ) {
    this.structure = new Structure(model);
    this.curveAt = compileCurve(model);
    this.equations = new NormalEquations(
      this.structure,
      model.curve.joint && this.curveAt(data.values),
    );
  }

  run(): Solution[] {
    const { model, data } = this;
    const rows = model.curve.joint
      ? [...data.values.x.keys()]
      : spreadRows(data.count, ROWS.spread);
    let found = this.on(rows.length < data.count ? subsetOf(data, rows) : data);
    if (rows.length === data.count || found.length === 0) return found;
    const curve = this.curveAt(data.values);
    const missed = missedRows(data, curve, found[0]);
    const closer = missed.length > 0
      ? this.on(subsetOf(data, [...new Set([...rows, ...missed])]))
      : [];
    // A fit that is far behind on the sample is farther behind on the whole.
    const worthy = [found, closer].flatMap((some) =>
      some.filter(({ height }) => height > some[0].height - 10)
    );
    const isStart = found[0].isFromStart;
    found = worthy.map(({ parameters }, k) => ({
      ...solutionFrom(model, data, curve, parameters),
      isFromStart: isStart && k === 0,
    }));
    return distinct(found, curve);
  }

  private on(sample: Dataset): Solution[] {
    const { model, structure } = this;
    const parameters = model.curveParameters;
    const curve = this.curveAt(sample.values);
    const measured = this.detections(sample);
    const variables = variablesIn(structure.curve, measured.values);
    const { x, y, xerr, yerr } = measured.values;
    const [low, high] = [Math.min, Math.max].map((extreme) => x.reduce((a, b) => extreme(a, b)));
    const proposer = new Proposer(
      structure,
      parameters,
      variables,
      y,
      typicalSize(xerr) / (high - low) || 0,
    );
    const weightings = weightingsOf(measured);
    const frequencies = gridStep(x, typicalSize(xerr))
      ? frequenciesOf({ structure, proposer, parameters }, structure.nonlinear)
      : [];
    const speed = (values: Float64Array): number =>
      frequencies.reduce((sum, one) => sum + Math.abs(one.cyclesAt(values)), 0);
    const roughFits = (places: readonly number[], watched: boolean): Float64Array[] =>
      weightings.flatMap((error, k) => {
        const rows = { variables, y, precision: error.map((own) => 1 / own) };
        const setting = {
          structure,
          parameters,
          proposer,
          projection: new Projection(this.equations, rows, parameters.map(({ prior }) => prior)),
          curve: measured === sample ? curve : this.curveAt(measured.values),
          hasErrors: yerr.every(Boolean),
          isCostly: Boolean(model.curve.joint),
          onProgress: (share: number) =>
            watched && this.onProgress?.((k + share) / weightings.length),
        };
        return leading(explore(setting, proposer.first, places), setting.curve, error, speed);
      });
    const finish = (start: Float64Array): Solution => solutionFrom(model, sample, curve, start);

    const found = roughFits(structure.nonlinear, true).map(finish);
    const unstarted = structure.nonlinear.filter((k) => parameters[k].init === undefined);
    if (unstarted.length < structure.nonlinear.length) {
      // The start is followed as it stands, and also with the linear parameters solved for.
      const starts = [
        ...unstarted.length === 0 ? [proposer.first] : [],
        ...roughFits(unstarted, false),
      ];
      const [own] = starts.map(finish).sort((a, b) => b.height - a.height);
      const squares = own?.height > -Infinity && squaresWith(model, sample, curve, own.error);
      // One that leads nowhere, as onto a plateau, is only one fit among the rest.
      if (squares) {
        found.push({ ...own, isFromStart: isMinimum(squares, trialAt(squares, own.parameters)) });
      }
    }
    const row = proposer.rows[proposer.rows.length >> 1];
    return distinct(withoutAliases(found, speed, curve), curve).map((one) => ({
      ...one,
      parameters: plainestCopy(
        { structure, parameters, curve, error: one.error, row },
        one.parameters,
      ),
    }));
  }

  /** Limits are left out of the rough fits, unless too few rows would be left. */
  private detections(sample: Dataset): Dataset {
    const { limit, xlimit, weight } = sample.values;
    const rows = [...limit.keys()].filter((row) =>
      !limit[row] && !xlimit[row] && weight?.[row] !== 0
    );
    const isEnough = rows.length > this.model.curveParameters.length && !this.model.curve.joint;
    return rows.length < sample.count && isEnough ? subsetOf(sample, rows) : sample;
  }
}

/** Even errors and, if they are far from even, the rows' own. An x error counts along the data's own slope. */
function weightingsOf(data: Dataset): Float64Array[] {
  const { x, y, xerr, yerr, weight } = data.values;
  const order = sortOrder(x);
  const own = new Float64Array(data.count);
  const reach = Math.ceil(data.count / 20);
  order.forEach((row, k) => {
    const [a, b] = [order[Math.max(0, k - reach)], order[Math.min(order.length - 1, k + reach)]];
    const carried = xerr[row] * Math.abs(y[b] - y[a]) / Math.hypot(x[b] - x[a], xerr[row]) || 0;
    // With no error bars at all, the scatter may be even or a share of y.
    own[row] = (Math.hypot(yerr[row], carried) || Math.abs(y[row])) / Math.sqrt(weight?.[row] ?? 1);
  });
  const even = evenErrors(data);
  const ratios = own.map((error, row) => error / even[row]).sort();
  const isSigned = !yerr.some(Boolean) && y.some((value) => value * y[0] <= 0);
  return ratios[0] > 0 && !isSigned && ratios.at(-1)! > UNEVEN * ratios[0] ? [even, own] : [even];
}

/** The cycles that a curve's waves make across the data, if those lie on a grid. */
type Speed = (parameters: Float64Array) => number;

/** The best few that give different curves. Their errors are scaled to make the best a good fit. */
function leading(
  candidates: readonly Candidate[],
  curve: CurveAt,
  error: Float64Array,
  speed: Speed,
): Float64Array[] {
  const kept: { parameters: Float64Array; value: Float64Array }[] = [];
  const seen: Float64Array[] = [];
  const negatives = (parameters: Float64Array): number =>
    parameters.filter((own) => own < 0).length;
  const isPlainer = (one: Float64Array, other: Float64Array): boolean =>
    Math.abs(speed(one) - speed(other)) > 1
      ? speed(one) < speed(other)
      : negatives(one) < negatives(other);
  for (const { parameters } of candidates) {
    if (
      seen.some((other) =>
        other.every((own, k) => Math.abs(own - parameters[k]) <= 1e-6 * Math.abs(own))
      )
    ) continue;
    seen.push(parameters);
    const { value } = curve(parameters);
    const unit = candidates[0].squares / error.length;
    const copy = kept.find((other) =>
      squaresBetween(value, other.value, error) < SAME_CURVE * unit
    );
    if (!copy) {
      if (kept.push({ parameters, value }) === FINISHED) break;
    } else if (
      isPlainer(parameters, copy.parameters) &&
      squaresBetween(value, copy.value, error) < EXACT_COPY * unit
    ) copy.parameters = parameters;
  }
  return kept.map(({ parameters }) => parameters);
}

function distinct(found: readonly Solution[], curve: CurveAt): Solution[] {
  const kept: (Solution & { value: Float64Array })[] = [];
  const rank = ({ isFromStart, height }: Solution): number =>
    isFromStart ? Number.MAX_VALUE : height;
  for (
    const one of found.filter(({ height }) => height > -Infinity).sort((a, b) => rank(b) - rank(a))
  ) {
    const { value } = curve(one.parameters);
    if (kept.every((other) => !(squaresBetween(value, other.value, other.error) < SAME_CURVE))) {
      kept.push({ ...one, value });
    }
  }
  return kept.map(({ value: _, ...solution }) => solution);
}

/** An alias is this many times as fast as the wave that it repeats. It differs by less than this χ², and gains less than this. */
const ALIAS = { speed: 1.2, squares: 25, gain: 3 };

/** On an even grid a fast wave may pass through the same points as a slow one, and is then not meant. */
function withoutAliases(
  found: Solution[],
  speed: Speed,
  curve: CurveAt,
): Solution[] {
  return found.filter((fast) =>
    fast.isFromStart ||
    !found.some((slow) =>
      speed(fast.parameters) > ALIAS.speed * speed(slow.parameters) + 1 &&
      fast.height < slow.height + ALIAS.gain &&
      squaresBetween(curve(fast.parameters).value, curve(slow.parameters).value, slow.error) <
        ALIAS.squares
    )
  );
}

/** A run of residuals counts as missed from this many of its errors. */
const MISSED = 6;

/** The rows about the places where a fit is worst, which a sample may have stepped over. */
function missedRows(data: Dataset, curve: CurveAt, { parameters }: Solution): number[] {
  const at = curve(parameters);
  const variances = rowVariances(at, data);
  const order = sortOrder(data.values.x);
  const residuals = Float64Array.from(order, (row) => data.values.y[row] - at.value[row]);
  const usual = typicalSize(residuals) / 0.6745;
  const scores = residuals.map((own, k) => own / Math.max(usual, Math.sqrt(variances[order[k]])));
  const run = Math.ceil(data.count / ROWS.spread);
  const sums = Array.from({ length: Math.floor(data.count / run) }, (_, k) => ({
    middle: Math.floor((k + 0.5) * run),
    score: Math.abs(scores.subarray(k * run, (k + 1) * run).reduce((a, b) => a + b)) /
      Math.sqrt(run),
  }));
  return sums.filter(({ score }) => score > MISSED).sort((a, b) => b.score - a.score).slice(
    0,
    ROWS.places,
  )
    .flatMap((
      { middle },
    ) => [...order.subarray(Math.max(0, middle - ROWS.missed / 2), middle + ROWS.missed / 2)]);
}
