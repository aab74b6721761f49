/** The few parts of the WebAssembly binary format that a kernel needs. */

export type Code = number[];

/** Bytes that grow at their end. */
export class Bytes {
  length = 0;
  private room = new Uint8Array(4096);

  /** Adds this many zeros, and gives the place of the first. */
  extend(count: number): number {
    if (this.length + count > this.room.length) {
      const larger = new Uint8Array(4 * (this.length + count));
      larger.set(this.room);
      this.room = larger;
    }
    return (this.length += count) - count;
  }

  append(part: ArrayLike<number>): void {
    const at = this.extend(part.length);
    for (let i = 0; i < part.length; i++) this.room[at + i] = part[i];
  }

  appendAll(parts: readonly ArrayLike<number>[]): void {
    for (let k = 0; k < parts.length; k++) this.append(parts[k]);
  }

  view(): Uint8Array<ArrayBuffer> {
    return this.room.subarray(0, this.length);
  }
}

/** Appends a number to `bytes`. */
function unsigned(value: number, bytes: Code = []): Code {
  for (; value >= 128; value = Math.floor(value / 128)) bytes.push(value % 128 | 128);
  bytes.push(value);
  return bytes;
}

function signed(value: number): Code {
  const byte = value & 127;
  const rest = value >> 7;
  return rest === (byte & 64 ? -1 : 0) ? [byte] : [byte | 128, ...signed(rest)];
}

const simd = (opcode: number): Code => unsigned(opcode, [0xfd]);
const memory = (opcode: number) => (offset: number): Code => unsigned(offset, [0xfd, opcode, 0]);

export const get = (local: number): Code => unsigned(local, [0x20]);
export const set = (local: number): Code => unsigned(local, [0x21]);
export const i32 = (value: number): Code => [0x41, ...signed(value)];

export const I32 = {
  add: [0x6a],
  mul: [0x6c],
  lessThan: [0x49],
  atLeast: [0x4f],
  select: [0x1b],
  and: [0x71],
  shiftRight: [0x76],
};
/** Calls the function that a module imports. */
export const CALL_IMPORT = [0x10, 0];
export const FLOW = {
  block: [0x02, 0x40],
  loop: [0x03, 0x40],
  end: [0x0b],
  repeatIf: [0x0d, 0],
  leaveBlockIf: [0x0d, 0],
  leaveLoopIf: [0x0d, 1],
  repeat: [0x0c, 0],
};
export const V128 = {
  load: memory(0),
  loadSplat32: memory(9),
  loadSplat64: memory(10),
  store: memory(11),
  /** Rearranges the four 32-bit words of two vectors. */
  shuffle: (...words: number[]): Code => [
    ...simd(13),
    ...words.flatMap((word) => [0, 1, 2, 3].map((byte) => 4 * word + byte)),
  ],
  extract32: (lane: number): Code => [...simd(27), lane],
  anyTrue: simd(83),
  and: simd(78),
  or: simd(80),
  xor: simd(81),
  select: simd(82),
  demote: simd(94),
  promoteLow: simd(95),
  minUnsigned32: simd(183),
  maxUnsigned32: simd(185),
  subtract32: simd(177),
  belowUnsigned32: simd(58),
};

const lanewise = (
  base: number,
  compare: number,
  round: number,
  integer: number,
  fused: number,
) => ({
  abs: simd(base),
  neg: simd(base + 1),
  sqrt: simd(base + 3),
  add: simd(base + 4),
  sub: simd(base + 5),
  mul: simd(base + 6),
  div: simd(base + 7),
  max: simd(base + 11),
  ifEqual: simd(compare),
  ifLess: simd(compare + 2),
  round: simd(round),
  shiftLeft: simd(integer),
  shiftRight: simd(integer + 2),
  addIntegers: simd(integer + 3),
  multiplyAdd: simd(fused),
  multiplySubtract: simd(fused + 1),
});

const byLane = (count: number, load: number, store: number, truncate: number) => ({
  count,
  loadLane: (offset: number, lane: number): Code => [...memory(load)(offset), lane],
  storeLane: (offset: number, lane: number): Code => [...memory(store)(offset), lane],
  /** To unsigned 32-bit integers, with 0 for a negative number or NaN. */
  truncate: simd(truncate),
});

/** The instructions on four f32 lanes and on two f64 lanes. */
export const LANES = {
  f32: { ...lanewise(224, 65, 106, 171, 261), ...byLane(4, 86, 90, 249) },
  f64: { ...lanewise(236, 71, 148, 203, 263), ...byLane(2, 87, 91, 253) },
};

const sized = (bytes: Code): Code => unsigned(bytes.length).concat(bytes);
const section = (id: number, bytes: Code): Code => [id].concat(sized(bytes));
const name = (text: string): Code => sized([...text].map((letter) => letter.charCodeAt(0)));

/** What a module holds: one function `run` on i32 arguments, and a memory that starts with `data`. */
export interface ModuleParts {
  argumentCount: number;
  integerLocals: number;
  vectorLocals: number;
  code: ArrayLike<number>;
  data: ArrayLike<number>;
  /** Whether it imports, from `host`, the memory and the `run` of one argument of another module. */
  isGuest?: boolean;
}

export function encodeModule(parts: ModuleParts): Uint8Array<ArrayBuffer> {
  const locals = [2, ...unsigned(parts.integerLocals), 0x7f, ...unsigned(parts.vectorLocals), 0x7b];
  const pages = Math.ceil((parts.data.length + 1) / 65536);
  const type = (count: number): Code => [0x60, ...sized(new Array(count).fill(0x7f)), 0];
  const imports = [
    2,
    ...name("host"),
    ...name("run"),
    0,
    1,
    ...name("host"),
    ...name("memory"),
    2,
    0,
    0,
  ];
  const head = [
    [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    section(1, [2, ...type(parts.argumentCount), ...type(1)]),
    parts.isGuest ? section(2, imports) : [],
    section(3, [1, 0]),
    parts.isGuest ? [] : section(5, [1, 0, ...unsigned(pages)]),
    section(7, [2, ...name("run"), 0, parts.isGuest ? 1 : 0, ...name("memory"), 2, 0]),
  ].flat();
  // The code and the data are long, so they are copied only once.
  const ofCode = unsigned(locals.length + parts.code.length + 1, [1]).concat(locals);
  const ofData = unsigned(parts.data.length, [1, 0, ...i32(0), ...FLOW.end]);
  const pieces = [
    head,
    unsigned(ofCode.length + parts.code.length + 1, [10]),
    ofCode,
    parts.code,
    FLOW.end,
    unsigned(ofData.length + parts.data.length, [11]),
    ofData,
    parts.data,
  ];
  const bytes = new Uint8Array(pieces.reduce((length, piece) => length + piece.length, 0));
  pieces.reduce((at, piece) => (bytes.set(piece, at), at + piece.length), 0);
  return bytes;
}

let fusedSupport: boolean | undefined;

/** Whether this runtime has relaxed SIMD, and so a fused multiply-add. */
export function hasMultiplyAdd(): boolean {
  if (fusedSupport !== undefined) return fusedSupport;
  const code = [get(0), get(0), get(0), LANES.f32.multiplyAdd, set(0)].flat();
  const probe = { argumentCount: 0, integerLocals: 0, vectorLocals: 1, code, data: [] };
  return fusedSupport = WebAssembly.validate(encodeModule(probe));
}
