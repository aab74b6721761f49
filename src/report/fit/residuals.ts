/** Normalised residuals against each variable, and their histogram. */
import { DATA, faded, GUIDE } from "../colours.ts";
import type { Figure } from "../figure.ts";
import { type DataAxis, onLogAxes } from "../log_axis.ts";
import { againstNormal } from "../normal_histogram.ts";
import { axisOver, band, extent, level } from "../shapes.ts";
import { joined } from "./curves.ts";
import { type Plot, sentences } from "./data.ts";
import { axisOf, pointMarks, type Points } from "./points.ts";
import { flagged } from "./posterior.ts";
import { groupParameters, residualsOf, type Solution } from "./solution.ts";
import type { View } from "./view.ts";

export const RESIDUAL_CAPTION =
  "A residual is y's distance, in σ, from what the fit expects at the observed x, given both " +
  "errors and the scatter.";

/** The points' y are the scores. */
export function residualPlot(points: Points, x: DataAxis): Plot {
  const { value, limit } = points.y;
  const reach = Math.max(3.2, ...extent(value).map(Math.abs).filter(Number.isFinite));
  const y = axisOver("residual / σ", [-reach, reach], limit?.some(Boolean) ? 0.09 : 0.04);
  const bare = { ...points, x: { value: points.x.value }, rho: undefined };
  const { layers, legend, notes } = pointMarks(bare, x, y);
  const unit = band([x.min, x.max], [-1, -1], [1, 1], { fill: faded(DATA, 0.07) });
  return {
    panel: onLogAxes({ x, y, layers: [unit, level(x, 0, GUIDE), ...layers], aspect: 0.72 }),
    legend: legend.length > 1 ? legend : [],
    notes,
  };
}

export function residualFigure({ data, points, variables }: View, solutions: Solution[]): Figure {
  const { limit } = points.y;
  const { weight } = data.values;
  const isMeasured = (_: number, row: number): boolean => !limit?.[row];
  const each = variables.length + 1;
  const columns = each % 3 === 0 || each > 4 ? 3 : 2;
  const fits = solutions.map((solution) => {
    const scores = residualsOf(solution, data);
    const plots = variables.map(({ label, value, log }) =>
      residualPlot(
        { ...points, x: { value }, y: { value: scores, limit } },
        axisOf(label, { value, log }, 0.04),
      )
    );
    const measured = scores.filter(isMeasured);
    const spread =
      againstNormal(measured, "residual / σ", solution.look, 0, weight?.filter(isMeasured)).panel;
    const title = each === 2 || solutions.length > 1 || !solution.converged
      ? flagged(solution)
      : undefined;
    const panels = [...plots.map(({ panel }) => panel), spread]
      .map((panel) => ({ ...panel, title, aspect: columns === 2 ? 0.6 : 0.75 }));
    return { plots, panels };
  });
  const { legend, notes } = joined(...fits[0].plots, {
    legend: [{ label: "standard normal", stroke: DATA, width: 1.2 }],
  });
  const [{ model }] = solutions;
  if (limit?.some(Boolean)) {
    notes.push("The histogram leaves out the limits, so it need not be centred on 0.");
  }
  if (weight) notes.push("The histogram is weighted.");
  if (groupParameters(model).length > 0) {
    notes.push("Each group's values were fitted to its points, so small groups lie too near 0.");
  }
  return {
    name: "residuals",
    title: "Residuals",
    caption: sentences(
      RESIDUAL_CAPTION,
      model.features.has("student") && "Student's tails are mapped on to a normal's.",
      "A good model leaves no trend, and about two thirds of the points in the grey strip.",
    ),
    notes,
    width: columns === 2 ? 780 : 900,
    columns,
    wraps: true,
    panels: fits.flatMap(({ panels }) => panels),
    legend,
  };
}
