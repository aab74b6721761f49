/** Runs the chains of one table, and turns their outcome into draws and summaries by name. */
import type { Finished } from "../backend/backend.ts";
import { type ComputeOptions, Engine, OVERHEAD_POINTS } from "../backend/engine.ts";
import { InputError } from "../errors.ts";
import { isAdaptive, rowCost } from "../inference/grid.ts";
import type { TableProblem } from "../inference/table.ts";
import { effectsOf } from "../model/groups.ts";
import { isDense, isMixture } from "../model/model.ts";
import { namesOf, shownOf } from "../model/parameter.ts";
import { estimatorFor } from "../sampler/collect.ts";
import { expectedGradients } from "../sampler/options.ts";
import type { Plan } from "../sampler/plan.ts";
import type { Summary } from "../stats/diagnostics.ts";
import { serialisable } from "./after/json.ts";

export interface Sampled {
  outcome: Finished;
  engine?: Engine;
  draws: Record<string, Float64Array[]>;
  /** Of those that users are told of. */
  summaries: Record<string, Summary>;
}

/** The summary of a run whose budget ended in warm-up. */
const NO_DRAWS = Object.fromEntries(
  ["mean", "sd", "median", "q16", "q84", "rhat", "essBulk", "essTail", "mcse"].map((
    name,
  ) => [name, NaN]),
);

export async function sample(
  problem: TableProblem,
  plan: Plan,
  options: ComputeOptions,
  onProgress: (share: number) => void,
): Promise<Sampled> {
  const { outcome, engine } = await run(problem, plan, options, onProgress);
  if (outcome.status === "failed") {
    if (isMixture(problem.model) && problem.data.values.xerr.includes(0)) {
      throw new InputError(
        "a Gaussian shrank to no width on x values that have no error, so the mixture has no " +
          "posterior: give their errors, even if only of rounding, or use fewer Gaussians",
      );
    }
    throw new Error("the chains found no finite density near the mode");
  }
  const names = namesOf(problem.problem.reported);
  const chains = {
    ...Object.fromEntries(names.map((name, k) => [name, outcome.draws![k]])),
    ...problem.groups && groupDraws(problem, outcome.draws!.slice(names.length)),
  };
  const summaryOf = (name: string): Summary =>
    (outcome.estimates.length === 0
      ? NO_DRAWS
      : outcome.estimates[names.indexOf(name)] ?? estimatorFor(plan)(chains[name])) as Summary;
  return {
    outcome,
    engine,
    draws: Object.fromEntries(
      Object.entries(chains).map(([name, own]) => [name, serialisable(own)]),
    ),
    summaries: Object.fromEntries(
      Object.keys(shownOf(problem.model, chains)).map((name) => [name, summaryOf(name)]),
    ),
  };
}

async function run(
  problem: TableProblem,
  plan: Plan,
  options: ComputeOptions,
  onProgress: (share: number) => void,
): Promise<Pick<Sampled, "outcome" | "engine">> {
  const { batch, job, model } = problem;
  const { signal } = options;
  if (isDense(model)) {
    const { sampleDense } = await import("../inference/dense/sample.ts");
    return { outcome: await sampleDense(problem, plan, onProgress, options) };
  }
  const cost = rowCost(model) * (1 + 4 * effectsOf(model).length);
  const work = (batch.count * cost + OVERHEAD_POINTS) * expectedGradients(plan);
  // Nodes that are placed for sampling have fewer digits than f32 anyway.
  const engine = await Engine.open(
    options,
    work,
    isAdaptive(model) || model.features.has("student") ? "checked" : "f64",
  );
  let outcome: Finished | undefined;
  const onOutcome = (_: unknown, finished: Finished): void => void (outcome = finished);
  await engine.sample(batch, plan, [job], [job], { onOutcome, onProgress, signal })
    .finally(() => engine.close());
  return { outcome: outcome!, engine };
}

/** Each group's values, from the draws of every coordinate. */
function groupDraws(
  { model, groups }: TableProblem,
  coordinates: Float64Array[][],
): Record<string, Float64Array[]> {
  const effects = effectsOf(model);
  const draws = effects.map(({ names }) =>
    names.map(() => coordinates[0].map(({ length }) => new Float64Array(length)))
  );
  const whole = new Float64Array(coordinates.length);
  coordinates[0].forEach(({ length }, chain) => {
    for (let i = 0; i < length; i++) {
      for (let k = 0; k < whole.length; k++) whole[k] = coordinates[k][chain][i];
      groups!.valuesAt(whole).forEach((values, j) =>
        values.forEach((value, group) => draws[j][group][chain][i] = value)
      );
    }
  });
  return Object.fromEntries(
    effects.flatMap(({ names }, j) => names.map((name, group) => [name, draws[j][group]])),
  );
}
