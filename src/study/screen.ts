/** Does for a mock what `fit` does before it samples: it looks for defects, and for the main mode. */
import { metricAt } from "../inference/maximise.ts";
import { VERY_UNEVEN } from "../inference/initial/estimate.ts";
import { FELT_SHARE, mayConflict, modesOf } from "../inference/modes.ts";
import type { ProblemInstance } from "../inference/problem.ts";
import { type Defect, defectOf, mayHaveDefect } from "../inference/propriety.ts";
import { type CellBatch, instanceOf, type MockJob, withOwnEstimate } from "./batches.ts";
import type { Row } from "./row.ts";

const STATUS: Record<Defect, Row["status"]> = {
  "few-detections": "few-detections",
  "no-variance": "few-detections",
  "x-unresolved": "unresolved",
};

/** A job that is ready to sample, or the status of one that is not worth it. */
export type Screened = { job: MockJob; status?: Row["status"] };

export function screenFor(cells: CellBatch): (job: MockJob) => Screened {
  const { model, shape: { count } } = cells;
  const { hasRidge } = cells.problem("sample").target;
  const mayFail = mayHaveDefect(model, count, hasRidge);
  let instance: ProblemInstance | undefined;
  return (given) => {
    const conflicts = mayConflict(model, given.estimate);
    if (!mayFail && !conflicts && !(given.estimate?.unevenness! > VERY_UNEVEN)) {
      return { job: given };
    }
    const job = withOwnEstimate(instance ??= instanceOf(cells, "sample"), given);
    if (job !== given && job.estimate!.rivals.some(({ lag }) => lag < -Math.log(FELT_SHARE))) {
      return { job, status: "other-modes" };
    }
    const defect = mayFail && defectOf(model, instance.dataOf(job), hasRidge);
    if (defect || !conflicts) return { job, status: defect ? STATUS[defect] : undefined };
    const { maxima: [main], isSplit } = modesOf(instance.load(job, job.estimate));
    if (isSplit) return { job, status: "other-modes" };
    return { job: main ? { ...job, ...instance.job, start: metricAt(instance, main) } : job };
  };
}
