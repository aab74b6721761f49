// The tiles of tile.ts in WebAssembly SIMD. There is no fused multiply-add, so every machine rounds alike.
import { type Code, encodeModule, FLOW, get, I32, i32, LANES, set, V128 } from "../wasm/encode.ts";

/** The doubles at the start of the memory that receive a tile: two lanes for each of 16 sums. */
const OUTPUT = 32;

type Kernel = {
  run(a: number, b: number, stride: number, bytes: number): void;
  memory: WebAssembly.Memory;
};
let kernel: Kernel | undefined;

/** `run` takes the addresses of two first rows, and the bytes between rows and along them. */
function assemble(): Kernel {
  const [A, B, STRIDE, BYTES, OFFSET, ROW] = [0, 1, 2, 3, 4, 5],
    [U, V, COLUMN, SUM] = [13, 14, 15, 16];
  const { add, mul } = LANES.f64, code: Code[] = [];
  for (let r = 0; r < 8; r++) {
    code.push(get(r < 4 ? A : B), get(STRIDE), i32(r % 4), I32.mul, I32.add, set(ROW + r));
  }
  const load = (
    row: number,
    into: number,
  ) => [get(ROW + row), get(OFFSET), I32.add, V128.load(0), set(into)];
  const accumulate = (
    sum: number,
    by: number,
  ) => [get(SUM + sum), get(by), get(COLUMN), mul, add, set(SUM + sum)];
  for (const r of [0, 2]) {
    code.push(i32(0), set(OFFSET), FLOW.loop, ...load(r, U), ...load(r + 1, V));
    for (let c = 0; c < 4; c++) {
      code.push(
        ...load(4 + c, COLUMN),
        ...accumulate(4 * r + c, U),
        ...accumulate(4 * r + 4 + c, V),
      );
    }
    code.push(
      get(OFFSET),
      i32(16),
      I32.add,
      set(OFFSET),
      get(OFFSET),
      get(BYTES),
      I32.lessThan,
      FLOW.repeatIf,
      FLOW.end,
    );
    for (let sum = 4 * r; sum < 4 * r + 8; sum++) {
      code.push(i32(0), get(SUM + sum), V128.store(16 * sum));
    }
  }
  const bytes = encodeModule({
    argumentCount: 4,
    integerLocals: 9,
    vectorLocals: 19,
    code: code.flat(),
    data: [],
  });
  return new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports as unknown as Kernel;
}

/** As `tiles` in tile.ts, on copies of `a` and `b` that last until the next call. */
export function simdTiles(a: Float64Array, b: Float64Array, n: number): {
  left: Float64Array;
  tile(i: number, j: number, from: number, to: number): Float64Array;
} {
  const { run, memory } = kernel ??= assemble();
  const second = OUTPUT + (a === b ? 0 : n * n);
  // A tile at the edge reads up to three rows past the end.
  const missing = 8 * (second + n * n + 3 * n) - memory.buffer.byteLength;
  if (missing > 0) memory.grow(Math.ceil(missing / 65536));
  const heap = new Float64Array(memory.buffer), sums = new Float64Array(16);
  heap.set(a.subarray(0, n * n), OUTPUT);
  if (a !== b) heap.set(b.subarray(0, n * n), second);
  return {
    left: heap.subarray(OUTPUT, OUTPUT + n * n),
    tile(i, j, from, to) {
      const row = OUTPUT + i * n, column = second + j * n, paired = to - from & ~1;
      if (paired > 0) run(8 * (row + from), 8 * (column + from), 8 * n, 8 * paired);
      for (let k = 0; k < 16; k++) sums[k] = paired > 0 ? heap[2 * k] + heap[2 * k + 1] : 0;
      if (from + paired < to) {
        for (let k = 0; k < 16; k++) {
          sums[k] += heap[row + (k >> 2) * n + to - 1] * heap[column + (k & 3) * n + to - 1];
        }
      }
      return sums;
    },
  };
}
