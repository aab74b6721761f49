/**
 * The fast path of a line with a mixture of true x. What its Gaussians share is summed over bins, and the rest
 * over slices of the rows. That only proposes each draw.
 */
import { type Inputs, runOnce } from "../../graph/evaluator.ts";
import { Evaluators, type Kernel } from "../../graph/wasm/evaluator.ts";
import type { Computation } from "../../sampler/hamiltonian.ts";
import { Objective } from "../../sampler/objective.ts";
import { Whitened } from "../../sampler/whitened.ts";
import { zeros } from "../../stats/arrays.ts";
import { nodesFor, rowsAt } from "../../stats/slices.ts";
import { drawTest, type ExactKernels, type Region } from "./draw_test.ts";
import { binned, type Binning, LEAST_SAVING, type LoadedFastPath } from "./fast_paths.ts";

/** It can be posted to a worker. */
export interface SliceKernels extends ExactKernels {
  /** The density over bins, with its remainder. */
  density: Kernel;
  binning: Binning;
  trueX: Kernel;
}

/** Slices depend on the line and its scatter, and the origin may be far from those. This much of a climb finds them. */
const CLIMB = { tolerance: 0.1, iterations: 100 };

/** That of each try. Slices fail where a Gaussian is narrower than they are. */
const FINENESS = [1, 2.5];

/** One thread's instances, which hold one job at a time. */
export class Slices {
  private readonly evaluators = new Evaluators();

  constructor(private readonly kernels: SliceKernels) {}

  /** `exact` is loaded with `inputs`. Undefined if slices would not pay, or have failed. */
  take(inputs: Inputs, exact: Computation, regions: readonly Region[]): LoadedFastPath | undefined {
    const { kernels, evaluators } = this;
    const fineness = FINENESS.at(regions.filter(({ failed }) => failed === "bins").length);
    const bins = fineness && binned(inputs, kernels.binning);
    if (!bins) return undefined;
    const position = regions[0].metric?.centre ??
      new Objective(exact).climb(zeros(exact.position.length), CLIMB.tolerance, CLIMB.iterations)
        .position;
    const rows = this.weightedRows(inputs, position, fineness);
    const count = Math.max(bins.count, rows[0].length);
    if (count > inputs.count / LEAST_SAVING) return undefined;

    // The shorter list is filled out with its first entry, at no weight.
    const filled = (column: Float64Array, isWeighted: boolean): Float64Array => {
      const longer = zeros(count).fill(isWeighted ? 0 : column[0]);
      longer.set(column);
      return longer;
    };
    const columns = [
      ...bins.columns.map((column, k) => filled(column, k >= kernels.binning.shared.length)),
      ...rows.map((column, k) => filled(column, k === rows.length - 1)),
    ];
    const whitened = new Whitened(evaluators.load(kernels.density, { ...inputs, count, columns }));
    const approximation = { kind: "bins" as const, corrected: true, error: NaN };
    const loaded = (kernel: Kernel): Computation => evaluators.load(kernel, inputs);
    return {
      whitened,
      exact: loaded(kernels.quickValue),
      precision: kernels.quickValue.lanes === 4 ? "f32" : "f64",
      approximation,
      holdsFor: drawTest(approximation, whitened, kernels, loaded),
    };
  }

  /** The columns of the rows that stand for the slices, and then their weights. */
  private weightedRows(inputs: Inputs, position: Float64Array, fineness: number): Float64Array[] {
    const { trueX: kernel, binning: { quadratic } } = this.kernels;
    const trueXOf = (columns: readonly Float64Array[]): readonly Float64Array[] =>
      runOnce(
        this.evaluators.of(kernel),
        { ...inputs, count: columns[0].length, columns },
        position,
      ).columns;
    const [estimates, variances, rates] = trueXOf(inputs.columns);
    const { columns, places, weights } = rowsAt(nodesFor(estimates, variances, fineness), [
      rates,
      ...inputs.columns,
    ]);
    const wanted = columns.shift()!;
    // An estimate and its rate are linear in the two quadratic columns, which are solved for.
    const here = trueXOf(columns);
    const [first, second] = quadratic.map((slot) =>
      trueXOf(columns.with(slot, columns[slot].map((own) => own + 1)))
    );
    places.forEach((place, k) => {
      const [[a, c], [b, d]] = [first, second].map((moved) =>
        [0, 2].map((j) => moved[j][k] - here[j][k])
      );
      const [p, q, determinant] = [place - here[0][k], wanted[k] - here[2][k], a * d - b * c];
      // A row with no x error has no rate.
      const moves = determinant === 0
        ? [a, b].map((own) => own * p / (a * a + b * b))
        : [(p * d - b * q) / determinant, (a * q - p * c) / determinant];
      quadratic.forEach((slot, j) => columns[slot][k] += moves[j]);
    });
    return [...columns, weights];
  }
}
