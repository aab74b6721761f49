import { cached } from "../cached.ts";
import type { Parameter } from "../model/parameter.ts";
import type { Finished } from "../backend/backend.ts";
import type { Status } from "../sampler/plan.ts";
import type { Maximum } from "./maximum.ts";
import { pullOf } from "./pulls.ts";
import { trueValues } from "./settings.ts";
import type { Study } from "./study.ts";

/** One fit of one mock. A number that the fit does not have is NaN. */
export interface Row {
  /** The place of its cell in the study, from 0. */
  cell: number;
  /** The number of its mock in that cell, from 0. */
  mock: number;
  /**
   * How it ended. A mock is not sampled if it has too few detections for a posterior with a variance,
   * or if it has two modes that chains could not both cover.
   */
  status: Status | "few-detections" | "other-modes";
  /** Every evaluation of the likelihood's gradient. */
  gradients: number;
  /** Divergent trajectories after warm-up. */
  divergences: number;
  /** The effective sample size of its worst parameter. */
  ess: number;
  /** The R-hat of its worst parameter. */
  rhat: number;
  /** The BIC, where the likelihood was maximised. */
  bic: number;
  /** For each of the study's parameters: the posterior mean or the maximum, its error and pull. */
  parameters: { estimate: number; sd: number; pull: number }[];
}

export type Ending =
  & Pick<Finished, "gradients" | "divergences" | "estimates" | "approximation">
  & Pick<Row, "status">;

type Place = Pick<Row, "cell" | "mock">;

const finite = (value: number | undefined): number => Number.isFinite(value) ? value! + 0 : NaN;

/** Makes the rows of fits whose estimates are of the parameters `reported`. A `maximum` adds the BIC. */
export function sampledRows(
  study: Study,
  reported: readonly Parameter[],
): (place: Place, ending: Ending, maximum?: Maximum) => Row {
  const places = study.parameters.map((name) => reported.findIndex((one) => one.name === name));
  const truths = new Map<number, Record<string, number>>();
  return ({ cell, mock }, { status, gradients, divergences, estimates }, maximum) => {
    const truth = cached(truths, cell, () => trueValues(study.cells[cell]));
    const parameters = places.map((k) => {
      const found = estimates[k] ?? { mean: NaN, sd: NaN };
      const pull = pullOf(reported[k].role, found, truth[reported[k].name]);
      return { estimate: finite(found.mean), sd: finite(found.sd), pull: finite(pull) };
    });
    const usable = parameters.every(({ pull }) => !Number.isNaN(pull));
    return {
      cell,
      mock,
      status: status === "converged" && !usable ? "failed" : status,
      gradients: gradients + (maximum?.gradients ?? 0),
      divergences,
      ess: finite(estimates.reduce((least, { essBulk }) => Math.min(least, essBulk), Infinity)),
      rhat: finite(estimates.reduce((most, { rhat }) => Math.max(most, rhat), -Infinity)),
      bic: finite(maximum?.bic),
      parameters,
    };
  };
}

export function maximisedRow(study: Study, { cell, mock }: Place, maximum: Maximum): Row {
  const { status, gradients, bic, values } = maximum;
  const parameters = study.parameters.map((name) => {
    return { estimate: finite(values[name]), sd: NaN, pull: NaN };
  });
  const none = { divergences: NaN, ess: NaN, rhat: NaN };
  return { cell, mock, status, gradients, ...none, bic: finite(bic), parameters };
}
