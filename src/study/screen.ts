/** Finds the mocks that `fit` would call improper, or without a variance. They have no pulls. */
import { type Defect, defectOf, mayHaveDefect } from "../inference/propriety.ts";
import { type CellBatch, instanceOf, type MockJob } from "./batches.ts";
import type { Row } from "./row.ts";

const STATUS: Record<Defect, Row["status"]> = {
  "few-detections": "few-detections",
  "no-variance": "few-detections",
  "x-unresolved": "unresolved",
};

/** Gives the status of a mock that is not worth sampling. Absent where no mock can be such. */
export function screenFor(
  cells: CellBatch,
): ((job: MockJob) => Row["status"] | undefined) | undefined {
  const { model, shape: { count } } = cells;
  const { hasRidge } = cells.problem("sample").target;
  if (!mayHaveDefect(model, count, hasRidge)) return undefined;
  const instance = instanceOf(cells, "sample");
  return (job) => {
    const defect = defectOf(model, instance.dataOf(job), hasRidge);
    return defect && STATUS[defect];
  };
}
