import { type Column, type Contents, quote } from "./table.ts";

const LABEL = /^(?:(?:grand )?totals?|sum|mean|average):?$/i;

/**
 * A spreadsheet's last row may be a total or a mean, which would be a wild point in a fit. It is
 * left out if its label and its numbers both say so; if only the label does, there is a note.
 */
export function withoutSummaryRow(contents: Contents, source: string): Contents {
  const { columns, lines, counts, notes } = contents;
  const last = lines.length - 1;
  const label = last > 1 && columns.map(({ text }) => text(last)).find((cell) => LABEL.test(cell));
  if (!label) return contents;
  const row = `${source}, ${counts} ${lines[last]}: the row ${quote(label)}`;
  if (!columns.some(endsInSummary)) {
    const note = `${row} is read as data; if it is a summary, leave it out with --where`;
    return { ...contents, notes: [...notes, note] };
  }
  const cut = (column: Column): Column => ({
    ...column,
    values: column.values.subarray(0, last),
    invalid: column.invalid?.subarray(0, last),
  });
  return {
    ...contents,
    columns: columns.map(cut),
    lines: lines.subarray(0, last),
    notes: [...notes, `${row} sums up the others, so it is left out`],
  };
}

/** Whether the last value is the sum or the mean of the rest, to three significant figures. */
function endsInSummary({ values }: Column): boolean {
  const rest = values.subarray(0, -1).filter(Number.isFinite);
  if (rest.every((value) => value === rest[0])) return false;
  const sum = rest.reduce((total, value) => total + value, 0);
  const near = (value: number) => Math.abs(values.at(-1)! - value) <= 0.005 * Math.abs(value);
  return near(sum) || near(sum / rest.length);
}
