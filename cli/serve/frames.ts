/**
 * Messages as bytes; `python/plumb/_frames.py` is the other end. A frame is the lengths of its two
 * parts (u64, little-endian), the message as JSON, and the message's arrays end to end. In the JSON
 * an array is `{ $array, shape, offset }`, and NaN or an infinity is `{ $number }`.
 */

/** By NumPy's names. */
const ARRAYS = {
  float64: Float64Array,
  float32: Float32Array,
  int64: BigInt64Array,
  int32: Int32Array,
  int16: Int16Array,
  int8: Int8Array,
  uint64: BigUint64Array,
  uint32: Uint32Array,
  uint16: Uint16Array,
  uint8: Uint8Array,
};
type ArrayType = keyof typeof ARRAYS;

const PREFIX_BYTES = 16;

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value) &&
  !ArrayBuffer.isView(value);

export const mapValues = <From, To>(
  record: Record<string, From>,
  change: (value: From, key: string) => To,
): Record<string, To> =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value, key)]));

/** The pieces of one frame, in order. As in JSON, a function or `undefined` is left out. */
export function encode(message: object): Uint8Array[] {
  const arrays: Uint8Array[] = [];
  let offset = 0;
  // A replacer would see draws only after their `toJSON` had made lists of them.
  const plain = (value: unknown): unknown => {
    if (typeof value === "number" && !Number.isFinite(value)) return { $number: String(value) };
    if (Array.isArray(value)) return value.map(plain);
    if (isRecord(value)) return mapValues(value, plain);
    if (!ArrayBuffer.isView(value)) return value;
    const [$array] = Object.entries(ARRAYS).find(([, type]) => value instanceof type)!;
    const stub = { $array, shape: [(value as Uint8Array).length], offset };
    arrays.push(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    offset += value.byteLength;
    return stub;
  };
  const json = new TextEncoder().encode(JSON.stringify(plain(message)));
  const prefix = BigUint64Array.of(BigInt(json.length), BigInt(offset));
  return [new Uint8Array(prefix.buffer), json, ...arrays];
}

/** The next message. `read` gives exactly the number of bytes that it is asked for. */
export async function decode<Message>(
  read: (length: number) => Promise<Uint8Array<ArrayBuffer>>,
): Promise<Message> {
  const [jsonLength, arraysLength] = new BigUint64Array((await read(PREFIX_BYTES)).buffer);
  const json = new TextDecoder().decode(await read(Number(jsonLength)));
  const { buffer } = await read(Number(arraysLength));
  return JSON.parse(json, (_, value) => {
    if (typeof value?.$number === "string") return Number(value.$number);
    return value?.$array ? arrayAt(buffer, value.$array, value.shape, value.offset) : value;
  });
}

/** A matrix becomes a list of rows. Each has its own buffer, which a worker may be handed whole. */
function arrayAt(buffer: ArrayBuffer, type: ArrayType, shape: number[], offset: number): unknown {
  const [length, ...inner] = shape;
  const stride = inner.reduce((bytes, size) => bytes * size, ARRAYS[type].BYTES_PER_ELEMENT);
  return inner.length === 0
    ? new ARRAYS[type](buffer.slice(offset, offset + length * stride))
    : Array.from({ length }, (_, row) => arrayAt(buffer, type, inner, offset + row * stride));
}
