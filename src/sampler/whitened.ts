import { copyOf, zeros } from "../stats/arrays.ts";
import type { Random } from "../stats/random.ts";
import type { Computation, State, Transition } from "./hamiltonian.ts";
import { type Metric, padded } from "./metric.ts";

/** One chain's input, z, and its outputs: the log-density and its gradient by z. */
export type Lane = Pick<Computation, "position" | "outputs">;

/** A density in whitened coordinates, evaluated in all its lanes by one `run`. */
export interface WhitenedDensity {
  readonly lanes: readonly Lane[];
  /** Present if NUTS can run within the kernel. */
  readonly nuts?: CompiledNuts;
  whiten(metric: Metric): void;
  run(): void;
}

/** Whole transitions for the chains in a density's lanes. A chain's state and random numbers stay there between `enter` and `leave`. */
export interface CompiledNuts {
  enter(lane: number, state: State, random?: Random): void;
  leave(lane: number, random: Random): void;
  /** For the next transition. A lane whose step is 0 sits it out. */
  setStep(lane: number, stepSize: number): void;
  run(maxDepth: number): void;
  /** Copies out the draw. What it gives is valid until the next call. */
  read(lane: number, state: State): Transition & { steps: number };
}

/** Writes centre + factor · z. */
export function locate({ centre, factor }: Metric, z: Float64Array, position: Float64Array): void {
  for (let i = centre.length; i < z.length; i++) position[i] = z[i];
  for (let i = 0, n = centre.length; i < n; i++) {
    let offset = 0;
    for (let j = 0; j <= i; j++) offset += factor[i * n + j] * z[j];
    position[i] = centre[i] + offset;
  }
}

/** Evaluates any density in whitened coordinates, for one chain at a time. */
export class Whitened implements WhitenedDensity {
  readonly lanes: readonly [Lane];
  private metric!: Metric;

  constructor(private readonly density: Computation) {
    const { length } = density.position;
    this.lanes = [{ position: zeros(length), outputs: zeros(1 + length) }];
  }

  whiten(metric: Metric): void {
    this.metric = metric;
  }

  run(): void {
    const { density, metric } = this;
    const { position: z, outputs } = this.lanes[0];
    locate(metric, z, density.position);
    density.run();
    const { factor } = metric, found = density.outputs;
    outputs[0] = found[0];
    for (let j = metric.centre.length; j < z.length; j++) outputs[1 + j] = found[1 + j];
    for (let j = 0, n = metric.centre.length; j < n; j++) {
      let slope = 0;
      for (let i = j; i < n; i++) slope += factor[i * n + j] * found[1 + i];
      outputs[1 + j] = slope;
    }
  }
}

/** The log-density and its gradient at each position, under the identity metric. */
export function unwhitenedOutputs(
  whitened: WhitenedDensity,
  positions: readonly Float64Array[],
): Float64Array[] {
  const { lanes } = whitened;
  const dimension = positions[0].length;
  // A kernel that whitens for itself needs the whole of a metric.
  whitened.whiten(padded(undefined, lanes.length > 1 ? dimension : 0));
  const found: Float64Array[] = [];
  while (found.length < positions.length) {
    const some = positions.slice(found.length, found.length + lanes.length);
    some.forEach((position, k) => lanes[k].position.set(position));
    whitened.run();
    some.forEach((_, k) => found.push(copyOf(lanes[k].outputs)));
  }
  return found;
}
