/** Reads rows into an accumulator, and writes them out again in order. */
import { join } from "node:path";
import type { Accumulator } from "../../study/accumulator.ts";
import type { Row } from "../../study/row.ts";
import { writeAtomic } from "../write/atomic.ts";
import type { Codec } from "./codec.ts";
import { FILES } from "./folder.ts";
import { type Line, linesOf, openToRead } from "./lines.ts";

/** What a file of rows held. */
export interface Scan {
  /** The rows that were accepted. */
  rows: number;
  /** Lines that are damaged, doubled or foreign, not counting a torn last one. */
  rejected: number;
  /** Where the last whole line ends, or 0 if the header is missing. */
  end: number;
}

/** Offers `accept` each intact row of a folder. */
export function scanRows(
  folder: string,
  codec: Codec,
  accept: (row: Row, line: Line) => boolean,
): Scan {
  const scan = { rows: 0, rejected: 0, end: 0 };
  let headed = false;
  for (const line of linesOf(join(folder, FILES.rows))) {
    const row = codec.decode(line.text);
    if (line.start === 0 && `${line.text.trimEnd()}\n` === codec.header) headed = true;
    else if (row && accept(row, line)) scan.rows++;
    else scan.rejected++;
    if (headed) scan.end = line.start + line.length;
  }
  return scan;
}

/** Files that are open at once while rows are copied. A shell's usual limit is 256 or more. */
const MOST_OPEN = 128;

/**
 * Replaces the rows of `folder` by those of `sources` that the accumulator holds, each once and by
 * cell and mock. The file is then the same to the byte however the work was shared or interrupted.
 */
export function writeInOrder(
  folder: string,
  sources: readonly string[],
  codec: Codec,
  accumulator: Accumulator,
): Promise<void> {
  const { cells, mocks } = accumulator.study;
  const size = cells.length * mocks;
  const [starts, lengths] = [new Uint32Array(size), new Uint16Array(size)];
  // Each source's number, and above it the bits of a start beyond 4 GiB.
  const homes = new Uint32Array(size);
  sources.forEach((source, home) =>
    scanRows(source, codec, ({ cell, mock }, { start, length }) => {
      const fit = cell * mocks + mock;
      if (!accumulator.has(cell, mock) || lengths[fit] > 0) return false;
      [starts[fit], lengths[fit]] = [start, length];
      homes[fit] = home + 2 ** 16 * Math.floor(start / 2 ** 32);
      return true;
    })
  );

  function* content(): Generator<string> {
    const open = new Map<number, Deno.FsFile>();
    const [buffer, decoder] = [new Uint8Array(2 ** 16), new TextDecoder()];
    try {
      yield codec.header;
      for (let fit = 0; fit < size; fit++) {
        if (lengths[fit] === 0) continue;
        const home = homes[fit] & 0xffff;
        const file = open.get(home) ?? openToRead(join(sources[home], FILES.rows));
        open.set(home, file);
        file.seekSync(starts[fit] + 2 ** 32 * (homes[fit] >>> 16), Deno.SeekMode.Start);
        const bytes = buffer.subarray(0, lengths[fit]);
        for (let done = 0; done < bytes.length;) {
          const read = file.readSync(bytes.subarray(done));
          if (read === null) throw new Error(`${sources[home]} changed while it was being read`);
          done += read;
        }
        if (open.size > MOST_OPEN && open.delete(home)) file.close();
        yield decoder.decode(bytes);
      }
    } finally {
      for (const file of open.values()) file.close();
    }
  }
  return writeAtomic(join(folder, FILES.rows), content());
}
