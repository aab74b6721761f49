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

/** In f32: the count of points, the scalars and the metric. In f64: each lane's z and outputs. */
export function layoutOf(
  { dimension, scalars }: Pick<ChainKernel, "dimension" | "scalars">,
): Record<"scalars" | "metric" | "lanes" | "laneBytes" | "end", number> {
  const metric = 4 * (1 + scalars);
  const lanes = 16 * Math.ceil((metric + 2 * dimension * (dimension + 3)) / 16);
  const laneBytes = 8 * (2 * dimension + 1);
  return { scalars: 4, metric, lanes, laneBytes, end: lanes + CHAIN_LANES * laneBytes };
}

/** An instance of such a kernel. `load` replaces the lanes. */
export class ChainEvaluator {
  lanes: Pick<Evaluator, "position" | "outputs">[] = [];
  private readonly instance: Instance;
  private metric!: Float32Array;
  private end = 0;

  constructor(private readonly kernel: ChainKernel) {
    this.instance = new Instance(kernel.module);
  }

  /** There must be at least one point. */
  load({ count, columns, scalars }: Inputs): void {
    const { kernel } = this;
    const { dimension, firstPoint } = kernel;
    const layout = layoutOf(kernel);
    const buffer = this.instance.reserve(this.end = firstPoint + 4 * kernel.columns * count);
    const floats = new Float32Array(buffer);
    floats[0] = count;
    floats.set(scalars, layout.scalars / 4);
    columns.forEach((column, k) => {
      for (let i = 0; i < count; i++) floats[firstPoint / 4 + i * columns.length + k] = column[i];
    });
    this.metric = floats.subarray(layout.metric / 4);
    this.lanes = Array.from({ length: CHAIN_LANES }, (_, k) => {
      const lane = new Float64Array(buffer, layout.lanes + k * layout.laneBytes);
      return {
        position: lane.subarray(0, dimension),
        outputs: lane.subarray(dimension, 2 * dimension + 1),
      };
    });
  }

  /** `factor` is lower triangular and row-major. */
  whiten({ centre, factor }: Record<"centre" | "factor", Float64Array>): void {
    const { metric, kernel: { dimension } } = this;
    metric.set(centre);
    for (let i = 0, at = dimension; i < dimension; i++) {
      for (let j = 0; j <= i; j++) metric[at++] = factor[i * dimension + j];
    }
  }

  run(): void {
    this.instance.run(this.kernel.firstPoint, this.end, 0);
  }
}
