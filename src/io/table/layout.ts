import { InputError } from "../../errors.ts";
import { isNumber } from "./numbers.ts";
import type { Field } from "./grid.ts";
import { fitNames, type Line, tableShape } from "./header.ts";
import { quote, type Reading } from "./table.ts";

/** The columns of a table that has no formal header, and the number of its first line of data. */
export interface Layout {
  fields: Field[];
  named: boolean;
  first: number;
  notes: string[];
}

/** The first rows and comments of a text file or worksheet; `stated` is the `--header` line. */
export interface Top {
  sample: Line[];
  comments: Line[];
  stated?: Line;
  spaces: boolean;
  counts: "line" | "row";
}

/** Decides which lines are titles, names, units and data, and says what it passed over. */
export function findLayout(top: Top, reading: Reading): Layout {
  const { sample, spaces, counts } = top;
  const { source } = reading;
  const shape = tableShape(sample, top.comments, spaces);
  let { header, units, start } = shape;
  const notes: string[] = [];
  const show = (line: Line) => `${counts} ${line.number} (${quote(line.text.trim())})`;

  if (reading.header !== undefined) {
    if (reading.header > 0 && !top.stated) {
      throw new InputError(`${source}: --header is ${reading.header}, past the last ${counts}`);
    }
    header = top.stated &&
      {
        ...top.stated,
        cells: fitNames(top.stated, shape.width, spaces, shape.rows) ?? top.stated.cells,
      };
    const wordy = header && shape.rows.length > 0 && !sample[0].cells.some(isNumber);
    units = wordy ? sample[0] : undefined;
    start = units ? 1 : 0;
  } else if (shape.misfit && !spaces) {
    throw new InputError(
      `${source}: ${
        show(shape.misfit)
      } has ${shape.misfit.cells.length} names, but the rows have ` +
        `${shape.width} cells; quote cells that contain the delimiter (decimal commas too), or ` +
        'start a title with "#"',
    );
  }

  const titles = sample.slice(0, start).filter(({ number }) =>
    number !== header?.number && number !== units?.number
  );
  if (titles.length > 0) {
    const more = titles.length > 1 ? ` and ${titles.length - 1} more` : "";
    notes.push(`${source}: skipped ${show(titles.at(-1)!)}${more} above the table`);
  }
  if (!header && reading.header === undefined && countsUp(sample.slice(start))) {
    const { number } = sample[start];
    notes.push(
      `${source}: ${show(sample[start])} is read as data; if it names the columns, give ` +
        `--header ${number}`,
    );
  }
  if (units) notes.push(`${source}: took ${show(units)} as units, not as data`);
  const names = header?.cells ?? Array<string>(shape.width).fill("");
  const given = units?.cells.length === names.length ? units.cells : [];
  const fields = names.map((name, j) => ({
    name,
    unit: given[j]?.replace(/^[[(](.*)[\])]$|^\d*[NS]$/, "$1"),
  }));
  return { fields, named: header !== undefined, first: sample[start]?.number ?? Infinity, notes };
}

/** Whether the first row, unlike the second, counts up as years do, or pandas' default names. */
function countsUp(rows: Line[]): boolean {
  const [first, second] = rows.slice(0, 2).map(({ cells }) => {
    const values = cells.filter(isNumber).map(Number);
    return values.length > 1 && values.every((value, j) => value === Math.round(values[0]) + j);
  });
  return first && second === false;
}
