import { decimals, toError } from "../../rounding.ts";
import type { Cell } from "../../study/result.ts";
import { settingOf } from "../../study/study.ts";
import type { Table } from "../page.ts";
import { biasOf, isSampled, type Labelled, settingText } from "./cells.ts";

const MOST_TABLE_ROWS = 30;

/** Every cell of a small study, or the most biased of a large one. */
export function tablesOf(study: Labelled): Table[] {
  const { result: { cells, varying, mostBiased }, parameters } = study;
  const names = varying.includes("method") ? varying : [...varying, "method"];
  const settings = (cell: Cell): string[] =>
    names.map((name) => settingText(settingOf(cell, name) ?? "").replace("−", "-"));
  const share = (cell: Cell): string => `${cell.converged}/${cell.mocks}`;
  if (cells.length <= MOST_TABLE_ROWS) {
    const spread = (cell: Cell, parameter: string): string => {
      const { median, q16, q84, sd } = biasOf(cell, parameter);
      const [middle, low, high] = [median, q16, q84]
        .map((value) => isSampled(study) ? decimals(value, 2) : toError(value, sd));
      return cell.converged > 0 ? `${middle} [${low}, ${high}]` : "–";
    };
    const rows = cells.map((cell) => [
      ...settings(cell),
      ...parameters.map((parameter) => spread(cell, parameter)),
      share(cell),
    ]);
    return [{
      title: isSampled(study) ? "Pulls" : "Estimates less the truth",
      late: rows.length > 8,
      rows: [[...names, ...parameters, "converged"], ...rows],
      note: `Median [16%, 84%].${isSampled(study) ? " Unbiased is 0 [-1, 1]." : ""}`,
    }];
  }
  const rows = mostBiased.map(({ parameter, direction, cell, mean, error }) => [
    `${parameter} ${direction}`,
    `${decimals(mean, 2)} ± ${decimals(error, 2)}`,
    ...settings(cells[cell]),
    share(cells[cell]),
  ]);
  return rows.length === 0 ? [] : [{
    title: "Most biased cells",
    late: rows.length > 8,
    rows: [["", "mean pull", ...names, "converged"], ...rows],
    note: "Among cells where at least half of the fits converged. The extreme of many noisy " +
      "means overstates the bias by a few times its error. Every cell is in summary.json.",
  }];
}
