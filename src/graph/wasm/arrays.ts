/**
 * Arrays in a kernel's memory. Each entry is a whole vector and a lane touches only its own part, so
 * lanes that add to the same entry do not collide.
 */
import { type Code, get, i32, LANES, V128 } from "../../wasm/encode.ts";
import type { Precision } from "../lower.ts";
import type { Assembly } from "./assembly.ts";

export class VectorArray {
  private readonly address: number;

  constructor(
    private readonly assembly: Assembly,
    private readonly precision: Precision,
    private readonly length: number,
  ) {
    this.address = assembly.reserve(16 * length);
  }

  /** Code that pushes an entry. `offset` pushes its place in bytes. */
  load(offset: Code): Code {
    return [...offset, ...V128.load(this.address)];
  }

  store(offset: Code, value: Code[]): void {
    this.assembly.emit(offset, ...value, V128.store(this.address));
  }

  fill(entry: (k: number) => Code[]): this {
    for (let k = 0; k < this.length; k++) this.store(i32(16 * k), entry(k));
    return this;
  }

  /** Code that pushes, in each lane, the entry at that lane's `place`. */
  gather(place: Code): Code[] {
    return this.loadLanes(this.offsetsOf(place));
  }

  /** Adds each lane of `value` to the entry at that lane's `place`. */
  scatterAdd(place: Code, value: Code[]): void {
    const { assembly } = this;
    const lanes = LANES[this.precision];
    const offsets = this.offsetsOf(place);
    const sum = get(assembly.keep(...this.loadLanes(offsets), ...value, lanes.add));
    offsets.forEach((offset, lane) =>
      assembly.emit(offset, sum, lanes.storeLane(this.addressOf(lane), lane))
    );
  }

  private loadLanes(offsets: Code[]): Code[] {
    const { loadLane } = LANES[this.precision];
    const loads = offsets.map((_, lane) => loadLane(this.addressOf(lane), lane));
    return [...offsets.toReversed(), this.load(i32(0)), ...loads];
  }

  private offsetsOf(place: Code): Code[] {
    const { assembly } = this;
    const { truncate, count } = LANES[this.precision];
    const last = assembly.vector(new Uint32Array(4).fill(this.length - 1));
    const bytes = assembly.keep(
      ...[place, truncate, last, V128.minUnsigned32],
      ...[i32(4), LANES.f32.shiftLeft],
    );
    return Array.from({ length: count }, (_, lane) => [...get(bytes), ...V128.extract32(lane)]);
  }

  private addressOf(lane: number): number {
    return this.address + lane * 16 / LANES[this.precision].count;
  }
}
