/** From a model and a table to its solutions, for a maximum and for a posterior alike. */
import { Pacer } from "../backend/cpu/chain_group.ts";
import { refined } from "../inference/grid.ts";
import { highestFirst, localMaxima } from "../inference/maximise.ts";
import type { Evaluation } from "../sampler/objective.ts";
import { type Climbed, type Solution, weighSolutions } from "../inference/solutions.ts";
import { openRivals, openTable, requireMaximum } from "../inference/table.ts";
import type { Dataset } from "../model/data.ts";
import type { Model } from "../model/model.ts";
import type { Goal } from "../reparam/coordinates.ts";
import type { Key } from "../stats/random.ts";
import type { Watching } from "./stage.ts";

/** The one to report comes first. Its model has nodes that are fine enough there. */
export async function solve(
  model: Model,
  data: Dataset,
  goal: Goal,
  key: Key,
  watching: Watching,
): Promise<Solution[]> {
  watching.onStage?.({ name: goal === "sample" ? "finding the mode" : "finding the maximum" });
  const pacer = new Pacer(watching.signal);
  const main = await openTable(model, data, goal, key);
  const climbed: Climbed[] = [];
  for (const problem of [main, ...await openRivals(main)]) {
    const maxima: Evaluation[] = [];
    for (
      const maximum of localMaxima(
        problem,
        goal === "sample" ? "start" : problem === main ? "thorough" : "routine",
      )
    ) {
      maxima.push(maximum);
      if (pacer.due) await pacer.pause();
    }
    if (problem === main) requireMaximum(main, maxima);
    if (maxima.length > 0) climbed.push({ problem, maxima: highestFirst(maxima) });
  }
  const solutions = weighSolutions(climbed);
  const finer = refined(model, data, solutions[0].values, goal === "sample" ? "sampling" : "exact");
  return finer ? solve(finer, data, goal, key, watching) : solutions;
}
