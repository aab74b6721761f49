/** How far a method's answer lies from that of one which makes fewer approximations. */
import { InputError } from "../errors.ts";
import { shortestHalf } from "../model/basis.ts";
import type { Dataset } from "../model/data.ts";
import type { Model } from "../model/model.ts";
import {
  freeParameters,
  isOfRelation,
  modelsX,
  type Named,
  type Parameter,
  scatterOf,
  valuesFor,
} from "../model/parameter.ts";
import { keyFor } from "../stats/random.ts";
import { compileCurve } from "./curve_values.ts";
import { type Estimate, estimatesAt } from "./estimates.ts";
import { refined, rowCost } from "./grid.ts";
import { bestOptimum, highestFirst, localMaxima, logLikelihoodAt } from "./maximise.ts";
import type { Optimum } from "./newton.ts";
import type { ProblemInstance } from "./problem.ts";
import { openTable } from "./table.ts";

/** A comparison is made on rows that cost as much as this many plain ones, but on no fewer than these. */
const ROWS = { cost: 2e5, fewest: 300 };

/** A Hessian from this many standard errors away gives errors that are good enough to compare. */
const ROUGH = 0.1;

/** A maximum for comparison. Its errors are those of the rows that were used. */
export interface Answer {
  parameters: Record<string, Estimate>;
  values: Named;
  logLikelihood: number;
  gradients: number;
  /** The share of the table's rows that were used, if not all. */
  share?: number;
}

/** Absent if the model has no single maximum here, or refuses these data. */
export async function answerOf(model: Model, data: Dataset): Promise<Answer | undefined> {
  try {
    const problem = await openTable(model, data, "optimise", keyFor(0, "optimise"));
    if (problem.estimate.degenerate.length > 0) return undefined;
    const optimum = optimumOf(problem);
    const finer = optimum && refined(model, data, problem.parametersAt(optimum.position), "exact");
    return finer ? await answerOf(finer, data) : answerAt(problem, optimum);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
}

function optimumOf(instance: ProblemInstance): Optimum | undefined {
  const maxima = highestFirst(localMaxima(instance, "routine"));
  return maxima.length > 0 ? bestOptimum(instance, maxima, ROUGH) : undefined;
}

export function answerAt(
  instance: ProblemInstance,
  optimum = optimumOf(instance),
): Answer | undefined {
  if (!optimum?.converged) return undefined;
  return {
    parameters: estimatesAt(instance, optimum).parameters,
    values: instance.parametersAt(optimum.position),
    logLikelihood: logLikelihoodAt(instance, optimum),
    gradients: instance.objective.evaluations,
  };
}

/** As many rows as a comparison with this model can afford, evenly spread through the table. */
export function thinned(data: Dataset, costliest: Model): Dataset {
  const count = Math.max(ROWS.fewest, Math.round(ROWS.cost / rowCost(costliest)));
  if (data.count <= count) return data;
  // Steps of the golden ratio follow no period that the table may have.
  const rows = Array.from(
    { length: count },
    (_, k) => Math.floor((k + (k * 0.6180339887498949) % 1) * data.count / count),
  );
  const values = Object.entries(data.values)
    .map(([name, column]) => [name, Float64Array.from(rows, (row) => column[row])]);
  return { ...data, count, values: Object.fromEntries(values) };
}

/** The difference in one parameter. Its size is in the first answer's standard errors, for the whole table. */
export interface Shift {
  parameter: Parameter;
  own: number;
  other: number;
  size: number;
}

/** For each parameter of the relation that has an error. */
export function shiftsBetween(model: Model, own: Answer, other: Answer): Shift[] {
  return freeParameters(model).filter(isOfRelation).flatMap((parameter) => {
    const { name, role } = parameter;
    const [a, b] = [own.parameters[name], other.parameters[name]];
    const known = [a.sd, b.sd].filter((sd) => sd > 0);
    if (known.length === 0) return [];
    // Near 0 a scatter's error changes with its value, and on 0 it has none.
    const sd = (role === "scatter" ? Math.max(...known) : known[0]) * Math.sqrt(own.share ?? 1);
    return [{
      parameter,
      own: a.value,
      other: b.value,
      size: Math.abs(a.value - b.value) / sd,
    }];
  });
}

/**
 * Roughly the most, in standard errors, by which the tangent and a Gaussian of true x can move any
 * parameter. Each moves a row's expected y, and no estimate moves by more than the root sum of squares
 * of those moves over the rows' errors.
 */
export function greatestShift(model: Model, data: Dataset, best: Named): number {
  const { features } = model;
  if (modelsX(model) && (features.has("selection") || features.has("xLimits"))) return Infinity;
  const { x, yerr } = data.values;
  const [sig] = valuesFor([scatterOf(model)], best);
  const blur = data.values.xerr.map((error) =>
    Math.hypot(error, features.has("perpendicular") ? sig : 0)
  );
  const curveAt = compileCurve(model);
  const [before, at, after] = [-2, 0, 2].map((errors) =>
    curveAt(x.map((value, i) => value + errors * blur[i]))(valuesFor(model.curveParameters, best))
      .value
  );
  // A density of true x is taken to change by a factor of e over half its shortest half.
  const scale = modelsX(model) ? shortestHalf(x).width / 2 : Infinity;
  const squares = blur.reduce((sum, error, i) => {
    if (error === 0) return sum;
    const carried = Math.abs(after[i] - before[i]) / 4;
    const move = Math.abs(after[i] + before[i] - 2 * at[i]) / 2 +
      carried * Math.min(1, error / scale);
    return move === 0 ? sum : sum + (move / Math.hypot(carried, yerr[i], sig)) ** 2;
  }, 0);
  return Number.isNaN(squares) ? Infinity : Math.sqrt(squares);
}
