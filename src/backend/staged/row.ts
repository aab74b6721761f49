/** The start of a staged fit's record, which is all that the host reads of it. */
import type { Estimate } from "../../sampler/plan.ts";
import type { Finished } from "../backend.ts";

/**
 * A fit that is not `done` after its last stage has failed a check. So has one in which any stage's
 * output is not finite, which a backend marks as `refused`.
 */
export const PHASE = {
  starting: 0,
  climbing: 1,
  sampling: 2,
  testing: 3,
  done: 4,
  refused: 5,
  /** A GPU's driver cut a loop short. */
  incomplete: 6,
} as const;

/** The first numbers of a row. `logDensity` is the mean over the tested draws. */
export const ROW = { phase: 0, gradients: 1, iterations: 2, logDensity: 3, error: 4 } as const;
export const ROW_HEAD = 5;
/** Then come the mean, sd, ESS and R-hat of each parameter, and then any tested draws. */
export const ESTIMATE_WIDTH = 4;

export interface RowShape {
  width: number;
  parameters: number;
  /** Absent if the chains ran on the sum over the points. */
  degree?: number;
  corrected?: boolean;
}

/** The outcome in the row that starts at `at`, unless the fit failed a check. */
export function outcomeOf(
  numbers: ArrayLike<number>,
  at: number,
  { width, parameters, degree, corrected = false }: RowShape,
): Finished | undefined {
  if (numbers[at + ROW.phase] !== PHASE.done) return undefined;
  const estimates: Estimate[] = [];
  let k = at + ROW_HEAD;
  for (; estimates.length < parameters; k += ESTIMATE_WIDTH) {
    estimates.push({
      mean: numbers[k],
      sd: numbers[k + 1],
      essBulk: numbers[k + 2],
      rhat: numbers[k + 3],
    });
  }
  const [iterations, error] = [numbers[at + ROW.iterations], numbers[at + ROW.error]];
  const length = (at + width - k) / parameters;
  return {
    status: "converged",
    estimates,
    draws: length === 0 ? undefined : estimates.map((
      _,
      j,
    ) => [Float64Array.from({ length }, (_, i) => numbers[k + i * parameters + j])]),
    gradients: numbers[at + ROW.gradients],
    iterations,
    divergences: 0,
    saturated: 0,
    logDensity: iterations * numbers[at + ROW.logDensity],
    precision: "f32",
    approximation: degree ? { kind: "polynomial", degree, corrected, error } : undefined,
  };
}
