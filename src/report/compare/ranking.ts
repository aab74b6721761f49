import type { FitResult } from "../../fit/fit.ts";
import { GUIDE } from "../colours.ts";
import type { Figure, Layer } from "../figure.ts";
import { lookFor } from "../fit/solution.ts";
import { axisOver, extent } from "../shapes.ts";

/** Each model's elpd less the best one's, with its error. */
export function rankingFigure(fits: FitResult[]): Figure {
  const rows = fits.map((fit, k) => {
    const { label, difference: { elpd, se } } = fit.rank!;
    const { colour, marker } = lookFor(fit);
    const style = { stroke: colour, fill: colour, marker, radius: 3.5 };
    return { label, style, elpd, ends: [elpd - se, elpd + se], height: fits.length - k };
  });
  const y = {
    label: "rank",
    min: 0.4,
    max: fits.length + 0.6,
    ticks: rows.map(({ height }, k) => ({ value: height, label: String(k + 1) })),
  };
  const layers = rows.flatMap(({ style, elpd, ends, height }): Layer[] => [
    { kind: "segments", x: ends, y: [height, height], stroke: style.stroke, width: 1.6 },
    { kind: "points", x: [elpd], y: [height], ...style },
  ]);
  return {
    name: "ranking",
    title: "How well each model predicts",
    caption: "Each bar is one standard error of the difference from the best model. A difference " +
      "under 4, or under two errors, does not tell two models apart.",
    notes: [],
    width: 600,
    columns: 1,
    panels: [{
      x: axisOver("elpd less that of the best", extent([0], ...rows.map(({ ends }) => ends)), 0.08),
      y,
      layers: [{ kind: "line", x: [0, 0], y: [y.min, y.max], ...GUIDE }, ...layers],
      aspect: Math.min(0.8, 0.12 + 0.07 * fits.length),
    }],
    legend: rows.map(({ label, style }) => ({ label, ...style })),
  };
}
