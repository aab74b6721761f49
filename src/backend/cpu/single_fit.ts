/** Two ways to share one posterior among threads. Neither changes its result. */
import { Whitened } from "../../sampler/whitened.ts";
import type { Plan } from "../../sampler/plan.ts";
import { Run } from "../../sampler/run.ts";
import type { Control, Finished, Job } from "../backend.ts";
import {
  ChainGroup,
  drive,
  firstIntegers,
  Pacer,
  type RunSegment,
  sliceFor,
} from "./chain_group.ts";
import { buffersFor, PartEvaluator, partsOf, releaseHelpers, SplitDensity } from "./parts.ts";
import { KernelInstances, type Setup } from "./instances.ts";
import { postable, type Thread } from "./thread.ts";

export type Watch = Pick<Control<Job>, "onProgress" | "signal">;

/** Each thread holds all the points, and runs some of the chains. */
export async function shareChains(threads: Thread[], plan: Plan, job: Job): Promise<RunSegment> {
  const edge = (k: number): number => Math.floor(k * plan.chains / threads.length);
  await Promise.all(
    threads.map((thread, k) =>
      thread.call("load", postable(job), firstIntegers(edge(k + 1)).slice(edge(k)))
    ),
  );
  return async (segment) => {
    const parts = await Promise.all(threads.map((thread) => thread.call("segment", segment)));
    return {
      chainStats: parts.flatMap((part) => part.chainStats),
      draws: parts.flatMap((part) => part.draws!),
      traces: parts.flatMap((part) => part.traces!),
      samples: parts.flatMap((part) => part.samples!),
      farthest: parts.flatMap((part) => part.farthest!),
    };
  };
}

/** This thread runs the chains, and each holds some of the points, in f64. The helpers are used up. */
export async function sharePoints(
  helpers: Thread[],
  setup: Setup,
  plan: Plan,
  job: Job,
  watch: Watch,
): Promise<Finished> {
  const { f64: kernel, shape } = setup.kernels;
  const instances = new KernelInstances(setup);
  const inputs = instances.prepare(job);
  const parts = partsOf(inputs);
  const buffers = buffersFor(kernel, parts.length, helpers.length > 0);
  const edge = (k: number): number => Math.floor(k * parts.length / (helpers.length + 1));
  await Promise.all(
    helpers.map((thread, k) =>
      thread.call("hold", kernel, parts.slice(edge(k + 1), edge(k + 2)), edge(k + 1), buffers)
    ),
  );

  const density = new SplitDensity(
    kernel,
    inputs,
    new PartEvaluator(kernel, parts.slice(0, edge(1)), 0, buffers),
    helpers.length,
  );
  const target = { whitened: new Whitened(density), report: instances.report(inputs) };
  const chainGroup = new ChainGroup(
    shape,
    target,
    job.key,
    firstIntegers(plan.chains),
    sliceFor(setup.count),
  );
  const pacer = new Pacer(watch.signal);
  // The call is rejected if the thread is stopped first.
  for (const thread of helpers) thread.call("serve").catch(() => {});
  const outcome = await drive(
    new Run(plan, shape, job.start),
    (segment) => chainGroup.run(segment, pacer),
    watch.onProgress,
  ).finally(() => releaseHelpers(buffers));
  return { ...outcome, precision: "f64" };
}
