import { cached } from "../../cached.ts";
import {
  type Code,
  FLOW,
  get,
  hasMultiplyAdd,
  I32,
  i32,
  LANES,
  set,
  V128,
} from "../../wasm/encode.ts";
import { type Expr, scatterIn } from "../expr.ts";
import type { Precision } from "../lower.ts";
import { isLoop, type Loop, loopsIn, type Step } from "../steps.ts";
import { VectorArray } from "./arrays.ts";
import type { Assembly } from "./assembly.ts";

/** The layout of a float: the bits of its mantissa and the bias of its exponent. */
export const FORMAT = { f32: { bits: 23, bias: 127 }, f64: { bits: 52, bias: 1023 } };

/** Gives the code that pushes an input, or an `entry`. */
type Leaves = (node: Expr) => Code;

/** Writes arithmetic and loops in one precision, with a local for each node. */
export class Writer {
  readonly lanes: typeof LANES.f32;
  /** Pushes the lanes that hold a point, where some do not. */
  mask?: Code;
  private readonly values = new Map<Expr, Code>();
  /** By node: an array, the totals of a scatter, or a value on each turn of its loop. */
  private readonly arrays = new Map<Expr, VectorArray>();
  /** The indices of the loops that are being written, outermost first. */
  private readonly open: Expr[] = [];
  private readonly fused = new Set<Expr>();

  constructor(readonly assembly: Assembly, readonly precision: Precision) {
    this.lanes = LANES[precision];
  }

  constant(value: number): Code {
    return this.assembly.splat(value, this.precision);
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
    return node.op === "constant" ? this.constant(node.value) : this.values.get(node)!;
  }

  define(node: Expr, ...parts: Code[]): void {
    this.values.set(node, this.assembly.hold(...parts));
  }

  /** Before the loop over the points: fills an array that it reads. */
  defineArray(array: Expr, value: (entry: Expr) => Code[]): void {
    this.arrayOf(array, array.args.length).fill((k) => value(array.args[k]));
  }

  /** Likewise: the totals of a scatter, set to 0. */
  clearTotals(scatter: Expr): VectorArray {
    return this.arrayOf(scatter, scatter.args[0].value).fill(() => [this.constant(0)]);
  }

  /** Code that pushes `base` plus one of the `addends` that were written. */
  plus(base: Code, addend: Expr): Code[] {
    return this.fused.has(addend)
      ? [...addend.args.map((arg) => this.value(arg)), base, this.lanes.multiplyAdd]
      : [this.value(addend), base, this.lanes.add];
  }

  /** Writes `steps` in order. Afterwards `kept` can be read with `value`, and `addends` with `plus`. */
  write(
    steps: readonly Step[],
    kept: readonly Expr[],
    leaves: Leaves,
    addends: readonly Expr[] = [],
  ): void {
    const loops = loopsIn(steps);
    const termsOf = (op: string): Expr[] =>
      loops.flatMap(({ reductions }) => reductions.filter((e) => e.op === op)).map((e) =>
        e.args[1]
      );
    this.chooseFusions(
      [steps, ...loops.map((loop) => loop.steps)].flat().filter((step) => !isLoop(step)) as Expr[],
      [
        ...kept,
        ...termsOf("maxOver"),
        ...loops.flatMap((loop) => [...loop.stored, ...loop.index.args]),
      ],
      [...addends, ...termsOf("sumOver")],
    );
    this.writeSteps(steps, leaves);
  }

  private writeSteps(steps: readonly Step[], leaves: Leaves): void {
    for (const step of steps) {
      if (isLoop(step)) this.writeLoop(step, leaves);
      else if (step.op === "scatter") this.writeScatter(step);
      else if (step.op === "constant" || step.op === "array" || this.fused.has(step)) continue;
      else if (step.op === "entry" || step.args.length === 0) this.define(step, leaves(step));
      else this.values.set(step, this.assembly.holdAll(this.operation(step)));
    }
  }

