/** A comparison as the cells of a table, for the terminal, LaTeX and the report. */
import { decimals, withError } from "../../rounding.ts";
import type { Rank } from "../compare.ts";
import { elpdText, fourDigits } from "./score_rows.ts";

export function rankingRows(models: readonly Rank[]): string[][] {
  const columns: [string, (one: Rank, place: number) => string | false | undefined][] = [
    ["model", ({ label }) => label],
    ["elpd", ({ loo }) => elpdText(loo)],
    ["difference", ({ difference }, place) => place > 0 && elpdText(difference)],
    ["p_loo", ({ loo }) => decimals(loo.pLoo, 1)],
    ["BIC", ({ bic }) => decimals(bic, 1)],
    ["log evidence", ({ logEvidence: own }) => own && withError(own.value, own.error)],
    ["MSWD", ({ goodness }) => goodness && fourDigits(goodness.mswd)],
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
export function verdictOf([best, ...others]: readonly Rank[]): string {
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
