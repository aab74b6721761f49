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
  requireEnoughRows,
  requireVariable,
  requireWidth,
} from "./checks.ts";
import { type InitialEstimate, initialEstimate } from "./initial/estimate.ts";
import type { Evaluation } from "./objective.ts";
import { Problem, ProblemInstance, scalarsOf } from "./problem.ts";

export type TableProblem = ProblemInstance & { estimate: InitialEstimate };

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
  const estimate = initialEstimate(model, data);
  requireWidth(model, data, estimate);
  const dense = isDense(model)
    ? (await import("./dense/likelihood.ts")).withStandIn(model, data, estimate)
    : undefined;
  const { columns, ...bound } = bindData(dense?.data ?? data);
  const source = { ...bound, dataset: () => data, dense };
  const problem = new Problem(model, source, goal, estimate);
  const job = { key, columns, scalars: scalarsOf(estimate) };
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
