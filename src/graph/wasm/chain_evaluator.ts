import type { Evaluator, Inputs } from "../evaluator.ts";
import { Instance } from "./evaluator.ts";

/** The chains that one run serves. */
export const CHAIN_LANES = 4;

/** What chain_vectorised.ts compiles. It can be posted to a worker. */
export interface ChainKernel {
  module: WebAssembly.Module;
  dimension: number;
  scalars: number;
  columns: number;
  /** The address at which the points start. */
  firstPoint: number;
}

/** The vectors that are left free for a sampler which shares the memory. */
const SPARE = { perDimension: 50, further: 128 };

/** All is in f32. First come z and the outputs, with a lane for each chain; then the count of points, the scalars and the metric. */
export function layoutOf(
  { dimension, scalars }: Pick<ChainKernel, "dimension" | "scalars">,
): Record<"z" | "outputs" | "spare" | "count" | "scalars" | "metric" | "end", number> {
  const spare = 16 * (2 * dimension + 1);
  const count = spare + 16 * (SPARE.perDimension * dimension + SPARE.further);
  const metric = count + 4 * (1 + scalars);
  const end = 16 * Math.ceil((metric + 2 * dimension * (dimension + 3)) / 16);
  return { z: 0, outputs: 16 * dimension, spare, count, scalars: count + 4, metric, end };
}

/** An instance of such a kernel. */
export class ChainEvaluator {
  readonly lanes: Pick<Evaluator, "position" | "outputs">[];
  protected readonly instance: Instance;
  /** The address at which the points end. */
  protected end = 0;
  private floats!: Float32Array;

  constructor(private readonly kernel: ChainKernel) {
    this.instance = new Instance(kernel.module);
    this.lanes = Array.from({ length: CHAIN_LANES }, () => ({
      position: new Float64Array(kernel.dimension),
      outputs: new Float64Array(1 + kernel.dimension),
    }));
  }

  /** There must be at least one point. */
  load({ count, columns, scalars }: Inputs): void {
    const { kernel } = this;
    const { firstPoint } = kernel;
    const layout = layoutOf(kernel);
    const floats = this.floats = new Float32Array(
      this.instance.reserve(this.end = firstPoint + 4 * kernel.columns * count),
    );
    floats[layout.count / 4] = count;
    floats.set(scalars, layout.scalars / 4);
    columns.forEach((column, k) => {
      for (let i = 0; i < count; i++) floats[firstPoint / 4 + i * columns.length + k] = column[i];
    });
  }

  /** `factor` is lower triangular and row-major. */
  whiten({ centre, factor }: Record<"centre" | "factor", Float64Array>): void {
    const { floats, kernel: { dimension } } = this;
    const metric = layoutOf(this.kernel).metric / 4;
    floats.set(centre, metric);
    for (let i = 0, at = metric + dimension; i < dimension; i++) {
      for (let j = 0; j <= i; j++) floats[at++] = factor[i * dimension + j];
    }
  }

  run(): void {
    const { floats, lanes, kernel: { dimension } } = this;
    for (let lane = 0; lane < CHAIN_LANES; lane++) {
      const { position } = lanes[lane];
      for (let i = 0; i < dimension; i++) floats[CHAIN_LANES * i + lane] = position[i];
    }
    this.instance.run(this.end, 0, 0);
    for (let lane = 0; lane < CHAIN_LANES; lane++) {
      const { outputs } = lanes[lane];
      for (let i = 0; i <= dimension; i++) {
        outputs[i] = floats[CHAIN_LANES * (dimension + i) + lane];
      }
    }
  }
}
