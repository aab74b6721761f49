/**
 * Random numbers that the CPU and the GPU produce alike; `shaders/random.wgsl` is the twin.
 * Threefry-4×32-20 (Salmon et al. 2011) maps a key and a counter to four words, so any point of any
 * mock can be drawn alone. It also seeds each chain's xoshiro128++ (Blackman & Vigna 2021).
 */

/** Four 32-bit words that name one stream. */
export type Key = readonly [number, number, number, number];

/** The third word of the counter, which keeps the uses of one key apart. */
export const PURPOSE = { mock: 0, chain: 1, start: 2, host: 3, correction: 4 } as const;

const rotate = (word: number, by: number): number => word << by | word >>> (32 - by);

/** Writes the four words for the counter (a, b, c, d) to `out`. */
export function threefry(
  key: Key,
  a: number,
  b: number,
  c: number,
  d: number,
  out: Uint32Array,
): void {
  let k0 = key[0] | 0, k1 = key[1] | 0, k2 = key[2] | 0, k3 = key[3] | 0;
  let k4 = 0x1bd11bda ^ k0 ^ k1 ^ k2 ^ k3;
  a = a + k0 | 0, b = b + k1 | 0, c = c + k2 | 0, d = d + k3 | 0;
  for (let injection = 1; injection <= 5; injection++) {
    if (injection & 1) {
      b = rotate(b, 10) ^ (a = a + b | 0), d = rotate(d, 26) ^ (c = c + d | 0);
      d = rotate(d, 11) ^ (a = a + d | 0), b = rotate(b, 21) ^ (c = c + b | 0);
      b = rotate(b, 13) ^ (a = a + b | 0), d = rotate(d, 27) ^ (c = c + d | 0);
      d = rotate(d, 23) ^ (a = a + d | 0), b = rotate(b, 5) ^ (c = c + b | 0);
    } else {
      b = rotate(b, 6) ^ (a = a + b | 0), d = rotate(d, 20) ^ (c = c + d | 0);
      d = rotate(d, 17) ^ (a = a + d | 0), b = rotate(b, 11) ^ (c = c + b | 0);
      b = rotate(b, 25) ^ (a = a + b | 0), d = rotate(d, 10) ^ (c = c + d | 0);
      d = rotate(d, 18) ^ (a = a + d | 0), b = rotate(b, 20) ^ (c = c + b | 0);
    }
    const first = k0;
    k0 = k1, k1 = k2, k2 = k3, k3 = k4, k4 = first;
    a = a + k0 | 0, b = b + k1 | 0, c = c + k2 | 0, d = d + k3 + injection | 0;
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
    const block = out.slice(first, first + 4);
    for (let point = 0; point < count; point++) {
      threefry(key, point, first / 4, PURPOSE.mock, 0, words);
      for (let k = 0; k < block.length; k++) block[k][point] = toUniform(words[k]);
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

const seed = new Uint32Array(4);

/** A sequence of random numbers. */
export class Random {
  private a = 0;
  private b = 0;
  private c = 0;
  private d = 0;

  constructor(key: Key, index = 0, purpose: number = PURPOSE.host) {
    threefry(key, index, 0, purpose, 0, seed);
    this.a = seed[0] | 0, this.b = seed[1] | 0, this.c = seed[2] | 0, this.d = seed[3] | 0;
  }

  /** The four words, which a compiled twin may take over and give back. */
  get state(): number[] {
    return [this.a, this.b, this.c, this.d];
  }

  set state(words: number[]) {
    [this.a, this.b, this.c, this.d] = words;
  }

  uniform(): number {
    const { a, b } = this;
    const c = this.c ^ a, d = this.d ^ b;
    const word = rotate(a + this.d | 0, 7) + a | 0;
    this.a = a ^ d, this.b = b ^ c, this.c = c ^ b << 9, this.d = rotate(d, 11);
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
