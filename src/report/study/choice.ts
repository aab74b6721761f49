import { lookOf } from "../colours.ts";
import type { Figure, Layer, Panel } from "../figure.ts";
import { axisOver, extent } from "../shapes.ts";
import { type Labelled, settingLabel } from "./cells.ts";
import type { Sweep } from "./sweeps.ts";

/** How many mocks chose each number of Gaussians. */
export function choiceFigure({ labels }: Labelled, sweeps: Sweep[]): Figure {
  const panels = sweeps.map(({ bic, title }): Panel => {
    const chosen = Object.entries(bic!.chosen).map(([count, mocks]) => [+count, mocks]);
    const bars: Layer = {
      kind: "boxes",
      x: chosen.flatMap(([count]) => [count - 0.4, count + 0.4]),
      y: chosen.flatMap(([, mocks]) => [0, 100 * mocks / (bic!.mocks || 1)]),
      fill: lookOf("gmm").colour,
    };
    const ticks = chosen.map(([value]) => ({ value, label: String(value) }));
    const x = { ...axisOver(settingLabel("gaussians", labels), extent(bars.x), 0.03), ticks };
    return { title, x, y: { label: "% of mocks", min: 0, max: 104 }, layers: [bars], aspect: 0.62 };
  });
  const columns = Math.min(3, panels.length);
  return {
    name: "bic",
    title: "The number of Gaussians that BIC chose",
    caption: "The share of the mocks whose BIC is least at each number.",
    notes: [],
    ...{ width: 100 + 250 * columns, columns, wraps: true, panels, legend: [] },
  };
}
