/**
 * One NumPy array, as numpy.lib.format describes it. The readers on npm know neither structured
 * nor big-endian arrays, which are what tables from Astropy and pandas become.
 */
import { InputError } from "../../errors.ts";
import { arrayColumn, numberColumn, paddedText, textColumn } from "./binary.ts";
import { startsWith } from "./bytes.ts";
import { checkShape, type Column, quote, type Reading } from "./table.ts";

/** An array whose header has been read. */
export interface NumPyArray {
  shape: number[];
  /** It has named fields. */
  structured: boolean;
  /** Each element is one real number. */
  numeric: boolean;
  /** Its fields, its columns, or else the array itself as one column called `name`. */
  columns(name: string): Column[];
}

/** One field of an element: `kind` and `size` as in "f8", and `count` values of that type. */
interface Part {
  name: string;
  kind: string;
  size: number;
  little: boolean;
  offset: number;
  count: number;
}

type Read = (view: DataView, at: number, little: boolean) => number;
const READERS: Record<string, Read | undefined> = {
  b1: (view, at) => Number(view.getUint8(at) !== 0),
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  u2: (view, at, little) => view.getUint16(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  f2: (view, at, little) => view.getFloat16(at, little),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
};

/** Reads the header of an array. `place` is what messages call it. */
export function openNpy(bytes: Uint8Array, place: string, reading: Reading): NumPyArray {
  const fail = (problem: string): never => {
    throw new InputError(`${place}: the NumPy array is damaged or cut short (${problem})`);
  };
  if (!startsWith(bytes, "\x93NUMPY") || bytes.length < 12) fail("it has no header");
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const version = bytes[6];
  const from = version === 1 ? 10 : 12;
  const start = from + (version === 1 ? view.getUint16(8, true) : view.getUint32(8, true));
  const header = new TextDecoder(version < 3 ? "latin1" : "utf-8").decode(
    bytes.subarray(from, start),
  );
  const { descr, fortran_order: fortran, shape: sizes } = parseLiteral(header) ??
    fail("its header");
  const shape = isShape(sizes) ? sizes : fail("its shape");
  const parts: Part[] = [];
  const stride = layOut(descr, "", 0, parts, fail);
  const structured = Array.isArray(descr);
  const pickled = parts.some(({ kind }) => kind === "O");
  if (!pickled && start + stride * product(shape) > bytes.length) fail("its data end early");

  function columns(name: string): Column[] {
    if (pickled) {
      throw new InputError(
        `${place}: the array holds Python objects, which only Python can unpickle; convert it ` +
          "with astype(float) or astype(str), or save the table as Parquet or CSV",
      );
    }
    const [rows = 1, width = 1] = shape;
    if (product(shape.slice(structured ? 1 : 2)) !== 1 || stride === 0) {
      throw new InputError(`${place}: an array of shape (${shape.join(", ")}) is not a table`);
    }
    checkShape(place, rows, width * parts.length);
    return Array.from({ length: width }).flatMap((_, j) =>
      parts.map((part) => {
        const at = (row: number) =>
          start + part.offset + stride * (fortran ? j * rows + row : row * width + j);
        const called = part.name || (width === 1 && name) || `c${j + 1}`;
        return readPart({ ...part, name: called }, view, rows, at, reading);
      })
    );
  }
  return { shape, structured, numeric: !structured && "iuf".includes(parts[0]?.kind), columns };
}

const product = (sizes: number[]): number => sizes.reduce((all, size) => all * size, 1);
const isShape = (value: unknown): value is number[] =>
  Array.isArray(value) && value.every((size) => Number.isSafeInteger(size) && size >= 0);

/** The header is a Python literal, which differs from JSON only in its spelling. */
function parseLiteral(text: string): Record<string, unknown> | undefined {
  const token = /'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|,\s*(?=[)\]}])|[()]|True|False|(?<=\d)L/g;
  const spelled: Record<string, string> = { "(": "[", ")": "]", True: "true", False: "false" };
  try {
    return JSON.parse(text.replace(token, (whole, single, double) => {
      const string = single ?? double;
      return string === undefined
        ? spelled[whole] ?? ""
        : JSON.stringify(string.replace(/\\([\\'])/g, "$1"));
    }));
  } catch {
    return undefined;
  }
}

/** Adds the fields of a dtype to `parts`, and returns the offset after them. */
function layOut(
  descr: unknown,
  name: string,
  offset: number,
  parts: Part[],
  fail: (problem: string) => never,
): number {
  if (!Array.isArray(descr)) {
    const [, order, kind, digits] = /^([<>|=]?)([A-Za-z])(\d*)(?:\[\w+\])?$/.exec(String(descr)) ??
      fail(`its type is ${quote(String(descr))}`);
    const size = Number(digits) * (kind === "U" ? 4 : 1);
    // An aligned dtype pads its fields with nameless voids.
    if (kind !== "V" || name) {
      parts.push({ name, kind, size, little: order !== ">", offset, count: 1 });
    }
    return offset + size;
  }
  for (const field of descr) {
    const [titled, type, shape = []] = Array.isArray(field) ? field : fail("its fields");
    if (!isShape(shape)) return fail("the shape of a field");
    const [own, first] = [String([titled].flat().at(-1)), parts.length];
    const end = layOut(type, name && own ? `${name}.${own}` : own, offset, parts, fail);
    for (const part of parts.slice(first)) part.count *= product(shape);
    offset += (end - offset) * product(shape);
  }
  return offset;
}

function readPart(
  { name, kind, size, little, count }: Part,
  view: DataView,
  rows: number,
  at: (row: number) => number,
  reading: Reading,
): Column {
  if (count === 1 && (kind === "S" || kind === "U")) {
    const text = (row: number) => {
      if (kind === "S") {
        return paddedText(new Uint8Array(view.buffer, view.byteOffset + at(row), size));
      }
      const codes = Array.from(
        { length: size / 4 },
        (_, k) => view.getUint32(at(row) + 4 * k, little),
      );
      return codes.filter(Boolean).map((code) => String.fromCodePoint(Math.min(code, 0x10ffff)))
        .join("").trim();
    };
    return textColumn({ name, kind: "text" }, rows, text, reading);
  }
  const read = READERS[kind + size];
  if (!read || count !== 1) return arrayColumn({ name }, rows, reading);
  const values = new Float64Array(rows).map((_, row) => read(view, at(row), little));
  const letter = kind === "b" ? "L" : kind + size === "f4" ? "E" : "D";
  return numberColumn({ name }, letter, values, reading);
}
