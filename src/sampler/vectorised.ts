/** A density with a chain in each of its lanes, and NUTS compiled beside it. */
import type { Inputs } from "../graph/evaluator.ts";
import { CHAIN_LANES, ChainEvaluator, type ChainKernel } from "../graph/wasm/chain_evaluator.ts";
import type { Random } from "../stats/random.ts";
import type { State, Transition } from "./hamiltonian.ts";
import type { CompiledNuts } from "./whitened.ts";

/** Where the compiled sampler keeps what its caller reads and writes, counted in vectors of four lanes. */
export type NutsPlaces = Record<
  | "z"
  | "gradient"
  | "logDensity"
  | "random"
  | "active"
  | "step"
  | "accept"
  | "steps"
  | "diverged"
  | "saturated",
  number
>;

/** It can be posted to a worker. */
export interface VectorisedKernel extends ChainKernel {
  nuts: { module: WebAssembly.Module; places: NutsPlaces };
}

export class VectorisedDensity extends ChainEvaluator {
  readonly nuts: LaneNuts;

  constructor(kernel: VectorisedKernel) {
    super(kernel);
    const { exports } = new WebAssembly.Instance(kernel.nuts.module, {
      host: this.instance.exports,
    });
    this.nuts = new LaneNuts(exports.run as LaneNuts["transition"], kernel.nuts.places);
  }

  override load(inputs: Inputs): void {
    super.load(inputs);
    this.nuts.view(this.instance.reserve(0), this.end);
  }
}

class LaneNuts implements CompiledNuts {
  private floats!: Float32Array;
  private words!: Int32Array;
  private end = 0;
  private readonly last = {
    accept: 0,
    diverged: false,
    saturated: false,
    pathGradient: 0,
    steps: 0,
  };

  constructor(
    private readonly transition: (maxDepth: number, end: number) => void,
    private readonly places: NutsPlaces,
  ) {}

  view(buffer: ArrayBuffer, end: number): void {
    [this.floats, this.words, this.end] = [new Float32Array(buffer), new Int32Array(buffer), end];
  }

  enter(lane: number, { z, gradient, logDensity }: State, random?: Random): void {
    const { floats, places } = this;
    for (let i = 0; i < z.length; i++) {
      floats[CHAIN_LANES * (places.z + i) + lane] = z[i];
      floats[CHAIN_LANES * (places.gradient + i) + lane] = gradient[i];
    }
    floats[CHAIN_LANES * places.logDensity + lane] = logDensity;
    random?.state.forEach((word, k) => this.words[CHAIN_LANES * (places.random + k) + lane] = word);
  }

  leave(lane: number, random: Random): void {
    random.state = [0, 1, 2, 3].map((k) =>
      this.words[CHAIN_LANES * (this.places.random + k) + lane]
    );
  }

  setStep(lane: number, stepSize: number): void {
    const { floats, places } = this;
    floats[CHAIN_LANES * places.step + lane] = stepSize;
    floats[CHAIN_LANES * places.active + lane] = stepSize > 0 ? 1 : 0;
  }

  run(maxDepth: number): void {
    this.transition(maxDepth, this.end);
  }

  read(lane: number, state: State): Transition & { steps: number } {
    const { floats, places, last } = this;
    const { z, gradient } = state;
    for (let i = 0; i < z.length; i++) {
      z[i] = floats[CHAIN_LANES * (places.z + i) + lane];
      gradient[i] = floats[CHAIN_LANES * (places.gradient + i) + lane];
    }
    state.logDensity = floats[CHAIN_LANES * places.logDensity + lane];
    last.steps = floats[CHAIN_LANES * places.steps + lane];
    last.accept = floats[CHAIN_LANES * places.accept + lane] / last.steps;
    last.diverged = floats[CHAIN_LANES * places.diverged + lane] > 0;
    last.saturated = floats[CHAIN_LANES * places.saturated + lane] > 0;
    return last;
  }
}
