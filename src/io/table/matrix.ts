import { InputError } from "../../errors.ts";
import { readTable } from "./read.ts";
import { type Column, placeOf, quote, type TableOptions } from "./table.ts";

/** A square matrix, row by row. */
export interface Matrix {
  size: number;
  values: Float64Array;
  source: string;
  checksum: string;
  notes: string[];
}

/**
 * Reads a square table of numbers, with or without a header. One extra column on the left (labels,
 * or IsoplotR's values) is left out if what remains is symmetric, which shows that it was extra.
 */
export async function readMatrix(path: string, options: TableOptions = {}): Promise<Matrix> {
  const table = await readTable(path, options);
  const { source, checksum, columns } = table;
  // pandas names its columns 0, 1, 2, … after a blank above its index; that reads as a row.
  const blank = Number(Number.isNaN(columns[0].values[0]));
  const numbered = table.lines.length === columns.length - blank + 1 &&
    columns.slice(blank).every(({ values }, j) => values[0] === j);
  const notes = table.notes.filter((note) => !(numbered && note.includes("--header")));
  const top = Number(numbered);
  const size = table.lines.length - top;
  const extra = columns.length === size + 1 && isSymmetric(columns.slice(1), top);
  if (columns.length !== size && !extra) {
    throw new InputError(
      `${source}: a matrix must be square (found ${size} rows of ${columns.length} columns)`,
    );
  }
  if (extra) {
    notes.push(`${source}: the column ${quote(columns[0].name)} is not part of the matrix`);
  }
  const values = new Float64Array(size * size);
  columns.slice(Number(extra)).forEach((column, j) => {
    for (let row = top; row < size + top; row++) {
      values[(row - top) * size + j] = column.values[row];
      if (Number.isFinite(column.values[row])) continue;
      const problem = `a matrix needs a finite number here (found ${quote(column.text(row))})`;
      throw new InputError(`${placeOf(table, row, column)}: ${problem}`);
    }
  });
  return { size, values, source, checksum, notes };
}

/** To the rounding of a printed table. A cell that is not a number is reported later, by place. */
function isSymmetric(columns: Column[], top: number): boolean {
  const at = (i: number, j: number) => columns[j].values[i + top];
  return columns.every((_, i) =>
    columns.every((_, j) =>
      !(Math.abs(at(i, j) - at(j, i)) > 1e-3 * Math.sqrt(Math.abs(at(i, i) * at(j, j))))
    )
  );
}
