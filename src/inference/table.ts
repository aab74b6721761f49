/** A user's table as a problem. */
import { InputError } from "../errors.ts";
import { bindData, type Dataset } from "../model/data.ts";
import { isDense, type Model } from "../model/model.ts";
import { scatterOf } from "../model/parameter.ts";
import type { Goal } from "../reparam/coordinates.ts";
import type { Key } from "../stats/random.ts";
import {
  requireBoundedLikelihood,
  requireDetections,
  requireEnoughGroups,
  requireEnoughRows,
  requireVariable,
  requireWidth,
} from "./checks.ts";
import { rowCost } from "./grid.ts";
import { type InitialEstimate, initialEstimate } from "./initial/estimate.ts";
import type { Evaluation } from "../sampler/objective.ts";
import { columnsOfEstimate, Problem, ProblemInstance, scalarsOf } from "./problem.ts";

export type TableProblem = ProblemInstance & { estimate: InitialEstimate };

/**
 * A polynomial repays its compiling from this many rows. With fewer it is more often refused, so it is tried only
 * where they cost as much as this many plain ones.
 */
const FEWEST_SMOOTHED = { rows: 250, cost: 1500 };

/** Refuses what has no fit, finds an initial estimate, and compiles. */
export async function openTable(
  model: Model,
  data: Dataset,
  goal: Goal,
  key: Key,
): Promise<TableProblem> {
  requireVariable(model);
  requireEnoughRows(model, data.count, "", true);
  requireDetections(data);
  requireBoundedLikelihood(model, data);
  requireEnoughGroups(model, data, goal);
  const estimate = initialEstimate(model, data, goal);
  requireWidth(model, data, estimate);
  return await openAt(model, data, goal, key, estimate);
}

/** The same table about each of the other solutions that least squares found. */
export const openRivals = (
  { model, data, problem: { goal }, job: { key }, estimate }: TableProblem,
): Promise<TableProblem[]> =>
  Promise.all(estimate.rivals.map((rival) => openAt(model, data, goal, key, rival)));

async function openAt(
  model: Model,
  data: Dataset,
  goal: Goal,
  key: Key,
  estimate: InitialEstimate,
): Promise<TableProblem> {
  const dense = isDense(model)
    ? (await import("./dense/likelihood.ts")).withStandIn(model, data, estimate)
    : undefined;
  const { columns, ...bound } = bindData(dense?.data ?? data);
  const source = {
    ...bound,
    dataset: () => data,
    dense,
    isWorthSmoothing: Boolean(dense) || data.count >= FEWEST_SMOOTHED.rows ||
      data.count * rowCost(model) * (model.mixture?.gaussians ?? 1) * model.modelled ** 2 >=
        FEWEST_SMOOTHED.cost,
    keepsPositions: goal === "sample" && Boolean(model.groups),
  };
  const problem = new Problem(model, source, goal, estimate);
  const job = {
    key,
    columns: [...columns, ...columnsOfEstimate(estimate)],
    scalars: scalarsOf(estimate),
  };
  return new ProblemInstance(problem, { count: data.count }).load(job, estimate) as TableProblem;
}

/** Gives back the maxima that a search found, if it found any. */
export function requireMaximum({ model, data }: TableProblem, maxima: Evaluation[]): Evaluation[] {
  if (maxima.length > 0) return maxima;
  throw new InputError(
    `the likelihood of "${model.curve.text}" is not finite where the search for its parameters ended; ` +
      (data.covariance && scatterOf(model).fixed === 0
        ? "if the covariance is singular, let sig vary"
        : "give starting values with init, or bounds with prior"),
  );
}
