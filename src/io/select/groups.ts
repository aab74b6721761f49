/** The group of each row, from a column of text or numbers, or from an expression. */
import type { Warning } from "../../warning.ts";
import { toNumber } from "../table/cells.ts";
import { type Column, quote, type Table } from "../table/table.ts";
import { ColumnExpression } from "./expression.ts";
import type { Rows } from "./rows.ts";

export interface Grouping {
  /** Each kept row's place among `labels`, which are in order of first appearance. */
  places: Float64Array;
  labels: string[];
  warnings: Warning[];
}

/** An expression that has a number for each label, and lacks one where a cell is missing. */
export function groupExpression(table: Table, text: string): ColumnExpression {
  const expression = new ColumnExpression(table, text, "--group");
  const column = expression.bare;
  if (!column) return expression;
  const codes = new Map<string | number, number>();
  const values = column.values.map((value, row) => {
    if (Number.isNaN(value) && !column.invalid?.[row]) return NaN;
    const identity = identityOf(column, row);
    return codes.get(identity) ?? codes.set(identity, codes.size).size - 1;
  });
  const coded = { name: column.name, kind: column.kind, values, text: column.text };
  const labelled = new ColumnExpression(table, coded, "--group");
  labelled.notes.push(...expression.notes);
  return labelled;
}

/** Among numbers, 1.0 is 1. Identifiers that are too long for a float go by their digits. */
function identityOf(column: Column, row: number): string | number {
  const [text, value] = [column.text(row), column.values[row]];
  const isNumber = column.kind === "number" && toNumber(text) === value && !isLong(value);
  return isNumber || column.kind === "boolean" && !Number.isNaN(value) ? value : text;
}

const isLong = (value: number): boolean => Math.abs(value) > Number.MAX_SAFE_INTEGER;

/** A label is written as its first cell is. */
export function groupingOf(table: Table, expression: ColumnExpression, kept: Rows): Grouping {
  const { bare } = expression;
  const known = new Map<number, number>();
  const labels: string[] = [];
  let merged: string[] | undefined;
  const places = kept.values.get(expression)!.map((computed, i) => {
    // So that 0.1*3 and 0.3 are one group.
    const value = Number.isInteger(computed) ? computed : Number(computed.toPrecision(15));
    const label = bare ? bare.text(kept.rows[i]) : String(value);
    if (!known.has(value)) known.set(value, labels.push(label) - 1);
    const place = known.get(value)!;
    if (label !== labels[place]) merged ??= [labels[place], label];
    return place;
  });
  const long = labels.filter((label) => isLong(Number(label)));
  const isRounded = long.length > 0 && long.every((label) => String(Number(label)) === label);
  const doubts = [
    merged && `${merged.map(quote).join(" and ")} have one value, and are taken as one group`,
    isRounded && `labels such as ${long[0]} are rounded to 16 digits, which may join two groups`,
  ];
  const warnings = doubts.filter(Boolean).map((doubt) => (
    { code: "group-labels", message: `${table.source}: in --group ${expression.text}, ${doubt}` }
  ));
  return { places, labels, warnings };
}
