/** One figure of a result's report, for a notebook. */
import manifest from "../../deno.json" with { type: "json" };
import { InputError } from "../../src/errors.ts";
import { savedData } from "../../src/io/result/data.ts";
import { FORMAT, type SavedResult } from "../../src/io/result/format.ts";
import { openStudy } from "../../src/io/study/open.ts";
import { causalityReport } from "../../src/report/fit/causality.ts";
import { fitReport } from "../../src/report/fit/report.ts";
import { renderImage } from "../../src/report/image.ts";
import type { Report } from "../../src/report/page.ts";
import { studyReport } from "../../src/report/study/report.ts";
import { requireChoice } from "../../src/require.ts";
import type { Request } from "./jobs.ts";

/** A study is drawn from its folder, and any other result from memory. */
async function reportOf({ kind, result, source, folder }: Request): Promise<Report> {
  const labels = new Map<string, string>();
  if (folder) return studyReport(await openStudy(folder), labels);
  const saved: SavedResult<never> = {
    format: FORMAT,
    kind,
    version: manifest.version,
    created: new Date().toISOString(),
    command: "",
    seed: null,
    inputs: [],
    settings: {},
    results: [result as never],
    data: source.record?.data ?? savedData(source.data),
  };
  return (kind === "causality" ? causalityReport : fitReport)(saved, labels);
}

/** The figure of this name or, with none, the report's first. */
export async function drawFigure(request: Request): Promise<object> {
  const { figures, omissions } = await reportOf(request);
  if (figures.length === 0) throw new InputError(omissions.join(" "));
  const names = figures.map(({ name }) => name);
  const name = request.name ?? names[0];
  requireChoice("the figure", name, names);
  const figure = figures[names.indexOf(name)];
  const { title, caption, notes, width } = figure;
  return { title, caption: [caption, ...notes].join(" "), width, png: renderImage(figure, "png") };
}
