/** The draws behind a study, so that its speed is judged by bulk ESS as the peers' is. */
import { firstIntegers } from "../src/backend/cpu/chain_group.ts";
import { type Finished, shapeOf } from "../src/backend/backend.ts";
import { samplingSetup } from "../src/backend/cpu/kernels.ts";
import { Runner } from "../src/backend/cpu/runner.ts";
import { collectorFor } from "../src/sampler/collect.ts";
import { RECORD } from "../src/sampler/segment.ts";
import { summarise, type Summary } from "../src/stats/diagnostics.ts";
import type { StudyOptions } from "../src/study/study.ts";
import { cellOf } from "./measure.ts";

/** A posterior, by parameter. */
export type Summaries = Record<string, Summary>;

export const smallestEss = (fit: Summaries): number =>
  Math.min(...Object.values(fit).map(({ essBulk }) => essBulk));

/** A study keeps only moments. The same chains are run again, and a second recorder keeps the draws that it made. */
export async function replay(
  options: StudyOptions,
  mocks: number,
): Promise<{ fit: Summaries; gradients: number; outcome: Finished }[]> {
  const { batch, plan, jobs } = await cellOf(options, mocks);
  const [runner, twin] = [new Runner(), new Runner()];
  for (const each of [runner, twin]) {
    each.open(samplingSetup(batch, plan.chains, "checked"));
  }
  const fresh = () => collectorFor({ ...plan, keepDraws: true }, shapeOf(batch.target));
  let collector = fresh();
  const [ready, segment] = [runner.ready.bind(runner), runner.segment.bind(runner)];
  runner.ready = async (job, ...rest) => {
    twin.createChains(job, firstIntegers(plan.chains), await twin.ready(job, ...rest));
    return ready(job, ...rest);
  };
  runner.segment = async (given) => {
    const shadow = await twin.segment({ ...given, record: RECORD.draws });
    if (given.record === RECORD.window) collector = fresh();
    else collector.add(shadow, given.iterations);
    return segment(given);
  };
  const results = [];
  for (const job of jobs) {
    const [outcome] = await runner.sample(plan, [job]);
    const draws = collector.kept!.draws!;
    const fit = Object.fromEntries(
      batch.target.names.map((name, k) => [name, summarise(draws[k])]),
    );
    results.push({ fit, gradients: outcome.gradients, outcome });
  }
  return results;
}
