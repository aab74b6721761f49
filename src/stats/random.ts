/**
 * Random numbers that the CPU and the GPU produce alike; `shaders/random.wgsl` is the twin.
 * Threefry-4×32-20 (Salmon et al. 2011) maps a key and a counter to four words, so any point of any
 * mock can be drawn alone. It also seeds each chain's xoshiro128++ (Blackman & Vigna 2021).
 */

/** Four 32-bit words that name one stream. */
export type Key = readonly [number, number, number, number];

/** The third word of the counter, which keeps the uses of one key apart. */
export const PURPOSE = { mock: 0, chain: 1, start: 2, host: 3 } as const;

const rotate = (word: number, by: number): number => word << by | word >>> (32 - by);
const ROTATIONS = new Int32Array([10, 26, 11, 21, 13, 27, 23, 5, 6, 20, 17, 11, 25, 10, 18, 20]);
const schedule = new Int32Array(10);

/** Writes the four words for the counter (a, b, c, d) to `out`. */
export function threefry(
  key: Key,
  a: number,
  b: number,
  c: number,
  d: number,
  out: Uint32Array,
): void {
  const k = schedule;
  for (let i = 0; i < 4; i++) k[i] = k[i + 5] = key[i];
  k[4] = k[9] = 0x1bd11bda ^ k[0] ^ k[1] ^ k[2] ^ k[3];
  a = a + k[0] | 0, b = b + k[1] | 0, c = c + k[2] | 0, d = d + k[3] | 0;
  for (let group = 1; group <= 5; group++) {
    for (let r = group & 1 ? 0 : 8, end = r + 8; r < end; r += 4) {
      a = a + b | 0, b = rotate(b, ROTATIONS[r]) ^ a;
      c = c + d | 0, d = rotate(d, ROTATIONS[r + 1]) ^ c;
      a = a + d | 0, d = rotate(d, ROTATIONS[r + 2]) ^ a;
      c = c + b | 0, b = rotate(b, ROTATIONS[r + 3]) ^ c;
    }
    a = a + k[group] | 0, b = b + k[group + 1] | 0, c = c + k[group + 2] | 0;
    d = d + k[group + 3] + group | 0;
  }
  out[0] = a, out[1] = b, out[2] = c, out[3] = d;
}

/** A number strictly between 0 and 1 from 23 bits of a word, and so exact in f32. */
export const toUniform = (word: number): number => ((word >>> 9) + 0.5) / 2 ** 23;

/** `columns` columns of `count` uniform numbers. A value depends on its place, not on the sizes. */
export function uniformColumns(key: Key, columns: number, count: number): Float64Array[] {
  const out = Array.from({ length: columns }, () => new Float64Array(count));
  const words = new Uint32Array(4);
  for (let first = 0; first < columns; first += 4) {
    const group = out.slice(first, first + 4);
    for (let point = 0; point < count; point++) {
      threefry(key, point, first / 4, PURPOSE.mock, 0, words);
      for (let k = 0; k < group.length; k++) group[k][point] = toUniform(words[k]);
    }
  }
  return out;
}

/** The key for item `index` of the stream that `seed` (below 2^53) and a text label name. */
export function keyFor(seed: number, label: string, index = 0): Key {
  const words = new Uint32Array([seed % 2 ** 32, Math.floor(seed / 2 ** 32), label.length, 0]);
  for (let i = 0; i < label.length; i += 4) {
    const [a, b, c, d] = [0, 1, 2, 3].map((k) => label.charCodeAt(i + k) || 0);
    threefry([words[0], words[1], words[2], words[3]], a, b, c, d, words);
  }
  return [words[0], words[1], words[2], index];
}

/** A sequence of random numbers. */
export class Random {
  private readonly state = new Uint32Array(4);

  constructor(key: Key, index = 0, purpose: number = PURPOSE.host) {
    threefry(key, index, 0, purpose, 0, this.state);
  }

  uniform(): number {
    const s = this.state;
    const word = rotate(s[0] + s[3] | 0, 7) + s[0] | 0;
    const shifted = s[1] << 9;
    s[2] ^= s[0], s[3] ^= s[1], s[1] ^= s[2], s[0] ^= s[3], s[2] ^= shifted;
    s[3] = rotate(s[3], 11);
    return toUniform(word);
  }

  /** Fills `out` with standard normals by the polar method, which needs no sine from a GPU. */
  normals(out: Float64Array): Float64Array {
    for (let i = 0; i < out.length;) {
      const u = 2 * this.uniform() - 1;
      const v = 2 * this.uniform() - 1;
      const radius = u * u + v * v;
      if (radius >= 1) continue;
      const scale = Math.sqrt(-2 * Math.log(radius) / radius);
      out[i++] = u * scale;
      if (i < out.length) out[i++] = v * scale;
    }
    return out;
  }
}
