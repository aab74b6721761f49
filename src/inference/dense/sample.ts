import type { Finished } from "../../backend/backend.ts";
import { Pacer } from "../../backend/cpu/chain_group.ts";
import { samplingSetup } from "../../backend/cpu/kernels.ts";
import { Runner } from "../../backend/cpu/runner.ts";
import { type ComputeOptions, MOST_WORKERS } from "../../backend/engine.ts";
import { requireInteger } from "../../require.ts";
import type { Plan } from "../../sampler/plan.ts";
import type { ProblemInstance } from "../problem.ts";

/** With fewer points, or a shorter gradient, a helper takes longer to start than it saves. */
const WORTH_HELPERS = { points: 300, milliseconds: 20 };
/** Each holds its own matrices, and a polynomial takes only a few dozen gradients. */
const MOST_THREADS = 8;

/** Samples a dense likelihood. A polynomial stands in for it, if one holds, and all cores fit and test that. */
export async function sampleDense(
  instance: ProblemInstance,
  plan: Plan,
  onProgress: (share: number) => void,
  { signal, exact, workers }: ComputeOptions,
): Promise<Finished> {
  const { batch, job, model, objective, problem: { source: { dense } } } = instance;
  const { kernels, count, surrogate } = samplingSetup(batch, plan.chains, exact ? "exact" : "f64");
  const isCostly = (): boolean => {
    const started = performance.now();
    objective.density.run();
    return performance.now() - started >= WORTH_HELPERS.milliseconds;
  };
  const canShare = surrogate && !model.curve.joint && "Deno" in globalThis;
  const threads = workers === undefined
    ? canShare && count >= WORTH_HELPERS.points && isCostly() ? navigator.hardwareConcurrency : 1
    : requireInteger("workers", workers, 1, MOST_WORKERS);
  try {
    if (canShare && threads > 1) await dense!.likelihood.start(Math.min(threads, MOST_THREADS));
    const { density } = objective;
    const runner = new Runner(new Pacer(signal), onProgress);
    runner.open({ kernels, count, surrogate }, {
      density,
      likelihood: surrogate ? dense!.density(instance.smoothTransform) : density,
    });
    return (await runner.sample(plan, [job]))[0];
  } finally {
    dense!.likelihood.stop();
  }
}
