import { type Column, type Contents, quote } from "./table.ts";

const LABEL = /^(?:(?:grand )?totals?|sum|(?:weighted )?(?:mean|average)|median):?$/i;

/**
 * A spreadsheet's last row may be a total or a mean, which would be a wild point in a fit. It is
 * left out if its label and its numbers both say so; if only the label does, there is a note.
 */
export function withoutSummaryRow<T extends Omit<Contents, "format">>(
  contents: T,
  source: string,
): T {
  const { columns, lines, counts, notes } = contents;
  const last = lines.length - 1;
  const label = last > 1 && columns.map(({ text }) => text(last)).find((cell) => LABEL.test(cell));
  if (!label) return contents;
  const row = `${source}, ${counts} ${lines[last]}: the row ${quote(label)}`;
  if (!columns.some(endsInSummary)) {
    const note = `${row} is read as data; if it is a summary, leave it out with --where`;
    return { ...contents, notes: [...notes, note] };
  }
  return {
    ...contents,
    columns: columns.map(withoutLastRow),
    lines: lines.subarray(0, last),
    notes: [...notes, `${row} sums up the others, so it is left out`],
  };
}

function withoutLastRow(column: Column): Column {
  const { values, invalid, limits, errors } = column;
  const lower = errors?.lower.subarray(0, -1);
  return {
    ...column,
    values: values.subarray(0, -1),
    invalid: invalid?.subarray(0, -1),
    limits: limits?.subarray(0, -1),
    errors: errors &&
      {
        lower: lower!,
        upper: errors.upper === errors.lower ? lower! : errors.upper.subarray(0, -1),
      },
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
