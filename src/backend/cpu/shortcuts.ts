/** Faster ways to a density than its f64 sum over the points, each tested against that sum. */
import { type Inputs, outputsAt } from "../../graph/evaluator.ts";
import type { Precision } from "../../graph/lower.ts";
import { ChainEvaluator, type ChainKernel } from "../../graph/wasm/chain_evaluator.ts";
import { type Kernel, WasmEvaluator } from "../../graph/wasm/evaluator.ts";
import { type Field, Whitened } from "../../sampler/field.ts";
import type { Computation } from "../../sampler/hamiltonian.ts";
import type { Metric } from "../../sampler/metric.ts";
import { copyOf, zeros } from "../../stats/arrays.ts";
import { condense } from "../../stats/condense.ts";
import { identity } from "../../stats/linalg.ts";
import type { Job } from "../backend.ts";
import { probesFor, roundingError } from "../precision.ts";

/** How points become groups. */
export interface Grouping {
  /** Places among the columns of the density over single points. */
  shared: number[];
  quadratic: number[];
  /** The error that is aimed at in a difference of log-densities. */
  aim: number;
}

/** It can be posted to a worker. */
export interface Shortcut {
  kernel: Kernel | ChainKernel;
  precision: Precision;
  /** The most error that is accepted in a difference of log-densities. */
  tolerance: number;
  /** Present if the kernel sums over groups. It is the same for all of a batch's shortcuts. */
  grouping?: Grouping;
}

/** Where a posterior lies, as far as that is known. */
export interface Region {
  metric?: Metric;
  /** The positions of draws far from its centre. */
  outposts: readonly Float64Array[];
}

/** A shortcut, loaded with one job. */
export interface Taken {
  field: Field;
  precision: Precision;
  holdsFor(region: Region): boolean;
}

/** Few draws lie as far out as an outpost, so the error there may be this many times the tolerance. */
const LENIENCY = 10;
/** A group costs about as much as two points, and groups must first be made. */
const LEAST_SAVING = 3;

/** One thread's instances of a batch's shortcuts, which hold one job at a time. */
export class Shortcuts {
  private readonly evaluators: (WasmEvaluator | ChainEvaluator)[] = [];

  constructor(private readonly shortcuts: readonly Shortcut[]) {}

  /** The first that holds over all the regions. `exact` is loaded with `inputs`. */
  take(
    job: Job,
    inputs: Inputs,
    exact: Computation,
    regions: readonly Region[],
  ): Taken | undefined {
    const grouping = this.shortcuts.find((shortcut) => shortcut.grouping)?.grouping;
    const groups = grouping && grouped(inputs, grouping);
    for (const [k, { kernel, precision, tolerance, grouping }] of this.shortcuts.entries()) {
      const given = grouping ? groups : inputs;
      if (!given) continue;
      const evaluator = this.evaluators[k] ??= "lanes" in kernel
        ? new WasmEvaluator(kernel)
        : new ChainEvaluator(kernel);
      evaluator.load(given);
      const field = evaluator instanceof WasmEvaluator ? new Whitened(evaluator) : evaluator;
      const errorAt = (positions: readonly Float64Array[]): number =>
        roundingError(outputsAt(exact, positions), fieldAt(field, positions));
      const holdsFor = ({ metric, outposts }: Region): boolean => {
        const probes = probesFor({ ...job, start: metric }, exact.position.length);
        return errorAt(probes) <= tolerance &&
          (outposts.length === 0 || errorAt([probes[0], ...outposts]) <= LENIENCY * tolerance);
      };
      if (regions.every(holdsFor)) return { field, precision, holdsFor };
    }
  }
}

/** The inputs of a density over groups, unless there would be too many groups to pay. */
export function grouped(inputs: Inputs, { shared, quadratic, aim }: Grouping): Inputs | undefined {
  const { count, scalars } = inputs;
  const [variances, values] = [shared, quadratic].map((slots) =>
    slots.map((slot) => inputs.columns[slot])
  );
  // Across a posterior each term changes by about 1/√count, and their errors could all add up.
  const columns = condense(count, variances, values, aim / Math.sqrt(count), count / LEAST_SAVING);
  return columns && { count: columns[0].length, columns, scalars };
}

/** A field's outputs at each position, with no whitening. */
export function fieldAt(field: Field, positions: readonly Float64Array[]): Float64Array[] {
  const { lanes } = field;
  const dimension = positions[0].length;
  field.whiten({ centre: zeros(dimension), factor: identity(dimension) });
  const found: Float64Array[] = [];
  while (found.length < positions.length) {
    const some = positions.slice(found.length, found.length + lanes.length);
    some.forEach((position, k) => lanes[k].position.set(position));
    field.run();
    some.forEach((_, k) => found.push(copyOf(lanes[k].outputs)));
  }
  return found;
}
