/** Two ways to share one posterior among threads. Neither changes its result. */
import { Whitened } from "../../sampler/field.ts";
import type { Plan } from "../../sampler/plan.ts";
import { Run } from "../../sampler/run.ts";
import type { Control, Finished, Job } from "../backend.ts";
import { Crew, drive, firstIntegers, Pacer, type RunLeg, sliceFor } from "./crew.ts";
import { boardFor, partsOf, Share, SplitDensity } from "./parts.ts";
import { type Setup, Station } from "./station.ts";
import { bare, type Thread } from "./thread.ts";

export type Watch = Pick<Control<Job>, "onProgress" | "signal">;

/** Each thread holds all the points, and runs some of the chains. */
export async function shareChains(threads: Thread[], plan: Plan, job: Job): Promise<RunLeg> {
  const edge = (k: number): number => Math.floor(k * plan.chains / threads.length);
  await Promise.all(
    threads.map((thread, k) =>
      thread.call("load", bare(job), firstIntegers(edge(k + 1)).slice(edge(k)))
    ),
  );
  return async (leg) => {
    const parts = await Promise.all(threads.map((thread) => thread.call("leg", leg)));
    return {
      tallies: parts.flatMap((part) => part.tallies),
      draws: parts.flatMap((part) => part.draws!),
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
  const station = new Station(setup);
  const inputs = station.prepare(job);
  const parts = partsOf(inputs);
  const board = boardFor(kernel, parts.length, helpers.length > 0);
  const edge = (k: number): number => Math.floor(k * parts.length / (helpers.length + 1));
  await Promise.all(
    helpers.map((thread, k) =>
      thread.call("hold", kernel, parts.slice(edge(k + 1), edge(k + 2)), edge(k + 1), board)
    ),
  );
  // Serving ends only when the thread is stopped.
  for (const thread of helpers) thread.call("serve").catch(() => {});

  const density = new SplitDensity(
    kernel,
    inputs,
    new Share(kernel, parts.slice(0, edge(1)), 0, board),
    helpers.length,
  );
  const landscape = { field: new Whitened(density), report: station.report(inputs) };
  const crew = new Crew(
    shape,
    landscape,
    job.key,
    firstIntegers(plan.chains),
    sliceFor(setup.count),
  );
  const pacer = new Pacer(watch.signal);
  const outcome = await drive(
    new Run(plan, shape, job.start),
    (leg) => crew.run(leg, pacer),
    watch.onProgress,
  );
  return { ...outcome, precision: "f64" };
}
