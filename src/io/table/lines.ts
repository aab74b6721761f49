import { checkLimit, LIMITS } from "./table.ts";

const LF = 10;
const CR = 13;
const HASH = 35;
/** The most lines that titles and a header may take. */
export const LONGEST_HEADER = 20_000;

/** The lines of UTF-8 text, decoded on demand so that a large file stays off the JavaScript heap. */
export class Lines {
  readonly count: number;
  private starts = new Uint32Array(1024);
  private decoder = new TextDecoder();

  constructor(private bytes: Uint8Array, source: string) {
    let [count, filled] = [0, 0];
    for (let i = 0; i < bytes.length;) {
      const start = i;
      while (i < bytes.length && bytes[i] !== LF && bytes[i] !== CR) i++;
      if (i - start > LIMITS.lineBytes) {
        checkLimit(`${source}, line ${count + 1}`, i - start, LIMITS.lineBytes, "bytes in a line");
      }
      if (i > start && bytes[start] !== HASH) {
        checkLimit(source, ++filled - LONGEST_HEADER, LIMITS.rows, "rows");
      }
      i += bytes[i] === CR && bytes[i + 1] === LF ? 2 : 1;
      if (++count === this.starts.length) {
        const larger = new Uint32Array(2 * count);
        larger.set(this.starts);
        this.starts = larger;
      }
      this.starts[count] = Math.min(i, bytes.length);
      // There is room for a blank line after every row.
      checkLimit(source, count, 2.5 * LIMITS.rows, "lines");
    }
    this.count = count;
  }

  /** The line at a 0-based index, without its end. */
  at(index: number): string {
    const start = this.starts[index];
    let end = this.starts[index + 1];
    while (end > start && (this.bytes[end - 1] === LF || this.bytes[end - 1] === CR)) end--;
    return this.decoder.decode(this.bytes.subarray(start, end));
  }

  /** The first `most` lines. */
  head(most: number): string[] {
    const lines: string[] = [];
    for (let i = 0; i < Math.min(most, this.count) && this.starts[i] < 4 * LIMITS.lineBytes; i++) {
      lines.push(this.at(i));
    }
    return lines;
  }

  /** The 1-based numbers of the lines, from the 0-based index `from`, that `keep` accepts. */
  numbersWhere(from: number, keep: (line: string) => boolean): Uint32Array {
    const numbers = new Uint32Array(Math.max(0, this.count - from));
    let found = 0;
    for (let i = from; i < this.count; i++) if (keep(this.at(i))) numbers[found++] = i + 1;
    return numbers.subarray(0, found);
  }
}
