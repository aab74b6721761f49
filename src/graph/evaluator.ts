import { copyOf } from "../stats/arrays.ts";

/** The values of a program's fixed inputs. */
export interface Inputs {
  count: number;
  columns: readonly Float64Array[];
  scalars: ArrayLike<number>;
}

/** A program ready to run on the CPU. `load` may replace `position` and `outputs`. */
export interface Evaluator {
  position: Float64Array;
  outputs: Float64Array;
  load(inputs: Inputs): void;
  run(): void;
  /** The column outputs of the last run, as new arrays. */
  columns(): Float64Array[];
}

/** Runs once and returns the results, in the shape that a following program loads. */
export function runOnce(
  evaluator: Evaluator,
  inputs: Inputs,
  position: ArrayLike<number> = [],
): Inputs & { scalars: Float64Array } {
  evaluator.load(inputs);
  evaluator.position.set(position);
  evaluator.run();
  return { count: inputs.count, columns: evaluator.columns(), scalars: evaluator.outputs.slice() };
}

/** A way to evaluate `most` positions in the time of one. */
export interface Together {
  readonly most: number;
  outputsAt(positions: readonly ArrayLike<number>[]): Float64Array[];
}

/** The outputs at each position. */
export const outputsAt = (
  computation: Pick<Evaluator, "position" | "outputs" | "run"> & { together?: Together },
  positions: readonly ArrayLike<number>[],
): Float64Array[] =>
  computation.together?.outputsAt(positions) ?? positions.map((position) => {
    computation.position.set(position);
    computation.run();
    return copyOf(computation.outputs);
  });
