/** FITS tables, binary and ASCII, as in sections 4 and 7 of the FITS Standard 4.0. */
import { InputError } from "../../errors.ts";
import { arrayColumn, ELEMENTS, numberColumn, paddedText, textColumn } from "./binary.ts";
import { toNumber } from "./numbers.ts";
import type { Field } from "./grid.ts";
import { applyMasks } from "./masks.ts";
import {
  checkShape,
  chooseSheet,
  type Column,
  type Contents,
  quote,
  type Reading,
  rowNumbers,
} from "./table.ts";

const BLOCK = 2880;
const CARD = 80;

/** A header and the data below it. */
class Unit {
  cards = new Map<string, string>();
  comments: string[] = [];
  data: Uint8Array;
  /** The offset of the next unit. */
  end: number;

  constructor(bytes: Uint8Array, at: number, private source: string) {
    for (;; at += CARD) {
      if (at + CARD > bytes.length) this.fail("a header has no END");
      const card = String.fromCharCode(...bytes.subarray(at, at + CARD));
      const key = card.slice(0, 8).trim();
      if (key === "END") break;
      if (key === "COMMENT") this.comments.push(card.slice(8).trimEnd());
      if (card[8] !== "=") continue;
      const quoted = /^\s*'((?:[^']|'')*)'/.exec(card.slice(9))?.[1].replaceAll("''", "'");
      this.cards.set(key, (quoted ?? card.slice(9).split("/")[0]).trim());
    }
    const start = Math.ceil((at + CARD) / BLOCK) * BLOCK;
    const axes = this.count("NAXIS");
    let elements = axes > 0 ? 1 : 0;
    for (let i = 1; i <= axes; i++) elements *= this.count(`NAXIS${i}`);
    const size = Math.abs(this.number("BITPIX")) / 8 * this.count("GCOUNT", 1) *
      (elements + this.count("PCOUNT", 0));
    this.data = bytes.subarray(start, start + size);
    this.end = start + Math.ceil(size / BLOCK) * BLOCK;
  }

  number(key: string, otherwise = NaN): number {
    const text = this.cards.get(key);
    const value = text === undefined ? otherwise : toNumber(text);
    if (!Number.isFinite(value)) this.fail(`${key} is absent or not a number`);
    return value;
  }

  count(key: string, otherwise?: number): number {
    const value = this.number(key, otherwise);
    if (!Number.isSafeInteger(value) || value < 0) this.fail(`${key} is ${value}`);
    return value;
  }

  fail(problem: string): never {
    throw new InputError(`${this.source}: the FITS file is damaged or cut short (${problem})`);
  }
}

/** Reads one table of a FITS file. */
export async function readFits(bytes: Uint8Array, reading: Reading): Promise<Contents> {
  const tables: Unit[] = [];
  for (let at = 0; at === 0 || paddedText(bytes.subarray(at, at + 8)) === "XTENSION";) {
    const unit = new Unit(bytes, at, reading.source);
    const isTable = /^(?:BIN|A3D)?TABLE$/.test(unit.cards.get("XTENSION") ?? "");
    // A compressed image is stored as a table of tiles.
    if (isTable && unit.cards.get("ZIMAGE") !== "T") tables.push(unit);
    at = unit.end;
  }
  const { index, notes } = chooseSheet(tables.map((u) => u.cards.get("EXTNAME") ?? ""), reading);
  const unit = tables[index];
  if (unit.cards.get("ZTABLE") === "T") {
    throw new InputError(`${reading.source}: the FITS table is tile-compressed; run funpack on it`);
  }
  const [stride, rows, count] = ["NAXIS1", "NAXIS2", "TFIELDS"].map((key) => unit.count(key));
  checkShape(reading.source, rows, count);
  if (unit.data.length < stride * rows || (stride === 0 && rows > 0)) {
    unit.fail(`${rows} rows of ${stride} bytes do not fit in its ${unit.data.length} bytes`);
  }
  const ascii = unit.cards.get("XTENSION") === "TABLE";
  const columns: Column[] = [];
  let offset = 0;
  for (let n = 1; n <= count; n++) {
    const form = unit.cards.get(`TFORM${n}`) ?? "";
    const [, repeat, letter, size, decimals] =
      (ascii ? /^()([AIFED])(\d+)(?:\.(\d+))?$/ : /^(\d*)([LXBIJKEDACMPQ])/).exec(form) ??
        unit.fail(`TFORM${n} is ${quote(form)}`);
    const elements = Number(repeat || 1);
    const start = ascii ? unit.count(`TBCOL${n}`) - 1 : offset;
    offset = start + (ascii ? Number(size) : Math.ceil(elements * ELEMENTS[letter].size));
    if (start < 0 || offset > stride) unit.fail(`column ${n} lies outside the row`);
    const cell = { n, letter, elements, start, end: offset, decimals: Number(decimals ?? 0) };
    columns.push(readColumn(unit, cell, ascii, reading));
  }
  if (!ascii && offset !== stride) unit.fail(`its columns take ${offset} bytes, not ${stride}`);
  for (const { name, description } of await astropyFields(unit, reading.source)) {
    for (const column of columns) if (column.name === name) column.description ??= description;
  }
  const format = `FITS ${ascii ? "ASCII" : "binary"} table`;
  return { format, columns: applyMasks(columns), lines: rowNumbers(rows), counts: "row", notes };
}

