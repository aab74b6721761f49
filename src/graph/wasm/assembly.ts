import { cached } from "../../cached.ts";
import { InputError } from "../../errors.ts";
import type { Precision } from "../lower.ts";
import { Bytes, type Code, encodeModule, get, i32, set, V128 } from "../../wasm/encode.ts";

/** Engines allow a function 50,000 locals. Values past this many are kept in memory. */
const MOST_LOCALS = 20_000;
/** And they allow it this many bytes of code, less room for its header. */
const MOST_CODE = 7_654_000;
/** The depth to which the graph's loops may nest. Each level has an integer local. */
const COUNTERS = 4;

const sixteen = new ArrayBuffer(16);
const SCRATCH = {
  f32: new Float32Array(sixteen),
  f64: new Float64Array(sixteen),
  bytes: new Uint8Array(sixteen),
};

/** A function's code, its locals, and the start of its memory, which holds constants and arrays. */
export class Assembly {
  private readonly code = new Bytes();
  private readonly data = new Bytes();
  private readonly vectors = new Map<string, Code>();
  private readonly splats = { f32: new Map<number, Code>(), f64: new Map<number, Code>() };
  private locals = 0;

  /** The caller keeps the first `integers` locals, arguments included, and the first `bytes`. */
  constructor(private readonly integers: number, bytes: number) {
    this.reserve(bytes);
  }

  emit(...parts: Code[]): void {
    this.code.appendAll(parts);
  }

  /** Emits `parts` and keeps their value in a new local. */
  keep(...parts: Code[]): number {
    this.code.appendAll(parts);
    return this.newLocal();
  }

  /** The same for a value that is only read. Returns the code that pushes it. */
  hold(...parts: Code[]): Code {
    return this.holdAll(parts);
  }

  holdAll(parts: readonly Code[]): Code {
    if (this.locals < MOST_LOCALS) return (this.code.appendAll(parts), get(this.newLocal()));
    const address = this.reserve(16);
    this.emit(i32(0), ...parts, V128.store(address));
    return [...i32(0), ...V128.load(address)];
  }

  /** The integer local of a loop that lies within `depth` others. */
  counter(depth: number): number {
    if (depth >= COUNTERS) throw new Error(`loops may nest only ${COUNTERS} deep`);
    return this.integers + depth;
  }

  /** The address of this many new bytes. */
  reserve(bytes: number): number {
    return this.data.extend(bytes);
  }

  /** Code that pushes these 16 bytes. A load, since V8 rebuilds a `v128.const` at every use. */
  vector(lanes: ArrayBufferView): Code {
    const bytes = new Uint8Array(lanes.buffer);
    return cached(this.vectors, bytes.join(), () => this.stored(bytes));
  }

  /** The same for one number in every lane. */
  splat(value: number, precision: Precision): Code {
    let code = this.splats[precision].get(value);
    if (!code) {
      // A `Map` has one key for both zeros.
      SCRATCH[precision].fill(value + 0);
      this.splats[precision].set(value, code = this.stored(SCRATCH.bytes));
    }
    return code;
  }

  /** The module, and the address from which its memory is free for the points. */
  finish(
    argumentCount: number,
    isGuest = false,
  ): { module: WebAssembly.Module; firstPoint: number } {
    const [code, data, vectorLocals] = [this.code.view(), this.data.view(), this.locals];
    if (code.length > MOST_CODE) {
      throw new InputError(
        `the model and its derivatives make ${(code.length / 1e6).toFixed(1)} MB of code, and ` +
          `WebAssembly allows ${(MOST_CODE / 1e6).toFixed(1)}: use a shorter formula`,
      );
    }
    const integerLocals = this.integers + COUNTERS - argumentCount;
    const bytes = encodeModule({ argumentCount, integerLocals, vectorLocals, code, data, isGuest });
    return { module: new WebAssembly.Module(bytes), firstPoint: data.length };
  }

  private newLocal(): number {
    const local = this.integers + COUNTERS + this.locals++;
    this.code.append(set(local));
    return local;
  }

  private stored(bytes: Uint8Array): Code {
    const address = this.data.length;
    this.data.append(bytes);
    return i32(0).concat(V128.load(address));
  }
}
