import { cached } from "../../cached.ts";
import type { Evaluator, Inputs } from "../evaluator.ts";

/** A compiled program with the sizes of its inputs and outputs. It can be posted to a worker. */
export interface Kernel {
  module: WebAssembly.Module;
  lanes: 2 | 4;
  scalars: number;
  positions: number;
  outputs: number;
  columns: number;
  columnOutputs: number;
  /** The address at which the points start. */
  firstPoint: number;
}

/** A module's function, with a memory of its own. */
export class Instance {
  readonly run: (a: number, b: number, c: number) => void;
  readonly exports: WebAssembly.Exports;
  private readonly memory: WebAssembly.Memory;

  constructor(module: WebAssembly.Module) {
    const exports = this.exports = new WebAssembly.Instance(module).exports;
    this.memory = exports.memory as WebAssembly.Memory;
    this.run = exports.run as Instance["run"];
  }

  /** The memory, with room for this many bytes. Earlier views of it may no longer work. */
  reserve(bytes: number): ArrayBuffer {
    const missing = bytes - this.memory.buffer.byteLength;
    if (missing > 0) this.memory.grow(Math.ceil(missing / 65536));
    return this.memory.buffer as ArrayBuffer;
  }
}

/** An instance of a kernel. */
export class WasmEvaluator implements Evaluator {
  position!: Float64Array;
  outputs!: Float64Array;
  private readonly instance: Instance;
  private count = 0;
  private last = 0;
  private target = 0;

  constructor(private readonly kernel: Kernel) {
    this.instance = new Instance(kernel.module);
  }

  load({ count, columns, scalars }: Inputs): void {
    const { kernel } = this;
    const { lanes } = kernel;
    const vectors = Math.max(1, Math.ceil(count / lanes));
    this.count = count;
    this.last = kernel.firstPoint + 16 * kernel.columns * (vectors - 1);
    this.target = this.last + 16 * kernel.columns;
    const buffer = this.instance.reserve(this.target + 16 * kernel.columnOutputs * vectors);

    const filled = count - lanes * (vectors - 1);
    new Uint8Array(buffer, 0, 16).fill(0).fill(255, 0, filled * 16 / lanes);
    const header = new Float64Array(buffer, 16, (kernel.firstPoint - 16) / 8);
    header.set([count, vectors * lanes]);
    header.set(scalars, 2);
    const outputs = 2 + kernel.scalars + kernel.positions;
    this.position = header.subarray(2 + kernel.scalars, outputs);
    this.outputs = header.subarray(outputs, outputs + kernel.outputs);

    const points = this.view(kernel.firstPoint);
    const whole = count - filled;
    for (let k = 0; k < kernel.columns; k++) {
      const column = columns[k];
      if (points instanceof Float32Array) interleaveFours(points, column, whole, k, kernel.columns);
      else interleavePairs(points, column, whole, k, kernel.columns);
      // Spare lanes repeat the last point, so that they compute nothing extreme.
      for (let i = whole; i < vectors * lanes; i++) {
        points[place(i, k, kernel.columns, lanes)] = column[Math.min(i, count - 1)];
      }
    }
  }

  run(): void {
    this.instance.run(this.kernel.firstPoint, this.last, this.target);
  }

  columns(): Float64Array[] {
    const { columnOutputs, lanes } = this.kernel;
    const points = this.view(this.target);
    return Array.from({ length: columnOutputs }, (_, k) => {
      const column = new Float64Array(this.count);
      const paired = points instanceof Float64Array ? column.length & ~1 : 0;
      for (let i = 0, at = 2 * k; i < paired; i += 2, at += 2 * columnOutputs) {
        column[i] = points[at], column[i + 1] = points[at + 1];
      }
      for (let i = paired; i < column.length; i++) {
        column[i] = points[place(i, k, columnOutputs, lanes)];
      }
      return column;
    });
  }

  private view(address: number): Float32Array | Float64Array {
    const buffer = this.instance.reserve(0);
    return new (this.kernel.lanes === 4 ? Float32Array : Float64Array)(buffer, address);
  }
}

/** One instance of each kernel that is asked for. */
export class Evaluators {
  private readonly instances = new Map<Kernel, WasmEvaluator>();

  of(kernel: Kernel): WasmEvaluator {
    return cached(this.instances, kernel, () => new WasmEvaluator(kernel));
  }

  load(kernel: Kernel, inputs: Inputs): WasmEvaluator {
    const evaluator = this.of(kernel);
    evaluator.load(inputs);
    return evaluator;
  }
}

const place = (point: number, column: number, columns: number, lanes: number): number =>
  (point & -lanes) * columns + column * lanes + (point & (lanes - 1));

// A study loads each mock into several kernels, and one loop for both kinds of array is three times slower.
function interleaveFours(
  to: Float32Array,
  from: Float64Array,
  count: number,
  column: number,
  columns: number,
): void {
  for (let i = 0, at = 4 * column; i < count; i += 4, at += 4 * columns) {
    to[at] = from[i], to[at + 1] = from[i + 1], to[at + 2] = from[i + 2], to[at + 3] = from[i + 3];
  }
}

function interleavePairs(
  to: Float64Array,
  from: Float64Array,
  count: number,
  column: number,
  columns: number,
): void {
  for (let i = 0, at = 2 * column; i < count; i += 2, at += 2 * columns) {
    to[at] = from[i], to[at + 1] = from[i + 1];
  }
}
