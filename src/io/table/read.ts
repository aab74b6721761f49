import { InputError } from "../../errors.ts";
import { gunzip, readBytes, sourceName, startsWith } from "./bytes.ts";
import { readDelimited } from "./delimited.ts";
import { toUtf8 } from "./encoding.ts";
import { Lines } from "./lines.ts";
import { findReadMe } from "./readme.ts";
import {
  type Contents,
  listSome,
  notesAside,
  quote,
  type Reading,
  type Table,
  type TableOptions,
} from "./table.ts";

export type { Column, Table, TableOptions } from "./table.ts";

/** Files that people take for tables, by signature, and what to do with each. */
const UNREADABLE = [
  ["\xd0\xcf\x11\xe0", "an old or password-protected Excel file; save it as plain xlsx or CSV"],
  ["\x89HDF", "an HDF5 file; export the table as CSV, ECSV or FITS"],
  ["ARROW1", "an Arrow or Feather file; save the table as Parquet"],
  ["%PDF-", "a PDF; copy the table into a text file"],
  ["BZh91AY", "compressed with bzip2; unpack it first"],
  ["\xfd7zXZ", "compressed with xz; unpack it first"],
  ["\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"],
  ["version https://git-lfs", "a Git LFS pointer; fetch the table with git lfs pull"],
];

const CDS = /^\s*Byte-by-byte Description/i;
const LATEX =
  /^[^#%"]*\\(?:begin\{(?:tabular|longtable|\w*deluxetable)|documentclass|startdata)|^\s*\\(?:hline|[a-z]+rule)\b|^[^#%&]*&.*\\\\\s*(?:$|[\\%[])/;

/** Reads a table from a file, or from standard input ("-"). The content decides the format. */
export async function readTable(path: string, options: TableOptions = {}): Promise<Table> {
  const bytes = await readBytes(path);
  const readMe = await findReadMe(path, options.readme);
  return await parseTable(bytes, { ...options, source: sourceName(path) }, readMe);
}

/** Reads a table from a file's bytes. `readMe` is the part of a CDS ReadMe that describes it. */
export async function parseTable(
  bytes: Uint8Array,
  reading: Reading,
  readMe?: string[],
): Promise<Table> {
  const { source } = reading;
  const digest = await crypto.subtle.digest("SHA-256", bytes as Uint8Array<ArrayBuffer>);
  const checksum = [...new Uint8Array(digest)].map((byte) => byte.toString(16).padStart(2, "0"));
  const contents = await readContents(await gunzip(bytes, source), reading, readMe);
  if (contents.columns.length === 0 || contents.lines.length === 0) {
    const names = listSome(contents.columns.map(({ name }) => quote(name)));
    const has = names && `; it has columns (${names}) but no rows`;
    throw new InputError(`${source}: the table is empty${has}${notesAside(contents, source)}`);
  }
  return { source, checksum: checksum.join(""), ...contents };
}

/** Each format's reader is loaded only when it is needed, so that a plain file opens quickly. */
async function readContents(bytes: Uint8Array, reading: Reading, readMe?: string[]) {
  if (startsWith(bytes, "SIMPLE  =")) return (await import("./fits.ts")).readFits(bytes, reading);
  if (startsWith(bytes, "PK\x03\x04")) return (await import("./zip.ts")).readZip(bytes, reading);
  if (startsWith(bytes, "PAR1\x15") || (startsWith(bytes, "PAR1") && bytes.includes(0))) {
    return (await import("./parquet.ts")).readParquet(bytes, reading);
  }
  if (startsWith(bytes, "\x93NUMPY")) return (await import("./numpy.ts")).readNpy(bytes, reading);
  const refused = UNREADABLE.find(([signature]) => startsWith(bytes, signature));
  if (refused) throw new InputError(`${reading.source}: this is ${refused[1]}`);
  const { utf8, notes } = toUtf8(bytes, reading);
  const contents = await readText(utf8, reading, readMe);
  return { ...contents, notes: [...notes, ...contents.notes] };
}

async function readText(utf8: Uint8Array, reading: Reading, readMe?: string[]): Promise<Contents> {
  const { source } = reading;
  const opening = new TextDecoder().decode(utf8.subarray(0, 1000));
  if (/^\s*<(?:\?xml|!--|!DOCTYPE|html|(?:\w+:)?VOTABLE)/i.test(opening)) {
    return (await import("./votable.ts")).readVoTable(utf8, reading);
  }
  if (/^\s*(?:```json|\{\s*"|\[\s*[[{])/.test(opening)) {
    return (await import("./json.ts")).readJson(utf8, reading);
  }
  const lines = new Lines(utf8, source);
  const head = lines.head(2000);
  const isFormal = /^\s*# %ECSV/.test(opening) || readMe || head.some((line) => CDS.test(line));
  if (!isFormal && (reading.delimiter ?? "&") === "&" && head.some((line) => LATEX.test(line))) {
    return (await import("./latex.ts")).readLatex(lines, reading);
  }
  if (reading.sheet !== undefined) {
    throw new InputError(`${source}: a text file holds one table, so leave out --sheet`);
  }
  if (reading.delimiter !== undefined || reading.header !== undefined) {
    return readDelimited(lines, reading);
  }
  if (/^\s*# %ECSV/.test(opening)) return (await import("./ecsv.ts")).readEcsv(lines, reading);
  if (isFormal) {
    return (await import("./cds.ts")).readCds(lines, reading, readMe);
  }
  // IPAC has bars in its header and none between the cells of its rows, unlike Markdown.
  const body = head.filter((line) => /^[^\\#]/.test(line) && line.trim() !== "");
  const row = body.find((line) => line[0] !== "|");
  const markdown = body.length > 5 ? body[5][0] === "|" : /^\|[-:| ]+$/.test(body[1] ?? "");
  if (/^\|.*\|\s*$/.test(body[0] ?? "") && !markdown && (row ? row[0] !== "+" : isTypes(body[1]))) {
    return (await import("./ipac.ts")).readIpac(lines, reading);
  }
  return readDelimited(lines, reading);
}

const isTypes = (line = ""): boolean => /^\|\s*(?:int|long|double|float|real|char)\b/.test(line);
