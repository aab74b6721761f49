/** The chosen columns as a figure, so that a wrong choice shows before any fit. */
import { chooseColumns } from "../../src/io/choose.ts";
import type { SavedResult } from "../../src/io/result/format.ts";
import { linesOf } from "../../src/io/select/used.ts";
import { checkData } from "../../src/model/data.ts";
import { dataFigure } from "../../src/report/fit/data.ts";
import { axisLabels } from "../../src/report/fit/report.ts";
import { pointsOf } from "../../src/report/fit/view.ts";
import { grouped } from "../../src/report/shapes.ts";
import type { Preview, Request } from "../messages.ts";
import { flagsOf } from "./flags.ts";
import { tableOf } from "./table.ts";

export async function preview(request: Request): Promise<Preview> {
  const flags = flagsOf(request);
  const { data, used, notes, warnings, record } = chooseColumns(
    await tableOf(request, flags),
    flags,
  );
  const dataset = checkData(data);
  // Of several variables, the figure has the first.
  const first = dataset.variables?.[0].name;
  const labels = new Map<string, string>(first ? [["x", used.variables[first].value]] : []);
  const axes = axisLabels(record as SavedResult, labels);
  const figure = dataFigure(pointsOf(dataset), [], axes);
  return {
    title: `${axes.y} against ${axes.x}`,
    subtitle: `${grouped(dataset.count)} points, not yet fitted`,
    warnings,
    figures: [{ ...figure, title: "Data", caption: "" }],
    notes: [...linesOf(used), ...notes],
  };
}
