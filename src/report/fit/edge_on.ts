/** A model of several variables, seen edge-on. */
import { lineOf } from "../colours.ts";
import type { Figure } from "../figure.ts";
import { evenlyOn } from "../log_axis.ts";
import { extent } from "../shapes.ts";
import { bandsOfMaximum } from "./bands.ts";
import { joined, lineIn, PLACES, scatterMarks } from "./curves.ts";
import { frameOf, gridOf, plotOf, pointsCaption, sentences } from "./data.ts";
import { flagged } from "./posterior.ts";
import { edgeOn } from "./projection.ts";
import type { Solution } from "./solution.ts";
import type { View } from "./view.ts";

/** `label` is that of the model's value. With no solution, y is drawn against each variable. */
export function edgeOnFigure(view: View, solutions: Solution[], label: string): Figure {
  if (solutions.length === 0) {
    const all = view.variables.map((x, k) => ({
      ...view.points,
      x,
      rho: view.data.values[k ? `rho${k}` as const : "rho"],
    }));
    const plots = all.map((one) => plotOf(one, frameOf(one, { x: one.x.label, y: view.yLabel })));
    return { name: "data", title: "Data", caption: pointsCaption(...all), ...gridOf(plots) };
  }
  const sides = solutions.map((solution) => {
    const fitted = solution.fitted(view.data.values);
    const points = edgeOn(view, fitted);
    const frame = frameOf(points, { x: label, y: view.yLabel });
    const x = evenlyOn(frame.x, frame.x.log ? PLACES : 2);
    const [least, most] = extent(fitted.width);
    const isEven = most - least <= 1e-9 * most;
    const scatter = {
      value: Float64Array.from(x),
      width: new Float64Array(x.length).fill(most),
      nu: solution.model.features.has("student") ? solution.interval("nu").value : undefined,
    };
    const marks = joined(
      {
        layers: [lineIn(frame, x, x, lineOf(solution.look))],
        legend: [{ label: flagged(solution), ...lineOf(solution.look) }],
        notes: isEven ? [] : ["The scatter differs between rows, so it has no edges here."],
      },
      isEven && solution.converged
        ? scatterMarks(frame, x, bandsOfMaximum(scatter, x.map(() => 0)), solution.look.colour)
        : {},
    );
    const plot = plotOf(points, frame, marks);
    if (solutions.length > 1) plot.panel.title = flagged(solution);
    return { plot, points, hasScatter: marks.layers.length > 1 };
  });
  const [{ sampled, model }] = solutions;
  return {
    name: "data",
    title: "Data and fit, edge-on",
    caption: sentences(
      `Each y against the model's value at that row's variables${
        model.groups ? " and group" : ""
      }, ${sampled ? "as its posterior median" : "at the maximum"}. On the line the two are equal.`,
      view.data.xErrors && "The variables' errors are carried into the model's value.",
      pointsCaption(...sides.map(({ points }) => points)),
      sides.some(({ hasScatter }) => hasScatter) &&
        `The thin dashes hold 68% of the intrinsic scatter${
          model.features.has("student") ? ", and the dots 95%" : ""
        }, without the measurement errors.`,
    ),
    ...gridOf(sides.map(({ plot }) => plot)),
  };
}
