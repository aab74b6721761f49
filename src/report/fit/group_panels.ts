/** A small panel for each group, where one panel would be a tangle of curves. */
import { rowsByGroup } from "../../model/groups.ts";
import { DATA } from "../colours.ts";
import type { Figure, Panel } from "../figure.ts";
import { evenlyOn } from "../log_axis.ts";
import { bandMarks, joined, lineIn, MOST_BANDED, PLACES, scatterMarks } from "./curves.ts";
import { curvesCaption, frameOf, plotOf, sentences } from "./data.ts";
import { shortName } from "./group_looks.ts";
import type { Coordinate, Points } from "./points.ts";
import { flagged } from "./posterior.ts";
import { groupParameters, type Solution } from "./solution.ts";
import type { View } from "./view.ts";

const MOST_PANELS = 36;
/** Enough for a band of 2σ in a small panel. */
const DRAWS = 1500;
const MEAN = { stroke: DATA, width: 0.8 };

function pointsAt({ x, y, rho, weight, groups }: Points, rows: number[]): Points {
  const pick = (column?: Float64Array): Float64Array | undefined =>
    column && Float64Array.from(rows, (row) => column[row]);
  const [across, up] = [x, y].map(({ value, below, above, limit }): Coordinate => (
    { value: pick(value)!, below: pick(below), above: pick(above), limit: pick(limit) }
  ));
  return {
    x: across,
    y: up,
    rho: pick(rho),
    // One scale of sizes serves every panel.
    weight: weight && { ...weight, value: pick(weight.value)! },
    groups: groups && { ...groups, places: pick(groups.places)!, legend: [] },
  };
}

/** For the first solution, if it has one variable and a middling number of groups that differ. */
export function groupPanelFigures(view: View, [solution]: Solution[]): Figure[] {
  const { points, variables, data: { groups: names = [] } } = view;
  const isMiddling = names.length > MOST_BANDED && names.length <= MOST_PANELS;
  if (!solution || !isMiddling || variables.length > 1) return [];
  const { model, converged } = solution;
  if (groupParameters(model).length === 0) return [];
  const { places, looks, order } = points.groups!;
  const frame = frameOf(points, { x: variables[0].label, y: view.yLabel });
  const x = evenlyOn(frame.x, model.features.has("curve") ? PLACES / 2 : PLACES / 8);
  const isPooled = model.curveParameters.every(({ each }) => !each) &&
    groupParameters(model).some(({ parameter }) => model.curveParameters.includes(parameter!));
  const mean = isPooled &&
    lineIn(frame, x, solution.fitted({ x: Float64Array.from(x) }).value, MEAN);
  const rows = rowsByGroup(places, names.length);
  const columns = Math.min(6, Math.ceil(Math.sqrt(1.5 * names.length)));

  const plots = order.map((group) => {
    const [curve, { colour }] = [solution.curve(x, { group, draws: DRAWS }), looks[group]];
    const own = { label: `each group: ${flagged(solution)}`, stroke: "#999999", width: 1.8 };
    return plotOf(
      pointsAt(points, rows[group]),
      frame,
      { legend: [own] },
      mean ? { layers: [mean], legend: [{ label: "pooled mean", ...MEAN }] } : {},
      converged ? bandMarks(frame, x, curve, colour, [1, 2], DATA) : {},
      converged ? scatterMarks(frame, x, curve, colour, DATA) : {},
      { layers: [lineIn(frame, x, curve.centre, { stroke: colour, width: own.width })] },
    );
  });
  // The gaps come first, so that every column ends in an axis with numbers.
  const gaps = Array<null>((columns - names.length % columns) % columns).fill(null);
  const panels = plots.map(({ panel }, k): Panel => ({
    ...panel,
    title: shortName(names[order[k]]),
    x: { ...panel.x, shared: k < names.length - columns },
    y: { ...panel.y, shared: (k < columns - gaps.length ? k : k + gaps.length) % columns > 0 },
    aspect: 0.9,
  }));
  const first = panels.splice(0, columns - gaps.length);
  const { legend, notes } = joined(...plots);
  return [{
    name: "each-group",
    title: "Each group and its curve",
    caption: sentences("Every panel has the same axes.", curvesCaption([solution], legend)),
    notes,
    width: Math.min(900, 70 + 170 * columns),
    columns,
    panels: [...first, ...gaps, ...panels],
    legend,
  }];
}
