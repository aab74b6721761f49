/** A comparison as the cells of a table, for the terminal, LaTeX and the report. */
import { decimals, withError } from "../../rounding.ts";
import type { Ranked } from "../compare.ts";
import { goodnessCells } from "./goodness.ts";

export function rankingRows(models: readonly Ranked[]): string[][] {
  const pair = (value: number, error: number, digits: number): string =>
    `${decimals(value, digits)} ± ${decimals(error, digits)}`;
  const columns: [string, (one: Ranked, place: number) => string | false | undefined][] = [
    ["model", ({ label }) => label],
    ["elpd", ({ loo }) => pair(loo.elpd, loo.se, 1)],
    ["difference", ({ difference: { elpd, se } }, place) => place > 0 && pair(elpd, se, 1)],
    ["p_loo", ({ loo }) => decimals(loo.pLoo, 1)],
    ["BIC", ({ bic }) => decimals(bic, 1)],
    ["log evidence", ({ logEvidence: own }) => own && withError(own.value, own.error)],
    ["MSWD", ({ goodness }) => goodness && goodnessCells(goodness)[2]],
    ["converged", ({ converged }) => !converged && "NO"],
  ];
  const shown = columns.filter(([, cell]) => models.some(cell));
  return [
    shown.map(([head]) => head),
    ...models.map((one, place) => shown.map(([, cell]) => cell(one, place) || "")),
  ];
}

/** Under 4, a difference is small whatever its error (Sivula, Magnusson, Matamoros & Vehtari 2020). */
const CLEAR = { size: 4, errors: 2 };

/** What the ranking shows, in a sentence. */
export function verdictOf([best, ...others]: readonly Ranked[]): string {
  if (others.some(({ converged }) => !converged)) {
    return "Not every model converged, so the ranking is in doubt.";
  }
  const near = others.filter(({ difference: { elpd, se } }) =>
    !(-elpd > Math.max(CLEAR.size, CLEAR.errors * se))
  );
  return near.length === 0
    ? `"${best.label}" predicts clearly best.`
    : `"${best.label}" predicts best, but not clearly better than ${
      near.map(({ label }) => `"${label}"`).join(" or ")
    }.`;
}
