/** The draws behind a study, so that its speed is judged by bulk ESS as the peers' is. */
import { type Batch, type Finished, type Job, shapeOf } from "../src/backend/backend.ts";
import { firstIntegers } from "../src/backend/cpu/chain_group.ts";
import { KernelInstances } from "../src/backend/cpu/instances.ts";
import { samplingSetup, setupFor } from "../src/backend/cpu/kernels.ts";
import { Runner } from "../src/backend/cpu/runner.ts";
import { stagedKernels } from "../src/backend/cpu/staged_kernels.ts";
import { StagedRunner } from "../src/backend/cpu/staged_runner.ts";
import { BURN_IN, CHAINS, LAGS } from "../src/backend/staged/chains.ts";
import { variantsOf } from "../src/backend/staged/fit.ts";
import { collectorFor } from "../src/sampler/collect.ts";
import type { Plan } from "../src/sampler/plan.ts";
import { RECORD } from "../src/sampler/segment.ts";
import { summarise, type Summary } from "../src/stats/diagnostics.ts";
import type { StudyOptions } from "../src/study/study.ts";
import { cellOf } from "./measure.ts";

/** A posterior, by parameter. */
export type Summaries = Record<string, Summary>;

export const smallestEss = (fit: Summaries): number =>
  Math.min(...Object.values(fit).map(({ essBulk }) => essBulk));

/** An outcome, with its draws by parameter and then by chain. */
type Drawn = Finished & { draws: Float64Array[][] };

/** A study keeps only moments. These are the same chains again, with their draws. */
export async function replay(
  options: StudyOptions,
  mocks: number,
): Promise<{ fit: Summaries; gradients: number; outcome: Drawn; isStaged: boolean }[]> {
  const { batch, plan, jobs } = await cellOf(options, mocks);
  const staged = stagedReplay(batch, plan);
  let scheduled: ReturnType<typeof scheduledReplay> | undefined;
  const results = [];
  for (const job of jobs) {
    const first = staged(job);
    const isStaged = typeof first !== "number";
    const outcome = isStaged ? first : await (scheduled ??= scheduledReplay(batch, plan))(job);
    const fit = Object.fromEntries(
      batch.target.names.map((name, k) => [name, summarise(outcome.draws[k])]),
    );
    results.push({ fit, gradients: outcome.gradients + (isStaged ? 0 : first), outcome, isStaged });
  }
  return results;
}

/** Gives the gradients that were spent, if no staged fit passes. */
function stagedReplay(batch: Batch, plan: Plan): (job: Job) => Drawn | number {
  const instances = new KernelInstances(setupFor(batch));
  return (job) => {
    let spent = 0;
    for (const variant of job.start ? [] : variantsOf(batch, plan)) {
      const fit = stagedKernels(batch, plan, variant);
      const runner = new StagedRunner(fit);
      const { record } = runner;
      const { latest, origin, scale } = fit.parameters;
      const values = batch.target.names.map(() => firstIntegers(CHAINS).map((): number[] => []));
      runner.onTransition = () =>
        values.forEach((chains, k) =>
          chains.forEach((own, chain) => {
            const scaled = record[latest.at + chain * latest.width + k * LAGS];
            own.push(record[origin.at + k] + scaled / record[scale.at + k]);
          })
        );
      const outcome = runner.run(instances.prepare(job), job.key);
      if (typeof outcome === "number") spent += outcome;
      else {
        const draws = values.map((chains) =>
          chains.map((own) => Float64Array.from(own.slice(BURN_IN)))
        );
        return { ...outcome, gradients: outcome.gradients + spent, draws };
      }
    }
    return spent;
  };
}

/** A second recorder keeps the draws of each segment. */
function scheduledReplay(batch: Batch, plan: Plan): (job: Job) => Promise<Drawn> {
  const [runner, twin] = [new Runner(), new Runner()];
  for (const each of [runner, twin]) {
    each.open(samplingSetup(batch, plan.chains, "checked"));
  }
  const fresh = () => collectorFor({ ...plan, keepDraws: true }, shapeOf(batch.target));
  let [collector, depth] = [fresh(), 0];
  const [ready, segment] = [runner.ready.bind(runner), runner.segment.bind(runner)];
  runner.ready = async (job, ...rest) => {
    twin.createChains(job, firstIntegers(plan.chains), await twin.ready(job, ...rest));
    return ready(job, ...rest);
  };
  runner.segment = async (given) => {
    const shadow = await twin.segment({ ...given, record: RECORD.draws });
    // A run begins its draws anew after a warm-up, and when it deepens its trajectories.
    if (given.record === RECORD.window || given.maxDepth > depth) collector = fresh();
    if (given.record !== RECORD.window) collector.add(shadow, given.iterations);
    depth = given.maxDepth;
    return segment(given);
  };
  return async (job) => ({
    ...(await runner.sample(plan, [job]))[0],
    draws: collector.kept!.draws!,
  });
}
