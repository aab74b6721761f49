/** Tests whether an expression is straight enough, across an error bar, to carry it by its slope. */
import type { Warning } from "../../warning.ts";
import { quote, type Table } from "../table/table.ts";
import type { Carried, Term } from "./carry.ts";
import { someRows } from "./rows.ts";
import { valuesAt } from "./slopes.ts";

/**
 * The most that the end of a bar may miss its true place by, as a share of the bar. A logarithm
 * reaches it at a relative error of 45%, where its lower bar is 1.6 times its upper.
 */
const MOST_MISSED = 1 / 3;

export function firstOrderWarnings(table: Table, carried: Carried, isLimit: boolean[]): Warning[] {
  const { variable: { name, expression }, kept: { rows } } = carried;
  const poor = new Uint8Array(rows.length);
  const culprits = carried.terms.filter((term) => {
    let found = false;
    for (const side of [0, 1]) {
      missedBy(carried, term, side)?.forEach((missed, i) => {
        const bar = Math.max(carried.bars![0][i], carried.bars![1][i]);
        // The second share allows for rounding, where the error is near 0.
        const allowed = MOST_MISSED * bar + 1e-12 * Math.abs(carried.values[i]);
        if (isLimit[i] || term.bars[side][i] === 0 || Math.abs(missed) <= allowed) return;
        [poor[i], found] = [1, true];
      });
    }
    return found;
  });
  if (culprits.length === 0) return [];
  const names = culprits.map(({ source }) => quote(source.column?.name ?? name)).join(" and ");
  return [{
    code: "first-order",
    message: `${table.source}: the error of ${name} = ${expression.text} is only rough in ` +
      `${someRows(table, rows.filter((_, i) => poor[i]))} of ${rows.length}, where the errors of ` +
      `${names} are too large to convert to first order; see whether the fit changes without ` +
      "them, or fit the quantity whose errors are Gaussian",
  }];
}

/** How far the variable at the end of a source's bar is from where its slope puts it. */
function missedBy(carried: Carried, term: Term, side: number): Float64Array | undefined {
  const { source: { column, bars: { sides } }, slope } = term;
  const inLogarithm = (sides[side] ?? sides[0]).conversion.scale === "logarithmic";
  if (!slope && !inLogarithm) return undefined;
  const centre = column ? valuesAt(column, carried.kept.rows) : carried.values;
  const steps = term.bars[side].map((bar) => side ? bar : -bar);
  const ends = centre.map((value, i) =>
    inLogarithm ? value * Math.exp(steps[i] / value) : value + steps[i]
  );
  return (slope ? carried.differentiable.with(column!, ends) : ends)
    .map((end, i) => end - carried.values[i] - (slope?.[i] ?? 1) * steps[i]);
}
