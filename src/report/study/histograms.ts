/** The pulls of a few cells, mock by mock. */
import type { Row } from "../../study/row.ts";
import { DATA, faded, lookOf } from "../colours.ts";
import type { Figure } from "../figure.ts";
import { againstNormal } from "../normal_histogram.ts";
import { biasLabel, describe, type Labelled, PULL_CAPTION } from "./cells.ts";
import { byParameter } from "./sweeps.ts";

/** `chosen` are places in the study's cells. */
export function histogramFigure(
  study: Labelled,
  chosen: number[],
  rows: Iterable<Row>,
  title: string,
): Figure {
  const { result: { cells, varying, mostBiased }, parameters, labels } = study;
  const pulls = new Map(chosen.map((cell) => [cell, parameters.map((): number[] => [])]));
  for (const row of rows) {
    if (row.status !== "converged") continue;
    pulls.get(row.cell)?.forEach((own, k) => own.push(row.parameters[k].pull));
  }
  // Many settings do not fit in a title. The cell then goes by its name in the table.
  const titleOf = (place: number): string => {
    const settings = varying.filter((name) => name !== "group");
    const named = varying.filter((name) => ["group", "method", "gaussians"].includes(name));
    if (chosen.length === cells.length) {
      return describe(cells[place], varying.includes("group") ? named : settings, labels);
    }
    return settings.length <= 3 ? describe(cells[place], settings, labels) : mostBiased
      .filter(({ cell }) => cell === place)
      .map(({ parameter, direction }) => `${parameter} ${direction}`).join(", ");
  };
  const drawn = chosen.flatMap((place) =>
    parameters.map((parameter, k) => {
      const { converged, mocks, method } = cells[place];
      const label = biasLabel(study, parameter) +
        (converged < mocks ? ` (${converged} of ${mocks} fits)` : "");
      const { panel, beyond } = againstNormal(pulls.get(place)![k], label, lookOf(method), 0.01);
      return { beyond, panel: { ...panel, title: titleOf(place) } };
    })
  );
  const beyond = drawn.reduce((total, one) => total + one.beyond, 0);
  const methods = new Set(chosen.map((place) => cells[place].method));
  return {
    name: "histograms",
    title,
    caption: `${PULL_CAPTION} An unbiased method with honest errors follows the standard normal. ` +
      "Only converged fits are counted; where some did not converge, brackets say how many did.",
    notes: beyond > 0 ? [`In all, ${beyond} pulls lie beyond the axes.`] : [],
    ...byParameter(study),
    panels: drawn.map(({ panel }) => panel),
    legend: [
      ...[...methods].map((label) => ({ label, fill: faded(lookOf(label).colour, 0.5) })),
      { label: "standard normal", stroke: DATA, width: 1.2 },
    ],
  };
}
