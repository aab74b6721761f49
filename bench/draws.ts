/** The draws behind a study, so that its speed is judged by bulk ESS as the peers' is. */
import { drive, firstIntegers } from "../src/backend/cpu/chain_group.ts";
import { samplingSetup } from "../src/backend/cpu/kernels.ts";
import { Runner } from "../src/backend/cpu/runner.ts";
import { collectorFor } from "../src/sampler/collect.ts";
import { RECORD } from "../src/sampler/segment.ts";
import { Run } from "../src/sampler/run.ts";
import { summarise, type Summary } from "../src/stats/diagnostics.ts";
import type { StudyOptions } from "../src/study/study.ts";
import { cellOf } from "./measure.ts";

/** A posterior, by parameter. */
export type Summaries = Record<string, Summary>;

export const smallestEss = (fit: Summaries): number =>
  Math.min(...Object.values(fit).map(({ essBulk }) => essBulk));

/** A study keeps only moments. Twin chains with the same random numbers give the draws that it made. */
export async function replay(
  options: StudyOptions,
  mocks: number,
): Promise<{ fit: Summaries; gradients: number }[]> {
  const { batch, plan, jobs } = await cellOf(options, mocks);
  const setup = samplingSetup(batch, plan.chains, "checked");
  const { shape } = setup.kernels;
  const [runner, twin] = [new Runner(), new Runner()];
  for (const each of [runner, twin]) each.open(setup);
  const results = [];
  for (const job of jobs) {
    for (const each of [runner, twin]) each.load(job, firstIntegers(plan.chains));
    const fresh = () => collectorFor({ ...plan, keepDraws: true }, shape);
    let kept = fresh();
    const { gradients } = await drive(new Run(plan, shape), async (segment) => {
      const shadow = await twin.segment({ ...segment, record: RECORD.draws });
      if (segment.record === RECORD.window) kept = fresh();
      else kept.add(shadow, segment.iterations);
      return runner.segment(segment);
    });
    const fit = Object.fromEntries(
      batch.target.names.map((name, k) => [name, summarise(kept.kept!.draws![k])]),
    );
    results.push({ fit, gradients });
  }
  return results;
}
