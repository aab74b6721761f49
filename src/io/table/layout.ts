import { InputError } from "../../errors.ts";
import { isQuantity, isWord } from "./cells.ts";
import type { Field } from "./grid.ts";
import { type Line, type Shape, tableShape, type Top } from "./header.ts";
import { mergeHeading } from "./heading.ts";
import { isNumber } from "./numbers.ts";
import { fitNames, placeCells } from "./placing.ts";
import { listSome, quote, type Reading } from "./table.ts";
import { plainTex } from "./tex.ts";
import { findQualifier, isTableTitle, speaksOfWideErrors } from "./wording.ts";

/** The columns of a table, and the index in its sample of the first line below the header. */
export interface TableLayout {
  fields: Field[];
  named: boolean;
  start: number;
  counts: "line" | "row";
  notes: string[];
  /** Absent where the format has a formal header, and nothing but rows below it. */
  shape?: Shape;
  /** The table has a journal's title or column numbers. */
  printed?: boolean;
}

/** The top of a text file or worksheet; `stated` is the `--header` line. */
export interface Page extends Top {
  stated?: Line;
  counts: "line" | "row";
}

/** Decides which lines are titles, names, units and data, and says what it passed over. */
export function findLayout(page: Page, reading: Reading): TableLayout {
  const { sample, spaces, counts } = page;
  const { source } = reading;
  const found = tableShape(page);
  const shape = reading.header === undefined
    ? withBareNumbering(withSparseNames(found), page, source)
    : asStated(found, page, reading);
  const { names, units, numbering, misfit, start } = shape;
  const show = (line: Line) => `${counts} ${line.number} (${quote(line.text.trim())})`;
  if (misfit?.cells.length === shape.width && !spaces) {
    throw new InputError(
      `${source}: ${show(misfit)} may name the columns, or be a title; give --header ` +
        `${misfit.number} if it names them, and else start it with "#"`,
    );
  }
  if (misfit && !spaces) {
    throw new InputError(
      `${source}: ${show(misfit)} has ${misfit.cells.length} names, but the rows have ` +
        `${shape.width} cells; quote cells that contain the delimiter (decimal commas too), ` +
        'start a title with "#", or give the line of names with --header',
    );
  }

  const notes: string[] = [];
  const used = [...names, units, numbering].filter((line) => line !== undefined);
  const titles = sample.slice(0, start).filter(({ number, text }) =>
    !used.some((line) => line.number === number && line.text === text)
  );
  const remarks = page.comments.filter(({ number }) =>
    !used.some((line) => line.number === number)
  );
  if (titles.length > 0) {
    const more = titles.length > 1 ? ` and ${titles.length - 1} more` : "";
    notes.push(`${source}: skipped ${show(titles.at(-1)!)}${more} above the table`);
  }
  if (reading.header === undefined && names.length === 0 && countsUp(sample.slice(start))) {
    notes.push(
      `${source}: ${show(sample[start])} is read as data; if it names the columns, give ` +
        `--header ${sample[start].number}`,
    );
  }
  if (names.length > 1) {
    notes.push(`${source}: took ${counts}s ${listSome(names.map((l) => l.number))} as one header`);
  }
  if (units) notes.push(`${source}: took ${show(units)} as units, not as data`);
  if (numbering && sample.indexOf(numbering) < start) {
    notes.push(`${source}: skipped ${show(numbering)}, which numbers the columns`);
  }
  notes.push(...warnOfWideErrors([...titles, ...remarks], counts, source));

  const given = units &&
    (units.cells.length === names[0].cells.length ? units.cells : placeCells(units, shape));
  if (units && !given && findQualifier(units.text)) {
    throw new InputError(
      `${source}: ${show(units)} qualifies some errors, but does not show which; ` +
        'write "-" for each column that has no unit',
    );
  }
  const printed = numbering !== undefined || page.head !== undefined ||
    titles.some(({ text }) => isTableTitle(text));
  let fields = names.length > 0
    ? mergeHeading(names, given)
    : Array.from({ length: shape.width }, () => ({ name: "" }));
  if (printed) fields = asPrinted(fields, sample.slice(start));
  return { fields, named: names.length > 0, start, counts, notes, shape, printed };
}

