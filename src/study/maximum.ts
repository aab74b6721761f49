import type { CpuBackend } from "../backend/cpu/backend.ts";
import { Pacer } from "../backend/cpu/chain_group.ts";
import { estimatesAt } from "../inference/estimates.ts";
import { isAdaptive } from "../inference/grid.ts";
import {
  bestOptimum,
  highestFirst,
  localMaxima,
  logLikelihoodAt,
  restartsFor,
} from "../inference/maximise.ts";
import type { ProblemInstance } from "../inference/problem.ts";
import type { Searched, Started } from "../sampler/restarts.ts";
import { degreesOfFreedom, isMixture, type Model } from "../model/model.ts";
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

/** Finds the maximum for each job. A mixture takes thousands of gradients, so its restarts run on the workers. */
export async function maximise(
  cpu: CpuBackend,
  instance: ProblemInstance,
  given: Iterable<MockJob>,
  signal: AbortSignal | undefined,
  onMaximum: (job: MockJob, maximum: Maximum) => void,
): Promise<void> {
  const jobs = Iterator.from(given).map((job) => withOwnEstimate(instance, job));
  if (isSearchedByWorkers(instance.model)) {
    return cpu.search(
      "search",
      { batch: instance.batch, restarts: restartsFor(instance, "routine") },
      jobs,
      signal,
      (job, searched) => onMaximum(job, maximumOf(instance, job, searched)),
    );
  }
  const pacer = new Pacer(signal);
  for (const job of jobs) {
    signal?.throwIfAborted();
    onMaximum(job, maximumOf(instance, job));
    if (pacer.due) await pacer.pause();
  }
}

/** Groups and moving nodes need more than a kernel to climb. */
export const isSearchedByWorkers = (model: Model): boolean =>
  isMixture(model) && !model.groups && !isAdaptive(model);

/**
 * The jobs, each to start at its posterior's highest mode. From the origin all its chains could cover two clumps of
 * x with one Gaussian, and agree.
 */
export async function withStarts(
  cpu: CpuBackend,
  instance: ProblemInstance,
  jobs: readonly MockJob[],
  signal: AbortSignal | undefined,
): Promise<(MockJob & Started)[]> {
  const usual = restartsFor(instance, "start");
  const restarts = usual.splits > 0
    ? { ...usual, scattered: 0, splits: usual.components.length - 1 }
    : usual;
  const started: (MockJob & Started)[] = [];
  await cpu.search(
    "starts",
    { batch: instance.batch, restarts },
    jobs,
    signal,
    (job, found) => started.push({ ...job, ...found }),
  );
  return started;
}

function maximumOf(instance: ProblemInstance, job: MockJob, searched?: Searched): Maximum {
  const { objective, batch: { count } } = instance.load(job, job.estimate);
  const maxima = highestFirst(localMaxima(instance, "routine", searched?.positions));
  const gradients = (): number => objective.evaluations + (searched?.gradients ?? 0);
  if (maxima.length === 0) {
    return { status: "failed", values: {}, bic: NaN, gradients: gradients() };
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
    gradients: gradients(),
  };
}
