import { type Finished, shapeOf } from "../../backend/backend.ts";
import { ChainGroup, drive, firstIntegers, Pacer } from "../../backend/cpu/chain_group.ts";
import { Whitened } from "../../sampler/whitened.ts";
import type { Plan } from "../../sampler/plan.ts";
import { Run } from "../../sampler/run.ts";
import type { ProblemInstance } from "../problem.ts";

/** Samples a dense likelihood on this thread. */
export async function sampleDense(
  { batch, job, objective, report }: ProblemInstance,
  plan: Plan,
  onProgress: (share: number) => void,
  signal?: AbortSignal,
): Promise<Finished> {
  const shape = shapeOf(batch.target);
  const target = { whitened: new Whitened(objective.density), report };
  // One gradient may take a second, so the clock is read after each.
  const chainGroup = new ChainGroup(shape, target, job.key, firstIntegers(plan.chains), 1);
  const pacer = new Pacer(signal);
  const run = new Run(plan, shape, job.start);
  return {
    ...await drive(run, (segment) => chainGroup.run(segment, pacer), onProgress),
    precision: "f64",
  };
}