/** A title or a footnote may be the only place that says that the errors are not 1σ. */
export function warnOfWideErrors(lines: Line[], counts: string, source: string): string[] {
  const line = lines.find(({ text }) => speaksOfWideErrors(text));
  if (!line) return [];
  const qualifier = quote(findQualifier(line.text) ?? line.text.trim());
  return [
    `${source}, ${counts} ${line.number}: the text speaks of ${qualifier}; if that is the width ` +
    "of the error bars, scale them to 1σ with --xerr, --yerr or --error",
  ];
}

/** A spreadsheet may leave the errors after each value unnamed: "x,,y,". */
function withSparseNames(shape: Shape): Shape {
  const { misfit, width, spaces, numeric } = shape;
  const fits = !spaces && misfit?.cells.length === width &&
    isWord(misfit.cells[numeric[0]] ?? "") &&
    misfit.cells.every((cell) => !/\d/.test(cell) || isWord(cell));
  return fits ? { ...shape, names: [misfit], misfit: undefined } : shape;
}

function asStated(shape: Shape, { stated, sample, counts }: Page, reading: Reading): Shape {
  if (reading.header! > 0 && !stated) {
    const problem = `--header is ${reading.header}, past the last ${counts}`;
    throw new InputError(`${reading.source}: ${problem}`);
  }
  const names = stated ? [{ ...stated, cells: fitNames(stated, shape) ?? stated.cells }] : [];
  const [first] = sample;
  const wordy = stated && shape.rows.length > 0 && first !== shape.numbering && !first.label &&
    !first.cells.some(isQuantity);
  return {
    ...shape,
    names,
    units: wordy ? first : undefined,
    start: wordy ? 1 : 0,
    misfit: undefined,
  };
}

/** A journal's names have TeX and footnote marks in them, and its lines may end in a tab. */
function asPrinted(fields: Field[], rows: Line[]): Field[] {
  const plain = (text: string) =>
    plainTex(text).replace(/(?<=\S)\s*(?:\^[a-h](?:,[a-h])*|\^?[†‡§ᵃᵇᶜᵈᵉᶠ]+)(?=$| [[(])/, "");
  const used = fields.findLastIndex(({ name }, j) => name || rows.some(({ cells }) => cells[j]));
  return fields.slice(0, used + 1)
    .map((field) => ({ ...field, name: plain(field.name), unit: field.unit && plain(field.unit) }));
}

/** Whether the first row, unlike the second, counts up as years do, or pandas' default names. */
function countsUp(rows: Line[]): boolean {
  const [first, second] = rows.slice(0, 2).map(({ cells }) => {
    const values = cells.filter(isNumber).map(Number);
    return values.length > 1 && values.every((value, j) => value === Math.round(values[0]) + j);
  });
  return first && second === false;
}

/**
 * Column numbers may lack their brackets, and Excel makes −1 of "(1)". Such a row is no data if it
 * numbers a column of words too, and is in doubt if it stands above rows with fractions.
 */
function withBareNumbering(shape: Shape, { sample, counts }: Page, source: string): Shape {
  const { start, names, numeric, numbering } = shape;
  const [line, ...below] = sample.slice(start, start + 6);
  const cells = line?.cells.filter((cell) => cell !== "") ?? [];
  const isCount = cells.length > 2 && cells.length >= numeric.length &&
    ["", "-"].some((sign) => cells.every((cell, j) => cell === `${sign}${j + 1}`));
  if (!isCount || numbering || names.length === 0 || below.length < 2) return shape;
  const isText = (j: number) => below.every((row) => isWord(row.cells[j] ?? ""));
  if (cells.some((_, j) => isText(j))) return { ...shape, numbering: line, start: start + 1 };
  const hasFractions = (row: Line) =>
    2 * row.cells.filter((cell) => /[.,]\d/.test(cell)).length > numeric.length;
  const isIndex = below.every((row, i) => row.cells[0] === `${i + 2}`);
  if (isIndex || cells.length < 4 || below.length < 3 || !below.every(hasFractions)) return shape;
  throw new InputError(
    `${source}, ${counts} ${line.number}: ${quote(line.text.trim())} may number the columns; ` +
      `delete it if it does, and give --header ${names.at(-1)!.number} if it is data`,
  );
}
