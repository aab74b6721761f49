import type { Expr } from "../../../graph/expr.ts";
import { each, Row, vectorsIn } from "./vectors.ts";

/**
 * A struct in a buffer: `values`, a row that a thread loads into registers, and `entries`, which
 * holds some arrays end to end. Those are indexed at run time, so they stay in the buffer.
 */
export class BufferRecord {
  readonly values: Row;
  /** The length of `entries`, in whole vectors of four. */
  readonly entries: number;
  private readonly starts = new Map<Expr, number>();

  constructor(readonly name: string, values: number, arrays: readonly [Expr, number][]) {
    this.values = new Row(`${name}Values`, values);
    let length = 0;
    for (const [array, size] of arrays) {
      this.starts.set(array, length);
      length += size;
    }
    this.entries = length && 4 * vectorsIn(length);
  }

  get vectors(): number {
    return this.values.vectors + this.entries / 4;
  }

  get declaration(): string {
    const entries = this.entries > 0 ? `, entries: array<f32, ${this.entries}>` : "";
    return `${this.values.declaration}\nstruct ${this.name} { values: ${this.values.name}${entries} }`;
  }

  /** An element of one of the arrays of `record`, or undefined if it does not hold that array. */
  element(record: string, array: Expr, place: string): string | undefined {
    if (this.starts.has(array)) return `${record}.entries[${this.starts.get(array)}u + ${place}]`;
  }

  /** The place of an array among the entries. */
  startOf(array: Expr): number {
    return this.starts.get(array)!;
  }

  /** The sum of two records' entries, as the last argument of their constructor. */
  addedEntries(a: string, b: string): string {
    const entries = each(this.entries, (k) => `${a}.entries[${k}] + ${b}.entries[${k}]`);
    return entries && `, array(${entries})`;
  }
}
