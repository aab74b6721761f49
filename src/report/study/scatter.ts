/** Inferred against true intrinsic scatter, over their difference. */
import type { Cell } from "../../study/result.ts";
import { GUIDE } from "../colours.ts";
import type { Figure, Layer } from "../figure.ts";
import { parameterLabel } from "../fit/posterior.ts";
import { axisOver, extent, level } from "../shapes.ts";
import { errorsOf, isSampled, isSparse, type Labelled, settingLabel, splitBy } from "./cells.ts";
import { gapNotes, plainScale, type Series, seriesLayers, seriesLegend } from "./series.ts";

/** `cells` differ only in their method and their scatter. */
export function scatterFigure(study: Labelled, cells: Cell[]): Figure {
  const seriesOf = (offset: boolean): Series[] =>
    splitBy(cells, ["method"]).map((own) => ({
      method: own[0].method,
      joined: true,
      steps: own.toSorted((a, b) => a.scatter! - b.scatter!).map((cell) => {
        const { q025, median, q975 } = offset ? errorsOf(cell, "sig") : cell.estimates.sig;
        return { x: cell.scatter!, low: q025, middle: median, high: q975, sparse: isSparse(cell) };
      }),
    }));
  const [inferred, errors] = [seriesOf(false), seriesOf(true)];
  const truths = [...extent(cells.map(({ scatter }) => scatter!))];
  const x = axisOver(settingLabel("scatter", study.labels), [truths[0], truths[1]], 0.02);
  const above = plainScale(`inferred ${parameterLabel("sig", study.labels)}`, inferred, truths);
  const below = plainScale("inferred − true", errors);
  const equal: Layer = { kind: "line", x: truths, y: truths, ...GUIDE };
  return {
    name: "scatter",
    title: "Inferred against true scatter",
    caption: "The median and the central 95% of the " +
      `${isSampled(study) ? "posterior means" : "maximum-likelihood values"}, over the mocks ` +
      "whose fit converged.",
    notes: gapNotes(inferred),
    width: 520,
    columns: 1,
    panels: [
      {
        x: { ...x, shared: true },
        y: above.axis,
        layers: [...seriesLayers(inferred, above), equal],
        aspect: 0.7,
      },
      { x, y: below.axis, layers: [...seriesLayers(errors, below), level(x, 0)], aspect: 0.32 },
    ],
    legend: [...seriesLegend(inferred), { label: "truth", ...GUIDE }],
  };
}
