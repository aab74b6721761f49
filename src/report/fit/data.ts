/** The data against one variable, with the fitted curves. */
import type { Figure, Layer, LegendEntry, Panel } from "../figure.ts";
import { onLogAxes } from "../log_axis.ts";
import { curveMarks, type Frame, groupCurveMarks, joined, MOST_BANDED, SCATTER } from "./curves.ts";
import { axisOf, type Marks, pointMarks, type Points } from "./points.ts";
import { flagged } from "./posterior.ts";
import { groupParameters, type Solution } from "./solution.ts";

export interface Plot {
  panel: Panel;
  legend: LegendEntry[];
  notes: string[];
}

export interface AxisLabels {
  x: string;
  y: string;
}

export const frameOf = ({ x, y }: Points, labels: AxisLabels): Frame => ({
  x: axisOf(labels.x, x, 0.04),
  y: axisOf(labels.y, y, y.limit?.some(Boolean) ? 0.07 : 0.05),
});

/** Points, under some more marks. */
export function plotOf(points: Points, frame: Frame, ...over: Partial<Marks>[]): Plot {
  const { layers, legend, notes } = joined(pointMarks(points, frame.x, frame.y), ...over);
  // A band over the points would change the colours that name their groups.
  const isBand = ({ kind }: Layer): number => Number(kind === "shape");
  if (points.groups) layers.sort((a, b) => isBand(b) - isBand(a));
  return { panel: onLogAxes({ ...frame, layers, aspect: 0.72 }), legend, notes };
}

/** Plots as one figure, with one legend. */
export function gridOf(plots: Plot[]): Omit<Figure, "name" | "title" | "caption"> {
  const { legend, notes } = joined(...plots);
  const columns = plots.length === 4 ? 2 : Math.min(3, plots.length);
  const panels = plots.map(({ panel }) => columns > 1 ? { ...panel, aspect: 0.85 } : panel);
  return {
    notes,
    width: [600, 780, 900][columns - 1],
    columns,
    wraps: columns > 1,
    panels,
    legend,
  };
}

export const sentences = (...parts: (string | false | undefined)[]): string =>
  parts.filter(Boolean).join(" ");

/** What the marks of these points mean. */
export const pointsCaption = (...all: Points[]): string =>
  sentences(
    all.some(({ rho }) => rho?.some(Boolean))
      ? "Each ellipse spans a point's 1σ errors on both axes, tilted by their correlation."
      : all.some(({ x, y }) => y.above?.some(Boolean) || x.above?.some(Boolean))
      ? "Error bars are 1σ."
      : "The points have no error bars.",
    all.some(({ x, y }) => x.limit?.some(Boolean) || y.limit?.some(Boolean)) &&
      "An arrow points from a limit to where the value lies.",
    all[0].groups?.caption,
    all[0].weight && "A marker's area grows with the point's weight.",
  );

/** What the lines and bands in a legend mean. */
export function curvesCaption(solutions: Solution[], legend: LegendEntry[]): string {
  const [first] = solutions;
  if (!first) return "";
  const hasBands = legend.some(({ label }) => label === "1σ");
  return sentences(
    `${solutions.length > 1 || first.model.groups ? "Each" : "The"} line is ${
      first.sampled ? "the posterior median" : "the maximum of the likelihood"
    }.`,
    hasBands &&
      `The bands are the uncertainty of the ${first.model.method} curve itself` +
        `${first.sampled ? "" : ", from the Hessian"}, so most points may lie outside them.`,
    legend.some(({ label, dash }) => dash && label.startsWith(SCATTER)) &&
      (first.model.features.has("student")
        ? "The thin dashes hold 68% of new objects under the Student scatter, and the dots 95%, " +
          "without the measurement errors."
        : "The thin dashes are 1σ with the intrinsic scatter added, but not the measurement errors."),
    !first.converged && "No bands are drawn for a fit that did not converge.",
  );
}

/** The marks of one solution whose parameters differ between groups. */
function byGroup(frame: Frame, { groups, x }: Points, solution: Solution): Marks {
  const own = groupCurveMarks(frame, solution, groups!, x.value);
  const isPooled = solution.model.curveParameters.every(({ each }) => !each);
  if (groups!.looks.length <= MOST_BANDED || !isPooled) return own;
  const varies = groupParameters(solution.model)
    .some(({ parameter }) => solution.model.curveParameters.includes(parameter!));
  const mean = { ...solution, label: varies ? "pooled mean" : solution.label };
  return joined(varies ? own : {}, curveMarks(frame, [mean], { scatter: false, levels: [1, 2] }));
}

/** `more` gives any other curves. With groups that differ, each solution has its own panel. */
export function dataFigure(
  points: Points,
  solutions: Solution[],
  labels: AxisLabels,
  more: (frame: Frame) => Partial<Marks> = () => ({}),
): Figure {
  const frame = frameOf(points, labels);
  const plots = solutions.some(({ model }) => groupParameters(model).length > 0)
    ? solutions.map((solution) => {
      const plot = plotOf(points, frame, byGroup(frame, points, solution), more(frame));
      if (solutions.length > 1) plot.panel.title = flagged(solution);
      return plot;
    })
    : [plotOf(points, frame, curveMarks(frame, solutions), more(frame))];
  const grid = gridOf(plots);
  return {
    name: "data",
    title: solutions.length > 0 ? "Data and fit" : "Data",
    caption: sentences(pointsCaption(points), curvesCaption(solutions, grid.legend)),
    ...grid,
  };
}