  private writeLoop({ index, loaded, steps, stored, reductions }: Loop, leaves: Leaves): void {
    const { assembly, lanes } = this;
    // The counter is the place of this turn in an array, in bytes.
    const counter = assembly.counter(this.open.push(index) - 1);
    const turn = assembly.keep(this.constant(0));
    const results = reductions.filter((node) => !scatterIn(node)).map((node) => ({
      node,
      local: assembly.keep(this.constant(node.op === "maxOver" ? -Infinity : 0)),
    }));
    this.values.set(index, get(turn));
    assembly.emit(i32(0), set(counter), FLOW.loop);
    for (const node of loaded) this.define(node, this.arrays.get(node)!.load(get(counter)));
    this.writeSteps(steps, leaves);
    for (const node of stored) {
      this.arrays.set(node, new VectorArray(assembly, this.precision, index.value));
      this.arrays.get(node)!.store(get(counter), [this.value(node)]);
    }
    for (const { node: { op, args: [, term] }, local } of results) {
      const next = op === "sumOver"
        ? this.plus(get(local), term)
        : [get(local), this.value(term), lanes.max];
      assembly.emit(...next, set(local));
    }
    assembly.emit(get(counter), i32(16), I32.add, set(counter));
    assembly.emit(get(turn), this.constant(1), lanes.add, set(turn));
    assembly.emit(get(turn), this.value(index.args[0]), lanes.ifLess, V128.anyTrue);
    assembly.emit(FLOW.repeatIf, FLOW.end);
    for (const { node, local } of results) this.values.set(node, get(local));
    this.open.pop();
  }

  private writeScatter(scatter: Expr): void {
    const [, place, term] = scatter.args;
    const value = [this.value(term), ...this.mask ? [this.mask, V128.and] : []];
    const [totals, offset] = [
      this.arrays.get(scatter)!,
      this.offsetOf(place, scatter.args[0].value),
    ];
    if (offset) totals.store(offset, [totals.load(offset), ...value, this.lanes.add]);
    else totals.scatterAdd(this.value(place), value);
  }

  /** A loop's own index is the same in every lane, and so finds a whole vector. */
  private offsetOf(place: Expr, length: number): Code | undefined {
    const depth = this.open.indexOf(place);
    return depth >= 0 && place.value <= length ? get(this.assembly.counter(depth)) : undefined;
  }

  private arrayOf(node: Expr, length: number): VectorArray {
    return cached(this.arrays, node, () => new VectorArray(this.assembly, this.precision, length));
  }

  /** A product read only by one addition becomes part of a multiply-add. */
  private chooseFusions(
    nodes: readonly Expr[],
    kept: readonly Expr[],
    addends: readonly Expr[],
  ): void {
    this.fused.clear();
    if (!hasMultiplyAdd()) return;
    const uses = new Map<Expr, number>();
    const use = (node: Expr): void => {
      if (node.op === "mul" && uses.has(node)) uses.set(node, uses.get(node)! + 1);
    };
    for (const node of nodes) {
      if (node.op === "mul") uses.set(node, 0);
    }
    kept.forEach(use);
    addends.forEach(use);
    for (const { args } of nodes) args.forEach(use);
    const fuse = (node: Expr): unknown => uses.get(node) === 1 && this.fused.add(node);
    for (const { op, args } of nodes) {
      if (op === "add") args.some(fuse);
      else if (op === "sub") fuse(args[1]);
    }
    addends.forEach(fuse);
  }

  private operation(node: Expr): Code[] {
    const { lanes } = this;
    const { op, args } = node;
    if (op === "add" || op === "sub" || op === "mul") {
      const place = this.fused.has(args[0]) ? 0 : this.fused.has(args[1]) ? 1 : -1;
      if (place < 0) return [this.value(args[0]), this.value(args[1]), lanes[op]];
      const factors = args[place].args;
      const fused = op === "add" ? lanes.multiplyAdd : lanes.multiplySubtract;
      return [this.value(factors[0]), this.value(factors[1]), this.value(args[1 - place]), fused];
    }
    if (node.op === "gather") {
      const [array, place] = node.args;
      const [entries, offset] = [this.arrays.get(array)!, this.offsetOf(place, array.args.length)];
      return offset ? [entries.load(offset)] : entries.gather(this.value(place));
    }
    const [a, b, c, d] = node.args.map((arg) => this.value(arg));
    const { bits, bias } = FORMAT[this.precision];
    switch (node.op) {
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
