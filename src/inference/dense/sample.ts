import type { Finished } from "../../backend/backend.ts";
import { Pacer } from "../../backend/cpu/chain_group.ts";
import { samplingSetup } from "../../backend/cpu/kernels.ts";
import { Runner } from "../../backend/cpu/runner.ts";
import type { Plan } from "../../sampler/plan.ts";
import type { ProblemInstance } from "../problem.ts";

/** Samples a dense likelihood on this thread. A polynomial stands in for it, if one holds. */
export async function sampleDense(
  instance: ProblemInstance,
  plan: Plan,
  onProgress: (share: number) => void,
  { signal, exact }: { signal?: AbortSignal; exact?: boolean },
): Promise<Finished> {
  const { batch, job, objective: { density }, problem: { source } } = instance;
  const { kernels, count, surrogate } = samplingSetup(batch, plan.chains, exact ? "exact" : "f64");
  const runner = new Runner(new Pacer(signal), onProgress);
  runner.open({ kernels, count, surrogate }, {
    density,
    likelihood: surrogate ? source.dense!.density(instance.smoothTransform) : density,
  });
  return (await runner.sample(plan, [job]))[0];
}
