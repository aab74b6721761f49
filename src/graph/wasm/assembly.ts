import { InputError } from "../../errors.ts";
import { type Code, encodeModule, get, i32, set, V128 } from "../../wasm/encode.ts";

/** Engines allow a function 50,000 locals. Values past this many are kept in memory. */
const MOST_LOCALS = 20_000;
/** And they allow it this many bytes of code, less room for its header. */
const MOST_CODE = 7_654_000;
/** The depth to which the graph's loops may nest. Each level has an integer local. */
const COUNTERS = 4;

/** A function's code, its locals, and the start of its memory, which holds constants and arrays. */
export class Assembly {
  private readonly code: Code = [];
  private readonly data: Code;
  private readonly addresses = new Map<string, number>();
  private locals = 0;

  /** The caller keeps the first `integers` locals, arguments included, and the first `bytes`. */
  constructor(private readonly integers: number, bytes: number) {
    this.data = new Array(bytes).fill(0);
  }

  emit(...parts: Code[]): void {
    const { code } = this;
    for (let k = 0; k < parts.length; k++) {
      for (let i = 0, part = parts[k]; i < part.length; i++) code.push(part[i]);
    }
  }

  /** Emits `parts` and keeps their value in a new local. */
  keep(...parts: Code[]): number {
    const local = this.integers + COUNTERS + this.locals++;
    this.emit(...parts, set(local));
    return local;
  }

  /** The same for a value that is only read. Returns the code that pushes it. */
  hold(...parts: Code[]): Code {
    if (this.locals < MOST_LOCALS) return get(this.keep(...parts));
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
    for (let i = 0; i < bytes; i++) this.data.push(0);
    return this.data.length - bytes;
  }

  /** Code that pushes these 16 bytes. A load, since V8 rebuilds a `v128.const` at every use. */
  vector(lanes: ArrayBufferView): Code {
    const bytes = new Uint8Array(lanes.buffer);
    const key = bytes.join();
    if (!this.addresses.has(key)) {
      this.addresses.set(key, this.data.length);
      this.data.push(...bytes);
    }
    return [...i32(0), ...V128.load(this.addresses.get(key)!)];
  }

  /** The module, and the address from which its memory is free for the points. */
  finish(
    argumentCount: number,
    isGuest = false,
  ): { module: WebAssembly.Module; firstPoint: number } {
    const { code, data, locals: vectorLocals } = this;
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
}
