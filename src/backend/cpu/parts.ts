/**
 * One large data set, cut into parts that threads evaluate at the same position. A density is a sum
 * over points plus a rest, so it is the rest, found with no points, plus each part's excess over it.
 */
import type { Inputs } from "../../graph/evaluator.ts";
import { type Kernel, WasmEvaluator } from "../../graph/wasm/evaluator.ts";
import type { Computation } from "../../sampler/hamiltonian.ts";

/** A part takes about 100 µs, which repays waking a thread. */
const PART_POINTS = 2 ** 15;
const MOST_PARTS = 128;

/** The cut depends on the number of points alone, so the sums are the same on any number of threads. */
export const partCount = (points: number): number =>
  Math.min(MOST_PARTS, Math.floor(points / PART_POINTS));

export function partsOf({ count, columns, scalars }: Inputs): Inputs[] {
  const edge = (k: number): number => Math.floor(k * count / partCount(count));
  return Array.from({ length: partCount(count) }, (_, k) => ({
    count: edge(k + 1) - edge(k),
    columns: columns.map((column) => column.slice(edge(k), edge(k + 1))),
    scalars,
  }));
}

/** What the threads share. */
export interface SharedBuffers {
  /**
   * At `ROUND`, the number of positions posted; at `BUSY`, the helpers still at work on the last; at
   * `DONE`, 1 once no more will come.
   */
  signals: Int32Array;
  position: Float64Array;
  /** The outputs of each part in turn. */
  results: Float64Array;
}
const [ROUND, BUSY, DONE] = [0, 1, 2];

export function buffersFor(
  { positions, outputs }: Kernel,
  parts: number,
  shared: boolean,
): SharedBuffers {
  const bytes = (length: number) =>
    shared ? new SharedArrayBuffer(length) : new ArrayBuffer(length);
  return {
    signals: new Int32Array(bytes(12)),
    position: new Float64Array(bytes(8 * positions)),
    results: new Float64Array(bytes(8 * outputs * parts)),
  };
}

/** Ends the helpers' loops. Terminating a worker does not wake it, and it would keep Deno running. */
export function releaseHelpers({ signals }: SharedBuffers): void {
  Atomics.store(signals, DONE, 1);
  Atomics.add(signals, ROUND, 1);
  Atomics.notify(signals, ROUND);
}

function loaded(kernel: Kernel, inputs: Inputs): WasmEvaluator {
  const evaluator = new WasmEvaluator(kernel);
  evaluator.load(inputs);
  return evaluator;
}

/** One thread's parts, which start at number `first`. */
export class PartEvaluator {
  private readonly evaluators: WasmEvaluator[];

  constructor(
    kernel: Kernel,
    parts: readonly Inputs[],
    private readonly first: number,
    readonly buffers: SharedBuffers,
  ) {
    this.evaluators = parts.map((part) => loaded(kernel, part));
  }

  evaluate(): void {
    this.evaluators.forEach((evaluator, k) => {
      evaluator.position.set(this.buffers.position);
      evaluator.run();
      this.buffers.results.set(evaluator.outputs, (this.first + k) * evaluator.outputs.length);
    });
  }

  /** A helper's loop: it evaluates each position that is posted, until `releaseHelpers`. */
  serve(): void {
    const { signals } = this.buffers;
    for (let round = 0;; round = round + 1 | 0) {
      while (Atomics.load(signals, ROUND) === round) Atomics.wait(signals, ROUND, round);
      if (Atomics.load(signals, DONE)) return;
      this.evaluate();
      if (Atomics.sub(signals, BUSY, 1) === 1) Atomics.notify(signals, BUSY);
    }
  }
}

/** The whole density, from this thread's parts and those of `helpers` serving threads. */
export class SplitDensity implements Computation {
  readonly position: Float64Array;
  readonly outputs: Float64Array;
  private readonly rest: WasmEvaluator;

  constructor(
    kernel: Kernel,
    inputs: Inputs,
    private readonly own: PartEvaluator,
    private readonly helpers: number,
  ) {
    this.rest = loaded(kernel, { ...inputs, count: 0 });
    this.position = own.buffers.position;
    this.outputs = new Float64Array(kernel.outputs);
  }

  run(): void {
    const { rest, outputs, own: { buffers: { signals, results } } } = this;
    Atomics.store(signals, BUSY, this.helpers);
    Atomics.add(signals, ROUND, 1);
    Atomics.notify(signals, ROUND);
    rest.position.set(this.position);
    rest.run();
    this.own.evaluate();
    for (let busy; (busy = Atomics.load(signals, BUSY)) > 0;) Atomics.wait(signals, BUSY, busy);

    outputs.set(rest.outputs);
    for (let at = 0; at < results.length; at++) {
      outputs[at % outputs.length] += results[at] - rest.outputs[at % outputs.length];
    }
  }
}
