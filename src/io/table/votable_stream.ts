/** The BINARY and BINARY2 serialisations, as in section 5 of the VOTable 1.4 recommendation. */
import { InputError } from "../../errors.ts";
import { arrayColumn, ELEMENTS, numberColumn, paddedText, textColumn } from "./binary.ts";
import { toNumber } from "./numbers.ts";
import type { Field } from "./grid.ts";
import { checkShape, type Column, quote, type Reading } from "./table.ts";

/** The attributes of a FIELD element. */
export interface VoField extends Field {
  datatype: string;
  arraysize: string;
}

/** The FITS letter of each datatype. A unicodeChar is as wide as a short. */
// deno-fmt-ignore
const LETTERS = new Map(Object.entries({
  boolean: "L", bit: "X", unsignedByte: "B", short: "I", int: "J", long: "K", char: "A",
  unicodeChar: "I", float: "E", double: "D", floatComplex: "C", doubleComplex: "M",
}));

/** An integer may be written in hexadecimal, as the bits of its datatype. */
export function toDecimal(cell: string, datatype: string): string {
  const letter = LETTERS.get(datatype);
  if (!letter || /char/i.test(datatype) || !/^0x[\da-f]+$/i.test(cell)) return cell;
  const bits = BigInt(cell);
  return String("IJK".includes(letter) ? BigInt.asIntN(8 * ELEMENTS[letter].size, bits) : bits);
}

/** The field, marked as text or as an array where it is one. */
export function toField(field: VoField): Field {
  if (/char$/i.test(field.datatype)) return { ...field, kind: "text" };
  const single = field.arraysize === "1" && !field.datatype.endsWith("Complex");
  return single ? field : { ...field, kind: "array" };
}

/** Columns from a base64 stream. With `masked`, each row starts with a null bit for every field. */
export function readStream(
  base64: string,
  fields: VoField[],
  masked: boolean,
  reading: Reading,
): Column[] {
  const fail = (problem: string): never => {
    throw new InputError(`${reading.source}: the VOTable is damaged or cut short (${problem})`);
  };
  let bytes: Uint8Array;
  try {
    bytes = Uint8Array.fromBase64(base64);
  } catch {
    return fail("its stream is not base64");
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const types = fields.map(({ name, datatype, arraysize }) => {
    const letter = LETTERS.get(datatype) ?? fail(`${quote(name)} has the type ${quote(datatype)}`);
    const variable = arraysize.endsWith("*");
    const count = arraysize.split("x").slice(0, variable ? -1 : undefined)
      .reduce((product, size) => product * (/^\d+$/.test(size) ? Number(size) : NaN), 1);
    if (Number.isNaN(count)) fail(`${quote(name)} has the arraysize ${quote(arraysize)}`);
    return { letter, variable, size: count * ELEMENTS[letter].size };
  });

  /** Calls `visit` with the bytes of each cell that is not null, and counts the rows. */
  const walk = (visit: (row: number, j: number, start: number, end: number) => void): number => {
    let row = 0;
    for (let at = 0; at < bytes.length; row++) {
      checkShape(reading.source, row + 1, fields.length);
      const flags = at;
      if (masked) at += Math.ceil(fields.length / 8);
      types.forEach(({ variable, size }, j) => {
        const start = variable ? at + 4 : at;
        const count = variable && start <= bytes.length ? view.getUint32(at) : 1;
        at = start + Math.ceil(count * size);
        if (at > bytes.length) fail(`row ${row + 1} is incomplete`);
        if (!(masked && bytes[flags + (j >> 3)] & 0x80 >> (j & 7))) visit(row, j, start, at);
      });
      if (at === flags) fail("its rows have no fields");
    }
    return row;
  };

  const rows = walk(() => {});
  // Each cell's start and end; a null cell keeps 0 for both.
  const bounds = fields.map(() => new Uint32Array(2 * rows));
  walk((row, j, start, end) => {
    bounds[j][2 * row] = start;
    bounds[j][2 * row + 1] = end;
  });
  return fields.map(toField).map((field, j) => {
    const cells = bounds[j];
    if (field.kind === "array") return arrayColumn(field, rows, reading);
    const { letter } = types[j];
    if (field.kind === "text") {
      const width = letter === "A" ? "narrow" : "wide";
      const text = (row: number) =>
        paddedText(bytes.subarray(cells[2 * row], cells[2 * row + 1]), width);
      return textColumn(field, rows, text, reading);
    }
    const absent = toNumber(field.absent ?? "");
    const blank = letter === "E" ? Math.fround(absent) : absent;
    const values = new Float64Array(rows).map((_, row) => {
      if (cells[2 * row + 1] === 0) return NaN;
      // Astropy sets a lone bit in the middle of its byte, where the standard sets the highest.
      if (letter === "X") return Number(bytes[cells[2 * row]] !== 0);
      const value = ELEMENTS[letter].read!(view, cells[2 * row]);
      return value === blank ? NaN : value;
    });
    return numberColumn(field, letter, values, reading);
  });
}
