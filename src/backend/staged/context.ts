import type { Expr, Operand } from "../../graph/expr.ts";
import { when } from "../../graph/functions.ts";
import type { Target } from "../target.ts";
import { ROW } from "./row.ts";
import { type Field, StageBuilder, type StageIo } from "./stage.ts";

/** From a position to the log-density that the chains see, then its gradient. */
export type Density = (io: StageIo, position: readonly Expr[]) => Expr[];

/** What the parts of a staged fit share. */
export class Context extends StageBuilder {
  readonly row: Record<keyof typeof ROW, Field>;

  constructor(readonly target: Target) {
    super(target.density);
    this.row = Object.fromEntries(Object.keys(ROW).map((name) => [name, this.field(1)])) as Context[
      "row"
    ];
  }

  /** Moves the fit on to `phase`, where `flag` is set. */
  advance(io: StageIo, phase: Operand, flag: Operand = 1): void {
    io.write(this.row.phase, [when(flag, phase, io.read(this.row.phase)[0])]);
  }

  /** The exact log-density. */
  heightAt(io: StageIo, position: readonly Expr[]): Expr {
    const { density } = this.target;
    return io.call({ ...density, outputs: density.outputs.slice(0, 1) }, position)[0];
  }

  spend(io: StageIo, gradients: Operand): void {
    io.write(this.row.gradients, [io.read(this.row.gradients)[0].add(gradients)]);
  }
}

export const repeated = <T>(times: number, items: readonly T[]): T[] =>
  Array.from({ length: times }, () => items).flat();
