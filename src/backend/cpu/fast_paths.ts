/** Faster ways to a density than its f64 sum over the points, each tested against that sum. */
import { type Inputs, outputsAt } from "../../graph/evaluator.ts";
import type { Precision } from "../../graph/lower.ts";
import { VectorisedDensity, type VectorisedKernel } from "../../sampler/vectorised.ts";
import { type Kernel, WasmEvaluator } from "../../graph/wasm/evaluator.ts";
import { unwhitenedOutputs, Whitened, type WhitenedDensity } from "../../sampler/whitened.ts";
import type { Computation } from "../../sampler/hamiltonian.ts";
import type { Metric } from "../../sampler/metric.ts";
import { condense } from "../../stats/condense.ts";
import type { Approximation, Job } from "../backend.ts";
import { probesFor, roundingError } from "../precision.ts";
import type { Region } from "./draw_test.ts";

/** How points become bins. */
export interface Binning {
  /** Places among the columns of the density over single points. */
  shared: number[];
  quadratic: number[];
  /** The error that is aimed at in a difference of log-densities. */
  aim: number;
}

/** It can be posted to a worker. */
export interface FastPath {
  kernel: Kernel | VectorisedKernel;
  precision: Precision;
  /** The most error that is accepted in a difference of log-densities. */
  tolerance: number;
  /** Present if the kernel sums over bins. It is the same for all of a batch's fast paths. */
  binning?: Binning;
}

/** A fast path, loaded with one job. */
export interface LoadedFastPath {
  whitened: WhitenedDensity;
  precision: Precision;
  /** Present if each draw must be accepted or refused on the exact density. */
  exact?: Computation;
  isNearGaussian?: boolean;
  /** Present if the mode was found on the way. */
  start?: Metric;
  /** Its error is that of the last test. */
  approximation?: Approximation;
  holdsFor(region: Region): boolean;
}

/** Few draws lie as far out as `tailDraws`, so the error there may be this many times the tolerance. */
const TAIL_TOLERANCE_FACTOR = 10;
/** A bin costs about as much as two points, and bins must first be made. */
export const LEAST_SAVING = 3;

/** One thread's instances of a batch's fast paths, which hold one job at a time. */
export class FastPaths {
  private readonly evaluators: (WasmEvaluator | VectorisedDensity)[] = [];

  constructor(private readonly fastPaths: readonly FastPath[]) {}

  /** The first that holds over all the regions. `exact` is loaded with `inputs`. */
  take(
    job: Job,
    inputs: Inputs,
    exact: Computation,
    regions: readonly Region[],
  ): LoadedFastPath | undefined {
    const binning = this.fastPaths.find((fastPath) => fastPath.binning)?.binning;
    const bins = binning && binned(inputs, binning);
    for (const [k, { kernel, precision, tolerance, binning }] of this.fastPaths.entries()) {
      const given = binning ? bins : inputs;
      if (!given) continue;
      const evaluator = this.evaluators[k] ??= "lanes" in kernel
        ? new WasmEvaluator(kernel)
        : new VectorisedDensity(kernel);
      evaluator.load(given);
      const whitened = evaluator instanceof WasmEvaluator ? new Whitened(evaluator) : evaluator;
      const errorAt = (positions: readonly Float64Array[]): number =>
        roundingError(outputsAt(exact, positions), unwhitenedOutputs(whitened, positions));
      const approximation = binning && { kind: "bins" as const, error: NaN };
      const holdsFor = ({ metric, tailDraws }: Region): boolean => {
        const probes = probesFor({ ...job, start: metric }, exact.position.length);
        const error = errorAt(probes);
        if (approximation) approximation.error = error;
        return error <= tolerance &&
          (tailDraws.length === 0 ||
            errorAt([probes[0], ...tailDraws]) <= TAIL_TOLERANCE_FACTOR * tolerance);
      };
      if (regions.every(holdsFor)) return { whitened, precision, approximation, holdsFor };
    }
  }
}

/** The inputs of a density over bins, unless there would be too many bins to pay. */
export function binned(inputs: Inputs, { shared, quadratic, aim }: Binning): Inputs | undefined {
  const { count, scalars } = inputs;
  const [variances, values] = [shared, quadratic].map((slots) =>
    slots.map((slot) => inputs.columns[slot])
  );
  // Across a posterior each term changes by about 1/√count, and their errors could all add up.
  const columns = condense(count, variances, values, aim / Math.sqrt(count), count / LEAST_SAVING);
  return columns && { count: columns[0].length, columns, scalars };
}
