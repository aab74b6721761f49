/** The report of a comparison: the ranking, and the models drawn together. */
import type { FitResult } from "../../fit/fit.ts";
import { rankingRows, verdictOf } from "../../fit/judge/ranking.ts";
import type { SavedResult } from "../../io/result/format.ts";
import type { Labels } from "../figure.ts";
import { fitReport } from "../fit/report.ts";
import type { LogChoice } from "../log_axis.ts";
import type { Report } from "../page.ts";
import { grouped } from "../shapes.ts";
import { rankingFigure } from "./ranking.ts";

export function compareReport(
  saved: SavedResult<FitResult>,
  labels: Labels,
  scales: LogChoice,
): Report {
  const report = fitReport(saved, labels, scales);
  const ranks = saved.results.map(({ rank }) => rank!);
  const [main, ...others] = report.figures;
  const ranking = {
    title: "Ranking",
    rows: rankingRows(ranks),
    note: `${verdictOf(ranks)} elpd is the log density with which each y is predicted from its ` +
      "observed x and the other rows; higher is better. Lower is better for BIC.",
  };
  return {
    ...report,
    subtitle: `${ranks.length} models compared; ${grouped(saved.results[0].n)} points`,
    tables: [ranking, ...report.tables],
    figures: [
      main,
      rankingFigure(saved.results),
      // One name may mean different things in two formulas, so they share no corner.
      ...others.filter(({ name }) => !name.startsWith("corner")),
    ],
  };
}
