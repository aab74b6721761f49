import { InputError } from "../../errors.ts";
import { checkLimit, LIMITS } from "./table.ts";

/** What messages call the file at `path`. */
export const sourceName = (path: string): string => path === "-" ? "standard input" : path;

/** The bytes of a file, a pipe, or standard input ("-"). */
export async function readBytes(path: string): Promise<Uint8Array> {
  const source = sourceName(path);
  try {
    if (path === "-") return await collect(Deno.stdin.readable, source);
    const info = await Deno.stat(path);
    if (info.isDirectory) throw new InputError(`${source}: this is a folder; name a file in it`);
    if (!info.isFile) return await collect((await Deno.open(path)).readable, source);
    checkLimit(source, info.size, LIMITS.bytes, "bytes");
    return await Deno.readFile(path);
  } catch (error) {
    if (error instanceof InputError) throw error;
    const missing = error instanceof Deno.errors.NotFound;
    const cause = missing ? "there is no such file" : `cannot be read (${causeOf(error)})`;
    throw new InputError(`${source}: ${cause}`);
  }
}

/** The bytes with gzip undone, or as they are. */
export async function gunzip(bytes: Uint8Array, source: string): Promise<Uint8Array> {
  if (!startsWith(bytes, "\x1f\x8b")) return bytes;
  // Unlike DecompressionStream, zlib reads the joined members that `cat` and bgzip make.
  const { createGunzip } = await import("node:zlib");
  try {
    return await collect(createGunzip({ chunkSize: 1 << 20 }).end(bytes), source);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`${source}: the gzip data are damaged or cut short (${causeOf(error)})`);
  }
}

/** Whether the bytes begin with a signature, given as one character per byte. */
export function startsWith(bytes: Uint8Array, signature: string): boolean {
  return [...signature].every((character, i) => bytes[i] === character.charCodeAt(0));
}

/** The first line of what a library threw. */
export function causeOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).split(/[\r\n]/)[0].slice(0, 200);
}

/** The chunks end to end. */
export function join(chunks: Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    whole.set(chunk, offset);
    offset += chunk.length;
  }
  return whole;
}

async function collect(stream: AsyncIterable<Uint8Array>, source: string): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    checkLimit(source, size += chunk.length, LIMITS.bytes, "bytes");
    // A stream may hand over a few bytes of a large buffer, which a copy lets go of.
    chunks.push(chunk.length < chunk.buffer.byteLength ? new Uint8Array(chunk) : chunk);
  }
  return join(chunks);
}
