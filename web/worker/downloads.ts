/** A result as files, each as the command line writes it. */
import type { FitResult } from "../../src/fit/fit.ts";
import type { OptimiseResult } from "../../src/fit/optimise.ts";
import type { SavedData } from "../../src/io/result/format.ts";
import { drawsCsv, pointsCsv, shapeOf } from "../../src/io/write/draws.ts";
import { latexSummary } from "../../src/io/write/latex.ts";
import type { Download } from "../messages.ts";

const download = (label: string, name: string, parts: Iterable<string>): Download => ({
  label,
  file: new File([[...parts].join("")], name),
});

export function downloadsOf(result: FitResult | OptimiseResult, data: SavedData): Download[] {
  const { draws = {}, sampleStats: _, ...summary } = result as Partial<FitResult>;
  return [
    download("Result (JSON)", "fit.json", [JSON.stringify(summary, null, 2), "\n"]),
    ...shapeOf(draws).length > 0 ? [download("Draws (CSV)", "draws.csv", drawsCsv(draws))] : [],
    download("Points (CSV)", "points.csv", pointsCsv(data)),
    download("Table (LaTeX)", "summary.tex", [latexSummary([result]), "\n"]),
  ];
}
