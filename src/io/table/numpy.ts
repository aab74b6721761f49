/** NumPy's files as tables: one array in .npy, several in .npz. */
import { arrayColumn, numberColumn } from "./binary.ts";
import { type NumPyArray, openNpy } from "./npy.ts";
import {
  checkShape,
  chooseSheet,
  type Contents,
  listSome,
  noteIfWide,
  quote,
  type Reading,
  rowNumbers,
} from "./table.ts";
import { namesError } from "./wording.ts";

type Named = [name: string, array: NumPyArray];

/** Reads a structured array by its fields, or a plain one by its columns. */
export function readNpy(bytes: Uint8Array, reading: Reading): Contents {
  const { notes } = chooseSheet([""], reading);
  return toContents("NumPy array", [["", openNpy(bytes, reading.source, reading)]], notes, reading);
}

/** Vectors of one length are the columns of one table. Any other array is a table of its own. */
export function readNpz(files: Record<string, Uint8Array>, reading: Reading): Contents {
  const { source } = reading;
  const arrays = Object.entries(files).map(([file, bytes]): Named => {
    const name = file.replace(/\.npy$/, "");
    return [name, openNpy(bytes, `${source}, array ${quote(name)}`, reading)];
  });
  const isVector = ({ shape, structured }: NumPyArray) =>
    !structured && shape.slice(1).every((size) => size === 1);
  const groups = Map.groupBy(
    arrays.filter(([, { shape }]) => shape.length > 0),
    ([name, array]) => isVector(array) ? array.shape[0] : name,
  );
  // A lone vector is more likely a list of names or of parameters than the table.
  const rank = ([[, first], ...rest]: Named[]) =>
    rest.length > 0 ? rest.length + 1 : Number(!isVector(first));
  const tables = [...groups.values()].sort((a, b) => rank(b) - rank(a));
  const { index, notes } = chooseSheet(
    tables.map((t) => t.map(([name]) => name).join(",")),
    reading,
  );
  const contents = toContents("NumPy archive", tables[index], notes, reading);
  const rows = contents.lines.length;
  checkShape(source, rows, contents.columns.length + arrays.length - tables[index].length);
  const skipped: string[] = [];
  for (const [name, array] of arrays) {
    const { shape, numeric } = array;
    if (shape.length === 0 && numeric && namesError(name)) {
      // One error holds for every row.
      const [{ values: [value] }] = array.columns(name);
      contents.columns.push(
        numberColumn({ name }, "D", new Float64Array(rows).fill(value), reading),
      );
    } else if (shape.length === 0) skipped.push(quote(name));
    else if (isVector(tables[index][0][1]) && !isVector(array) && shape.includes(rows)) {
      // Matplotlib's two rows of bars are listed, but cannot be used.
      contents.columns.push(arrayColumn({ name }, rows, reading));
    }
  }
  if (skipped.length > 0) {
    notes.push(`${source}: skipped what is not a column (${listSome(skipped)})`);
  }
  return contents;
}

function toContents(format: string, arrays: Named[], notes: string[], reading: Reading): Contents {
  const [rows = 1, width = 1] = arrays[0][1].shape;
  checkShape(reading.source, rows, arrays.length);
  const columns = arrays.flatMap(([name, array]) => array.columns(name));
  notes.push(...noteIfWide(reading.source, rows, width));
  return { format, columns, lines: rowNumbers(rows), counts: "row", notes };
}
