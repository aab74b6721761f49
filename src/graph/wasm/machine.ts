/**
 * Writes a function whose variables live in memory, four f32 lanes each, and are changed by expressions of
 * one another. The caller adds the control flow, which all the lanes share.
 */
import { type Code, get, i32, LANES, V128 } from "../../wasm/encode.ts";
import { type Expr, input, lift, type Operand } from "../expr.ts";
import { when } from "../functions.ts";
import { Lowering } from "../lower.ts";
import { program, transform } from "../program.ts";
import { nodesOf } from "../walk.ts";
import type { Assembly } from "./assembly.ts";
import { Writer } from "./writer.ts";

export type Assignment = readonly [variable: Expr, value: Operand];

export const copy = (to: readonly Expr[], from: readonly Operand[]): Assignment[] =>
  to.map((own, k) => [own, from[k]]);
export const copyIf = (flag: Expr, to: readonly Expr[], from: readonly Expr[]): Assignment[] =>
  to.map((own, k) => [own, when(flag, from[k], own)]);

export class Machine {
  private readonly places = new Map<Expr, { base: Code; offset: number }>();
  private readonly lowering = new Lowering("f32", true);

  constructor(readonly assembly: Assembly) {}

  /** Variables from an address on. With `local`, that is counted from the address that the local holds. */
  at(address: number, count: number, local?: number): Expr[] {
    return Array.from({ length: count }, (_, k) => {
      const variable = input("scalar");
      this.places.set(variable, {
        base: local === undefined ? i32(0) : get(local),
        offset: address + 16 * k,
      });
      return variable;
    });
  }

  allocate(count: number): Expr[] {
    return this.at(this.assembly.reserve(16 * count), count);
  }

  addressOf(variable: Expr): number {
    return this.places.get(variable)!.offset;
  }

  load(variable: Expr): Code {
    const { base, offset } = this.places.get(variable)!;
    return [...base, ...V128.load(offset)];
  }

  store(variable: Expr, ...value: Code[]): void {
    const { base, offset } = this.places.get(variable)!;
    this.assembly.emit(base, ...value, V128.store(offset));
  }

  /** Works out every value before it changes any variable. */
  assign(...assignments: Assignment[]): void {
    const given = program({ outputs: assignments.map(([, value]) => lift(value)) });
    const { outputs } = transform(given, (node) => this.lowering.lower(node));
    const writer = new Writer(this.assembly, "f32");
    writer.write(nodesOf(outputs), outputs, (leaf) => this.load(leaf));
    const values = outputs.map((output) => this.assembly.hold(writer.value(output)));
    assignments.forEach(([variable], k) => this.store(variable, values[k]));
  }

  /** Code that pushes the lanes in which a flag is not 0, as a mask. */
  maskOf(flag: Expr): Code {
    return [...this.assembly.vector(new Float32Array(4)), ...this.load(flag), ...LANES.f32.ifLess];
  }

  /** Code that pushes whether there are any. */
  any(flag: Expr): Code {
    return [...this.maskOf(flag), ...V128.anyTrue];
  }
}
