/** WGSL for rows of numbers of a length that is known only once the model is. */

export const vectorsIn = (values: number): number => Math.max(1, Math.ceil(values / 4));

export const each = (count: number, text: (index: number) => string, separator = ", "): string =>
  Array.from({ length: count }, (_, index) => text(index)).join(separator);

/** The values as `count` vectors of four, padded with zeros. */
export const packed = (values: readonly string[], count = vectorsIn(values.length)): string[] =>
  Array.from({ length: count }, (_, k) => `vec4f(${each(4, (i) => values[4 * k + i] ?? "0.0")})`);

/** Entry `index` of a struct made by `rowStruct`. */
export const entry = (row: string, index: number): string =>
  `${row}.v${index >> 2}.${"xyzw"[index & 3]}`;

/** Named fields, because a private array with a run-time index is spilled to memory. */
export const rowStruct = (name: string, vectors: number): string =>
  `struct ${name} { ${each(vectors, (k) => `v${k}: vec4f`)} }`;

/** The type `Vec`, which holds a position, a momentum or the parameters, and its arithmetic. */
export function vecSource(vectors: number): string {
  const map = (text: (field: string, k: number) => string): string =>
    `Vec(${each(vectors, (k) => text(`v${k}`, k))})`;
  return `${rowStruct("Vec", vectors)}
fn plus(a: Vec, b: Vec) -> Vec { return ${map((v) => `a.${v} + b.${v}`)}; }
fn times(a: Vec, b: Vec) -> Vec { return ${map((v) => `a.${v} * b.${v}`)}; }
fn add_scaled(a: Vec, s: f32, b: Vec) -> Vec { return ${map((v) => `a.${v} + s * b.${v}`)}; }
fn inner(a: Vec, b: Vec) -> f32 { return ${each(vectors, (k) => `dot(a.v${k}, b.v${k})`, " + ")}; }
fn unit(i: u32) -> Vec { return ${
    map((_, k) => `vec4f(vec4u(0, 1, 2, 3) + ${4 * k}u == vec4u(i))`)
  }; }`;
}
