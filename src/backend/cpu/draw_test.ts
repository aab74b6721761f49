/** Measures the error of an approximate density at the draws that were made on it. */
import { outputsAt } from "../../graph/evaluator.ts";
import type { Kernel } from "../../graph/wasm/evaluator.ts";
import type { Computation } from "../../sampler/hamiltonian.ts";
import type { Metric } from "../../sampler/metric.ts";
import { unwhitenedOutputs, type WhitenedDensity } from "../../sampler/whitened.ts";
import type { Approximation } from "../backend.ts";

/** Where a posterior lies, as far as that is known. */
export interface Region {
  metric?: Metric;
  /** The positions of typical draws, and of some far from its centre. */
  draws?: readonly Float64Array[];
  tailDraws: readonly Float64Array[];
  /** The draws that those were picked from. */
  iterations?: number;
  /** What they were made on, and found wanting. */
  failed?: Approximation["kind"];
}

/** The exact log-density, which needs no gradient: in f64, and in the arithmetic of the approximation. */
export type ExactKernels = Record<"value" | "quickValue", Kernel>;

/** The error is measured at this many draws, and at the farthest. */
export const TESTED_DRAWS = 24;

/**
 * The sd of the error over the posterior bounds, to first order, the shift of any mean in units of its own
 * sd. Draws are taken as they are only if it is under 0.02, and since its estimate is good to a fifth, `sd`
 * is less. Draws that are each accepted or refused on the exact density have no error, but chains would
 * miss a region that the polynomial made far too unlikely.
 *
 * A fit's own residuals understate its error by up to three times, and a higher degree costs less than a
 * second run. So it is sampled if they are `good`, or if they are `fair` and there is no higher degree.
 */
export const LIMITS = {
  plain: { sd: 0.014, farthest: 0.5, good: 0.007, fair: 0.015 },
  corrected: { sd: 0.5, farthest: 3, good: 0.03, fair: 0.25 },
};

/**
 * Gives the test of a region, which also notes the error in `approximation`. The whole density that the chains
 * saw is compared, so its rounding is in the error too. Where the exact one is summed in f32, that is itself
 * compared with f64 at one draw and in the tails.
 */
export const drawTest = (
  approximation: Approximation,
  whitened: WhitenedDensity,
  { value, quickValue }: ExactKernels,
  loaded: (kernel: Kernel) => Computation,
) =>
({ draws = [], tailDraws, iterations = Infinity }: Region): boolean => {
  if (draws.length < 2) return false;
  const valuesAt = (kernel: Kernel, positions: Float64Array[]): number[] =>
    outputsAt(loaded(kernel), positions).map(([own]) => own);
  const positions = [...tailDraws, ...draws];
  const exact = valuesAt(quickValue, positions);
  const roundings = quickValue.lanes === 2
    ? [0]
    : valuesAt(value, positions.slice(Math.max(0, tailDraws.length - 3), tailDraws.length + 1))
      .map((own, k) => own - exact[Math.max(0, tailDraws.length - 3) + k]);
  const errors = unwhitenedOutputs(whitened, positions).map(([own], k) => own - exact[k]);
  const usual = errors.slice(tailDraws.length);
  const mean = usual.reduce((a, b) => a + b) / usual.length;
  const variance = usual.reduce((sum, error) => sum + (error - mean) ** 2, 0) /
    (usual.length - 1);
  const farthest = Math.max(...errors.map((error) => Math.abs(error - mean)));
  // A few values span about twice their sd.
  const rounding = (Math.max(...roundings) - Math.min(...roundings)) / 2;
  approximation.error = Math.hypot(Math.sqrt(variance + farthest ** 2 / iterations), rounding);
  const limit = LIMITS[approximation.corrected ? "corrected" : "plain"];
  return approximation.error < limit.sd && farthest < limit.farthest && rounding < LIMITS.plain.sd;
};
