import { estimatesAt } from "../inference/estimates.ts";
import { bestOptimum, highestFirst, localMaxima, logLikelihoodAt } from "../inference/maximise.ts";
import type { ProblemInstance } from "../inference/problem.ts";
import { degreesOfFreedom } from "../model/model.ts";
import type { Named } from "../model/parameter.ts";
import type { Status } from "../sampler/plan.ts";
import { type MockJob, withOwnEstimate } from "./batches.ts";

/** The highest maximum of one mock's likelihood, or of its posterior if a prior is a distribution. */
export interface Maximum {
  status: Status;
  /** Empty if the likelihood was nowhere finite. */
  values: Named;
  bic: number;
  gradients: number;
}

export function maximumOf(instance: ProblemInstance, given: MockJob): Maximum {
  const job = withOwnEstimate(instance, given);
  const { objective, batch: { count } } = instance.load(job, job.estimate);
  const maxima = highestFirst(localMaxima(instance, "routine"));
  if (maxima.length === 0) {
    return { status: "failed", values: {}, bic: NaN, gradients: objective.evaluations };
  }
  const optimum = bestOptimum(instance, maxima);
  const { parameters } = estimatesAt(instance, optimum);
  return {
    status: instance.isOnRidge(optimum) ? "unresolved" : optimum.converged ? "converged" : "budget",
    values: Object.fromEntries(
      Object.entries(parameters).map(([name, { value }]) => [name, value]),
    ),
    bic: degreesOfFreedom(instance.model) * Math.log(count) -
      2 * logLikelihoodAt(instance, optimum),
    gradients: objective.evaluations,
  };
}
