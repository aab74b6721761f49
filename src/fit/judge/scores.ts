/** What `loo` and `evidence` add to a fit. It is loaded only for them. */
import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import type { FitOptions, FitResult } from "../fit.ts";
import { evidenceOf, requireEvidence } from "./evidence.ts";
import { leaveOneOut, requireLoo } from "./loo.ts";

/** Refuses, before any sampling, what could not be worked out after it. */
export function requireScores(model: Model, data: Dataset, { loo, evidence }: FitOptions): void {
  if (evidence) requireEvidence(model, data);
  if (loo) requireLoo(model, data);
}

export function scoresOf(
  model: Model,
  data: Dataset,
  fit: FitResult,
  options: FitOptions,
): Pick<FitResult, "loo" | "logEvidence" | "warnings"> {
  const stage = (name: string): true => {
    options.signal?.throwIfAborted();
    return options.onStage?.({ name }), true;
  };
  const left = options.loo && stage("leaving out each row") ? leaveOneOut(model, data, fit) : null;
  const whole = options.evidence && stage("integrating over the prior")
    ? evidenceOf(model, data, fit, { seed: fit.seed, hasModes: Boolean(fit.modes) })
    : null;
  return {
    ...left,
    ...whole,
    warnings: [fit, left, whole].flatMap((one) => one?.warnings ?? []),
  };
}
