/** Splits a value into plain JSON and what JSON cannot hold, and joins the two again. */
import { createHash } from "node:crypto";

const TYPES = {
  f64: Float64Array,
  f32: Float32Array,
  i32: Int32Array,
  u32: Uint32Array,
  u8: Uint8Array,
};
type TypeName = keyof typeof TYPES;
type Typed = InstanceType<typeof TYPES[TypeName]>;
type Path = (string | number)[];

export interface Storage {
  /** SHA-256 of the binary file, which holds `arrays` end to end, little-endian. */
  checksum: string;
  /** A list of lengths stands for a list of arrays, such as one for each chain. */
  arrays: { path: Path; type: TypeName; length: number | number[] }[];
  /** "NaN", "Infinity" or "-Infinity". */
  numbers: { path: Path; value: string }[];
}

const typeOf = (value: unknown): TypeName | undefined =>
  (Object.keys(TYPES) as TypeName[]).find((name) => value instanceof TYPES[name]);

export function checksumOf(chunks: Uint8Array[]): string {
  const hash = createHash("sha256");
  for (const chunk of chunks) hash.update(chunk);
  return hash.digest("hex");
}

export function split(whole: object): { plain: object; storage: Storage; chunks: Uint8Array[] } {
  const arrays: Storage["arrays"] = [];
  const numbers: Storage["numbers"] = [];
  const chunks: Uint8Array[] = [];
  const keep = (array: Typed): number => {
    chunks.push(new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
    return array.length;
  };
  const visit = (value: unknown, path: Path): unknown => {
    if (typeof value === "number" && !Number.isFinite(value)) {
      numbers.push({ path, value: String(value) });
      return null;
    }
    if (typeof value !== "object" || value === null) return value;
    const list = Array.isArray(value);
    const type = typeOf(list ? value[0] : value);
    if (type && (!list || value.every((item) => item instanceof TYPES[type]))) {
      arrays.push({ path, type, length: list ? value.map(keep) : keep(value as Typed) });
      return null;
    }
    if (list) return value.map((item, k) => visit(item, [...path, k]));
    if (ArrayBuffer.isView(value) || value instanceof Map || value instanceof Set) {
      throw new Error(`a ${value.constructor.name} cannot be saved (at ${path.join(".")})`);
    }
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, visit(item, [...path, key])]),
    );
  };
  const plain = visit(whole, []) as object;
  return { plain, storage: { checksum: checksumOf(chunks), arrays, numbers }, chunks };
}

/** Fills `plain` in place. It throws if the three do not belong together. */
export function restore(plain: object, { arrays, numbers }: Storage, bytes: Uint8Array): void {
  let offset = 0;
  for (const { path, type, length } of arrays) {
    const take = (count: number): Typed => {
      const end = offset + count * TYPES[type].BYTES_PER_ELEMENT;
      if (!(end >= offset && end <= bytes.length)) throw new Error("an array has a wrong length");
      return new TYPES[type](bytes.slice(offset, offset = end).buffer);
    };
    put(plain, path, Array.isArray(length) ? length.map(take) : take(length));
  }
  if (offset !== bytes.length) throw new Error("an array has a wrong length");
  for (const { path, value } of numbers) put(plain, path, Number(value));
}

function put(root: object, path: Path, value: unknown): void {
  let holder = root as Record<string, unknown>;
  path.forEach((key, depth) => {
    if (!Object.hasOwn(holder ?? {}, key)) throw new Error(`${path.join(".")} is missing`);
    if (depth === path.length - 1) holder[key] = value;
    else holder = holder[key] as typeof holder;
  });
}
