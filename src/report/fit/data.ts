/** The data with the fitted curves, and the residuals. */
import type { Dataset } from "../../model/data.ts";
import { DATA, faded, GUIDE, lineOf } from "../colours.ts";
import type { Axis, Figure, Layer, LegendEntry, Panel } from "../figure.ts";
import { axisOver, band, evenly, extent, level } from "../shapes.ts";
import { againstNormal } from "../normal_histogram.ts";
import { type Coordinate, pointMarks, type Points, rangeOf } from "./points.ts";
import { flagged } from "./posterior.ts";
import type { Solution } from "./solution.ts";

export interface Plot {
  panel: Panel;
  legend: LegendEntry[];
  notes: string[];
}

export interface AxisLabels {
  x: string;
  y: string;
}

export function pointsOf({ values }: Dataset): Points {
  const { x, y, xerr, yerr, rho, limit, xlimit, xskew, yskew } = values;
  const bars = (error: Float64Array, skew: Float64Array) => ({
    below: error.map((mean, row) => mean * (1 - skew[row])),
    above: error.map((mean, row) => mean * (1 + skew[row])),
  });
  return {
    x: { value: x, ...bars(xerr, xskew), limit: xlimit },
    y: { value: y, ...bars(yerr, yskew), limit },
    rho,
  };
}

const BAND_OPACITY = 0.17;

/** The first solution has its bands; the others are lines. */
export function dataPlot(points: Points, solutions: Solution[], labels: AxisLabels): Plot {
  const x = axisOver(labels.x, rangeOf(points.x), 0.04);
  const y = axisOver(labels.y, rangeOf(points.y), points.y.limit?.some(Boolean) ? 0.07 : 0.05);
  const marks = pointMarks(points, x, y);
  const places = evenly([x.min, x.max], 240);
  const curves = solutions.map((solution) => solution.curve(places));
  // A curve may run off to 1e300 beside a pole, which no canvas can stroke.
  const reach = 20 * (y.max - y.min);
  const tame = (values: number[]): number[] =>
    values.map((value) => Math.max(y.min - reach, Math.min(y.max + reach, value)));
  const line = (values: number[], style: object): Layer => (
    { kind: "line", x: places, y: tame(values), ...style }
  );

  const legend = solutions.map((one): LegendEntry => ({
    label: flagged(one),
    ...lineOf(one.look),
  }));
  const bands: Layer[] = [];
  if (solutions[0]?.converged) {
    const [{ look: { colour }, values }, { edge, scattered }] = [solutions[0], curves[0]];
    for (const sigmas of edge(1).some(Number.isFinite) ? [1, 2, 3] : []) {
      const fill = faded(colour, BAND_OPACITY);
      bands.push(band(places, tame(edge(-sigmas)), tame(edge(sigmas)), { fill }));
      const stacked = 1 - (1 - BAND_OPACITY) ** (4 - sigmas);
      legend.push({ label: `${sigmas}σ`, fill: faded(colour, stacked) });
    }
    if (values(8).some(({ sig }) => sig > 0)) {
      const style = { stroke: colour, width: 0.8, dash: [3, 3] };
      bands.push(...scattered.map((values) => line(values, style)));
      legend.push({ label: "scatter", ...style });
    }
  }
  const lines = solutions.map(({ look }, k) => line(curves[k].centre, lineOf(look))).reverse();
  return {
    panel: { x, y, layers: [...marks.layers, ...bands, ...lines], aspect: 0.72 },
    legend: [...marks.legend, ...legend],
    notes: marks.notes,
  };
}

export function dataFigure(points: Points, solutions: Solution[], labels: AxisLabels): Figure {
  const { panel, legend, notes } = dataPlot(points, solutions, labels);
  const [first] = solutions;
  const curve = first?.sampled ? "the posterior median" : "the maximum of the likelihood";
  const caption = [
    points.rho?.some(Boolean)
      ? "Each ellipse spans a point's 1σ errors in x and in y, tilted by their correlation."
      : points.y.above?.some(Boolean) || points.x.above?.some(Boolean)
      ? "Error bars are 1σ."
      : "The points have no error bars.",
    [points.x, points.y].some(({ limit }) => limit?.some(Boolean)) &&
    "An arrow points from a limit to where the value lies.",
    first && `${solutions.length > 1 ? "Each" : "The"} line is ${curve}.`,
    first?.converged &&
    `The bands are the uncertainty of the ${first.model.method} curve itself` +
      `${first.sampled ? "" : ", from the Hessian"}, so most points may lie outside them.`,
    legend.some(({ label }) => label === "scatter") &&
    "The thin dashes are 1σ with the intrinsic scatter added, but not the measurement errors.",
    first && !first.converged && "No bands are drawn for a fit that did not converge.",
  ].filter(Boolean).join(" ");
  const title = first ? "Data and fit" : "Data";
  return { name: "data", title, caption, notes, width: 600, columns: 1, panels: [panel], legend };
}

export const RESIDUAL_CAPTION =
  "A residual is y's distance, in σ, from what the fit expects at the observed x, given both " +
  "errors and the scatter.";

export function residualPlot(along: Coordinate, x: Axis, scores: Coordinate): Plot {
  const reach = Math.max(3.2, ...extent(scores.value).map(Math.abs).filter(Number.isFinite));
  const y = axisOver("residual / σ", [-reach, reach], scores.limit?.some(Boolean) ? 0.09 : 0.04);
  const { layers, legend, notes } = pointMarks({ x: { value: along.value }, y: scores }, x, y);
  const unit = band([x.min, x.max], [-1, -1], [1, 1], { fill: faded(DATA, 0.07) });
  return {
    panel: { x, y, layers: [unit, level(x, 0, GUIDE), ...layers], aspect: 0.72 },
    legend: legend.length > 1 ? legend : [],
    notes,
  };
}

export function residualFigure(
  points: Points,
  fits: { solution: Solution; scores: Float64Array }[],
  label: string,
): Figure {
  const x = axisOver(label, extent(points.x.value), 0.04);
  const { limit } = points.y;
  const plots = fits.map(({ scores }) => residualPlot(points.x, x, { value: scores, limit }));
  const panels = fits.flatMap(({ solution, scores }, k) => {
    const title = flagged(solution);
    const measured = scores.filter((_, row) => !limit?.[row]);
    const spread = againstNormal(measured, "residual / σ", solution.look, 0).panel;
    return [{ ...plots[k].panel, title, aspect: 0.6 }, { ...spread, title, aspect: 0.6 }];
  });
  return {
    name: "residuals",
    title: "Residuals",
    caption: `${RESIDUAL_CAPTION} A good model leaves no trend, and about two thirds of the ` +
      "points in the grey strip.",
    notes: [
      ...plots[0].notes,
      ...limit?.some(Boolean)
        ? ["The histogram leaves out the limits, so it need not be centred on 0."]
        : [],
    ],
    width: 780,
    columns: 2,
    wraps: true,
    panels,
    legend: [...plots[0].legend, { label: "standard normal", stroke: DATA, width: 1.2 }],
  };
}