/** Astropy keeps descriptions in comments, as YAML whose long lines end in a backslash. */
async function astropyFields({ comments }: Unit, source: string): Promise<Field[]> {
  const yaml = comments.join("\n").split(/--(?:BEGIN|END)-ASTROPY-SERIALIZED-COLUMNS--/)[1];
  if (!yaml?.includes("description")) return [];
  const { readAstropyHeader } = await import("./astropy_header.ts");
  try {
    return readAstropyHeader(yaml.replaceAll("\\\n", ""), "FITS", source).fields;
  } catch (error) {
    // Other programs rewrap comments, and the table is whole without them.
    if (error instanceof InputError) return [];
    throw error;
  }
}

/** Column number `n`: its type, and its bytes within a row. */
interface Cell {
  n: number;
  letter: string;
  elements: number;
  start: number;
  end: number;
  decimals: number;
}

function readColumn(unit: Unit, cell: Cell, ascii: boolean, reading: Reading): Column {
  const { n, letter, start, end } = cell;
  const { data, cards } = unit;
  const [stride, rows] = [unit.count("NAXIS1"), unit.count("NAXIS2")];
  const field: Field = {
    name: cards.get(`TTYPE${n}`) || `c${n}`,
    unit: cards.get(`TUNIT${n}`),
    description: cards.get(`TCOMM${n}`),
  };
  const text = (row: number) => paddedText(data.subarray(row * stride + start, row * stride + end));
  if (letter === "A") return textColumn({ ...field, kind: "text" }, rows, text, reading);
  const { read } = ELEMENTS[ascii ? "D" : letter];
  if (!read || cell.elements !== 1) return arrayColumn(field, rows, reading);

  const [scale, zero] = [unit.number(`TSCAL${n}`, 1), unit.number(`TZERO${n}`, 0)];
  const absent = cards.get(`TNULL${n}`);
  const blank = "BIJK".includes(letter) ? toNumber(absent ?? "") : NaN;
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  const written = (row: number): number => {
    const digits = text(row);
    if (digits === "" || digits === absent || /^nan$/i.test(digits)) return NaN;
    // Fortran's input may leave out the letter before a signed exponent (section 7.2.5).
    const value = toNumber(digits.replace(/(?<=[\d.])(?=[-+]\d+$)/, "e"));
    if (Number.isNaN(value)) unit.fail(`row ${row + 1}, column ${n} holds ${quote(digits)}`);
    // As in Fortran, a number without a point has one implied by its format.
    return digits.includes(".") ? value : value / 10 ** cell.decimals;
  };
  const values = new Float64Array(rows).map((_, row) => {
    if (ascii) return zero + scale * written(row);
    const at = row * stride + start;
    const stored = read(view, at);
    if (stored === blank) return NaN;
    // Unsigned 64-bit integers are stored less 2^63, where a double cannot tell neighbours apart.
    if (letter === "K" && zero === 2 ** 63) return Number(view.getBigInt64(at) + 2n ** 63n);
    return zero + scale * stored;
  });
  const exact = !ascii && scale === 1 && zero === 0;
  return numberColumn(field, exact ? letter : "D", values, reading);
}
