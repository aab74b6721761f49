/** Takes one job at a time through the stages of a staged fit. */
import { cached } from "../../cached.ts";
import type { Inputs } from "../../graph/evaluator.ts";
import { CHAIN_LANES } from "../../graph/wasm/chain_evaluator.ts";
import { Instance, type Kernel, WasmEvaluator } from "../../graph/wasm/evaluator.ts";
import { type Key, PURPOSE, threefry } from "../../stats/random.ts";
import type { Finished } from "../backend.ts";
import type { StagedFit } from "../staged/fit.ts";
import { outcomeOf, PHASE, ROW } from "../staged/row.ts";
import type { Markov, Stage } from "../staged/stage.ts";

export interface MarkovKernel extends Markov, Pick<Kernel, "module" | "firstPoint"> {
  positions: number;
  columns: number;
}

/** It can be posted to a worker. */
export interface CompiledStage
  extends Pick<Stage, "phase" | "copies" | "reads" | "writes" | "mayFail"> {
  kernel: Kernel | MarkovKernel;
}

/** From this many numbers on, one copy of them all is faster than a loop. */
const BULK = 48;

export class StagedRunner {
  readonly record: Float64Array;
  /** Called after each transition, with the record as that left it. */
  onTransition?: () => void;
  private readonly evaluators = new Map<Kernel, WasmEvaluator>();
  private readonly loaded = new Set<CompiledStage["kernel"]>();
  private readonly seed = new Uint32Array(4);
  private chains?: { instance: Instance; floats: Float32Array; words: Uint32Array; end: number };

  constructor(private readonly fit: StagedFit<CompiledStage>) {
    this.record = new Float64Array(fit.length);
  }

  /** The outcome, or the gradients that were spent before a check failed. */
  run(inputs: Inputs, key: Key): Finished | number {
    const { record, fit, loaded } = this;
    record.fill(0);
    loaded.clear();
    for (const stage of fit.stages) {
      if (record[ROW.phase] !== stage.phase) continue;
      const { kernel } = stage;
      const isFinite = "feedback" in kernel
        ? this.runChains(stage, kernel, inputs, key)
        : this.runCopies(stage, kernel, inputs);
      loaded.add(kernel);
      if (!isFinite) record[ROW.phase] = PHASE.refused;
    }
    return outcomeOf(record, 0, fit.row) ?? record[ROW.gradients];
  }

  private runCopies(
    { copies, reads, writes, mayFail }: CompiledStage,
    kernel: Kernel,
    inputs: Inputs,
  ): boolean {
    const { record, fit: { tables } } = this;
    const evaluator = cached(this.evaluators, kernel, () => new WasmEvaluator(kernel));
    if (!this.loaded.has(kernel)) evaluator.load(inputs);
    const { position, outputs } = evaluator;
    let check = 0;
    for (let copy = 0; copy < copies; copy++) {
      for (let s = 0, k = 0; s < reads.length; k += reads[s++].length) {
        const { at, length, stride, isTable } = reads[s];
        if (copy > 0 && stride === 0) continue;
        const [from, first] = [isTable ? tables : record, at + stride * copy];
        if (length >= BULK) position.set(from.subarray(first, first + length), k);
        else for (let i = 0; i < length; i++) position[k + i] = from[first + i];
      }
      evaluator.run();
      if (mayFail && !outputs.every(Number.isFinite)) outputs.fill(0);
      for (let s = 0, k = 0; s < writes.length; s++) {
        const { at, length, stride } = writes[s];
        for (let i = 0; i < length; i++) check += record[at + stride * copy + i] = outputs[k++];
      }
    }
    return Number.isFinite(check);
  }

  private runChains(stage: CompiledStage, kernel: MarkovKernel, inputs: Inputs, key: Key): boolean {
    const { record, seed } = this;
    if (!this.loaded.has(kernel)) this.loadChains(kernel, inputs);
    const { instance, floats, words, end } = this.chains!;
    let k = 0;
    for (const { at, length, stride } of stage.reads) {
      for (let i = 0; i < length; i++) {
        for (let lane = 0; lane < CHAIN_LANES; lane++) floats[k++] = record[at + stride * lane + i];
      }
    }
    const generator = CHAIN_LANES * (kernel.positions + inputs.scalars.length + 1);
    for (let lane = 0; lane < CHAIN_LANES; lane++) {
      threefry(key, lane, 1 + floats[CHAIN_LANES * kernel.elapsed], PURPOSE.chain, 0, seed);
      for (let w = 0; w < seed.length; w++) words[generator + CHAIN_LANES * w + lane] = seed[w];
    }
    const length = floats[CHAIN_LANES * kernel.length];
    const atOnce = this.onTransition ? 1 : length;
    for (let done = 0; done < length; done += atOnce) {
      instance.run(atOnce, kernel.firstPoint, end);
      if (!this.storeChains(stage, kernel)) return false;
      this.onTransition?.();
    }
    return true;
  }

  private storeChains({ writes }: CompiledStage, { feedback }: MarkovKernel): boolean {
    const { record } = this;
    const { floats } = this.chains!;
    let [k, check] = [0, 0];
    for (const { at, length, stride } of writes) {
      for (let i = 0; i < length; i++, k++) {
        for (let lane = 0; lane < CHAIN_LANES; lane++) {
          check += record[at + stride * lane + i] = floats[CHAIN_LANES * feedback[k] + lane];
        }
      }
    }
    return Number.isFinite(check);
  }

  private loadChains(kernel: MarkovKernel, { count, columns, scalars }: Inputs): void {
    const end = kernel.firstPoint + 4 * kernel.columns * count;
    if (!this.chains) {
      const instance = new Instance(kernel.module);
      const buffer = instance.reserve(end);
      this.chains = {
        instance,
        floats: new Float32Array(buffer),
        words: new Uint32Array(buffer),
        end,
      };
    }
    const { floats } = this.chains;
    for (let k = 0; k <= scalars.length; k++) {
      const at = CHAIN_LANES * (kernel.positions + k);
      floats.fill(k < scalars.length ? scalars[k] : count, at, at + CHAIN_LANES);
    }
    for (let k = 0; k < kernel.columns; k++) {
      for (let i = 0; i < count; i++) {
        floats[kernel.firstPoint / 4 + i * kernel.columns + k] = columns[k][i];
      }
    }
  }
}
