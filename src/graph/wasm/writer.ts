import type { Expr } from "../expr.ts";
import type { Precision } from "../lower.ts";
import { type Code, get, hasMultiplyAdd, i32, LANES, set, V128 } from "../../wasm/encode.ts";

/** The layout of a float: the bits of its mantissa and the bias of its exponent. */
export const FORMAT = { f32: { bits: 23, bias: 127 }, f64: { bits: 52, bias: 1023 } };

/** A function's code, its vector locals and its pool of constants. */
export class Assembly {
  readonly code: Code = [];
  readonly data: Code;
  locals = 0;
  private readonly addresses = new Map<string, number>();

  /** Vector locals are numbered from `firstLocal`; constants are stored from byte `firstByte`. */
  constructor(private readonly firstLocal: number, firstByte: number) {
    this.data = new Array(firstByte).fill(0);
  }

  emit(...parts: Code[]): void {
    for (const part of parts) for (const byte of part) this.code.push(byte);
  }

  /** Emits `parts` and keeps their value in a new local. */
  keep(...parts: Code[]): number {
    const local = this.firstLocal + this.locals++;
    this.emit(...parts, set(local));
    return local;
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
}

/** Writes straight-line arithmetic in one precision, with a local for each node. */
export class Writer {
  readonly lanes: typeof LANES.f32;
  private readonly locals = new Map<Expr, number>();
  private readonly fused = new Set<Expr>();

  constructor(readonly assembly: Assembly, readonly precision: Precision) {
    this.lanes = LANES[precision];
  }

  constant(value: number): Code {
    const lanes = this.precision === "f32" ? new Float32Array(4) : new Float64Array(2);
    return this.assembly.vector(lanes.fill(value));
  }

  integer(value: bigint): Code {
    return this.assembly.vector(
      this.precision === "f32"
        ? new Uint32Array(4).fill(Number(value))
        : new BigUint64Array(2).fill(value),
    );
  }

  /** Code that pushes a node already written. */
  value(node: Expr): Code {
    return node.op === "constant" ? this.constant(node.value) : get(this.locals.get(node)!);
  }

  define(node: Expr, ...parts: Code[]): void {
    this.locals.set(node, this.assembly.keep(...parts));
  }

  /** Code that pushes `base` plus one of the `addends` that were written. */
  plus(base: Code, addend: Expr): Code[] {
    return this.fused.has(addend)
      ? [...addend.args.map((arg) => this.value(arg)), base, this.lanes.multiplyAdd]
      : [this.value(addend), base, this.lanes.add];
  }

  /**
   * Writes `nodes` in order; `leaf` gives the code for an input. Afterwards `kept` can be read with
   * `value`, and `addends` with `plus`.
   */
  write(
    nodes: readonly Expr[],
    kept: readonly Expr[],
    leaf: (node: Expr) => Code,
    addends: readonly Expr[] = [],
  ): void {
    this.chooseFusions(nodes, kept, addends);
    for (const node of nodes) {
      if (node.op === "constant" || this.fused.has(node)) continue;
      this.define(node, ...(node.args.length === 0 ? [leaf(node)] : this.operation(node)));
    }
  }

  /** A product read only by one addition becomes part of a multiply-add. */
  private chooseFusions(
    nodes: readonly Expr[],
    kept: readonly Expr[],
    addends: readonly Expr[],
  ): void {
    this.fused.clear();
    if (!hasMultiplyAdd()) return;
    const uses = new Map(nodes.map((node) => [node, 0]));
    for (const node of [...kept, ...addends, ...nodes.flatMap((user) => user.args)]) {
      if (uses.has(node)) uses.set(node, uses.get(node)! + 1);
    }
    const added = nodes.map(({ op, args }) => op === "add" ? args : op === "sub" ? [args[1]] : []);
    for (const candidates of [...added, ...addends.map((addend) => [addend])]) {
      const product = candidates.find((arg) => arg.op === "mul" && uses.get(arg) === 1);
      if (product) this.fused.add(product);
    }
  }

  private operation(node: Expr): Code[] {
    const { lanes } = this;
    const product = node.args.find((arg) => this.fused.has(arg));
    if (product) {
      const other = node.args.find((arg) => arg !== product)!;
      const operands = [...product.args, other].map((arg) => this.value(arg));
      return [...operands, node.op === "add" ? lanes.multiplyAdd : lanes.multiplySubtract];
    }
    const [a, b, c, d] = node.args.map((arg) => this.value(arg));
    const { bits, bias } = FORMAT[this.precision];
    switch (node.op) {
      case "add":
      case "sub":
      case "mul":
        return [a, b, lanes[node.op]];
      case "sqrt":
      case "abs":
      case "round":
        return [a, lanes[node.op]];
      case "reciprocal":
        return [this.constant(1), a, lanes.div];
      case "ifLess":
      case "ifEqual":
        return [c, d, a, b, lanes[node.op], V128.select];
      case "powerOfTwo":
        // Adding 2^bits leaves a whole number in the low bits of the mantissa.
        return [a, this.constant(2 ** bits + bias), lanes.add, i32(bits), lanes.shiftLeft];
      case "exponent":
        return [a, i32(bits), lanes.shiftRight, ...this.toFloat(), this.constant(bias), lanes.sub];
      case "mantissa":
        return [a, ...this.toMantissa()];
      default:
        throw new Error(`"${node.op}" reached WebAssembly without being lowered`);
    }
  }

  /** Turns the small unsigned integers on the stack into floats. */
  toFloat(): Code[] {
    const offset = this.constant(2 ** FORMAT[this.precision].bits);
    return [offset, V128.or, offset, this.lanes.sub];
  }

  /** Scales the positive floats on the stack into [1, 2). */
  toMantissa(): Code[] {
    const mask = (1n << BigInt(FORMAT[this.precision].bits)) - 1n;
    return [this.integer(mask), V128.and, this.constant(1), V128.or];
  }
}
