import { existsSync } from "node:fs";
import { InputError } from "../../errors.ts";

/** A line without its end. `start` and `length` are in bytes, and count the end. */
export interface Line {
  text: string;
  start: number;
  length: number;
}

/** Far longer than any row. A longer stretch with no line end is damage, and comes in pieces. */
export const LONGEST_LINE = 65535;

export function openToRead(path: string): Deno.FsFile {
  try {
    return Deno.openSync(path);
  } catch (error) {
    throw new InputError(`cannot read ${path}: ${(error as Error).message}`);
  }
}

/** The lines that have an end, in bounded memory. A file that is not there has none. */
export function* linesOf(path: string): Generator<Line> {
  if (!existsSync(path)) return;
  using file = openToRead(path);
  const decoder = new TextDecoder();
  const buffer = new Uint8Array(LONGEST_LINE);
  for (let start = 0, held = 0;;) {
    const read = file.readSync(buffer.subarray(held));
    if (read === null) return;
    const bytes = buffer.subarray(0, held + read);
    let used = 0;
    for (let end; (end = bytes.indexOf(10, used)) >= 0; used = end + 1) {
      const text = decoder.decode(bytes.subarray(used, end));
      yield { text, start: start + used, length: end + 1 - used };
    }
    if (used === 0 && bytes.length === buffer.length) {
      yield { text: "", start, length: used = buffer.length };
    }
    buffer.copyWithin(0, used, bytes.length);
    [start, held] = [start + used, bytes.length - used];
  }
}
