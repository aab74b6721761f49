/** What the binary formats share: typed cells, which in FITS and VOTable are big-endian. */
import { toNumber } from "./numbers.ts";
import { type Field, toColumns } from "./grid.ts";
import type { Column, Reading } from "./table.ts";

/** The size in bytes of one element, and how to read it; without `read`, it is not one number. */
export interface Element {
  size: number;
  read?: (view: DataView, at: number) => number;
}

const logical = (byte: number): number => {
  const letter = String.fromCharCode(byte);
  return "Tt1".includes(letter) ? 1 : "Ff0".includes(letter) ? 0 : NaN;
};

/** The element types by their FITS letter. X, the bit, is packed eight to a byte. */
export const ELEMENTS: Record<string, Element> = {
  L: { size: 1, read: (view, at) => logical(view.getUint8(at)) },
  X: { size: 1 / 8, read: (view, at) => view.getUint8(at) >> 7 },
  B: { size: 1, read: (view, at) => view.getUint8(at) },
  I: { size: 2, read: (view, at) => view.getInt16(at) },
  J: { size: 4, read: (view, at) => view.getInt32(at) },
  K: { size: 8, read: (view, at) => Number(view.getBigInt64(at)) },
  E: { size: 4, read: (view, at) => view.getFloat32(at) },
  D: { size: 8, read: (view, at) => view.getFloat64(at) },
  A: { size: 1 },
  C: { size: 8 },
  M: { size: 16 },
  P: { size: 8 },
  Q: { size: 16 },
};

/** A column of numbers of the type `letter`, where NaN and the user's values are missing. */
export function numberColumn(
  { name, unit, description }: Field,
  letter: string,
  values: Float64Array,
  reading: Reading,
): Column {
  const single = letter === "E";
  const missing = (reading.missing ?? []).map((word) => toNumber(word.trim()))
    .flatMap((value) => single ? [value, Math.fround(value)] : [value]);
  values.forEach((value, row) => missing.includes(value) && (values[row] = NaN));
  const kind = letter === "L" ? "boolean" : "number";
  const text = (row: number): string => {
    const value = values[row];
    if (Number.isNaN(value)) return "";
    if (kind === "boolean") return value ? "True" : "False";
    // The fewest digits that give the same 32-bit float are the ones that its author typed.
    const short = single ? [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits))) : [];
    return String(short.find((rounded) => Math.fround(rounded) === value) ?? value);
  };
  return { name, unit: unit?.trim() || undefined, description, kind, values, single, text };
}

/** A column from its cells as text. */
export function textColumn(
  field: Field,
  rows: number,
  text: (row: number) => string,
  reading: Reading,
): Column {
  const grid = { fields: [field], rows, cells: (row: number) => [text(row)] };
  // A string was typed by someone, in whose country 1,234 may be either number.
  return toColumns(grid, reading).columns[0];
}

/** A column of vectors or complex numbers, which is listed but cannot be used. */
export function arrayColumn(field: Field, rows: number, reading: Reading): Column {
  return textColumn({ ...field, kind: "array" }, rows, () => "[…]", reading);
}

const decoders = { narrow: new TextDecoder(), wide: new TextDecoder("utf-16be") };

/** Characters up to the first zero, trimmed. */
export function paddedText(bytes: Uint8Array, width: "narrow" | "wide" = "narrow"): string {
  return decoders[width].decode(bytes).split("\0", 1)[0].trim();
}
