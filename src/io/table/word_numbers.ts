/**
 * Where every row has as many words, c1, c2, … count the words, as they do for awk and
 * gnuplot. So `1 ± 0.1 2 ± 0.2` has the columns c1 and c4, and c3 is still the first error.
 */
import { Dialect } from "./dialect.ts";
import { toColumns } from "./grid.ts";
import { tableShape } from "./header.ts";
import type { Lines } from "./lines.ts";
import type { Column, Contents, Reading } from "./table.ts";

/** Numbers the columns by their first words, if every row has as many words. */
export function numberByWords(contents: Contents, lines: Lines, reading: Reading): Contents {
  const dialect = new Dialect(lines, " ");
  const { even, names, width } = tableShape({ ...dialect, spaces: true });
  const cells = (row: number): string[] => dialect.row(contents.lines[row] - 1).cells;
  const rows = contents.lines.length;
  if (!even || names.length > 0 || rows === 0 || width <= contents.columns.length) return contents;

  const first = cells(0);
  let next = 0;
  const columns = contents.columns.map((column, j) => {
    const text = column.text(0);
    const own = first.includes(text, next) ? [text] : text.split(/\s+/);
    const number = Math.max(next, first.indexOf(own[0], next)) + 1;
    next = number - 1 + own.length;
    return { ...column, number, name: column.name === `c${j + 1}` ? `c${number}` : column.name };
  });
  const fields = Array.from({ length: width }, () => ({ name: "" }));
  let words: Column[] | undefined;
  return {
    ...contents,
    columns,
    words: () => words ??= toColumns({ fields, rows, cells }, reading).columns,
  };
}
