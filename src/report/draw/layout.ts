/** Sets a figure's panels in a grid with aligned axes, and paints it. */
import type { Figure, Panel } from "../figure.ts";
import { drawLegend } from "./legend.ts";
import { paint } from "./marks.ts";
import { type Box, drawPanel, type Surface } from "./panel.ts";
import { drawText, INK } from "./text.ts";

export interface FigureLayout {
  width: number;
  height: number;
  /** The ends of the legend's rows. */
  legend: number[];
  /** `beside` is the distance from the box to the label of y. */
  places: { panel: Panel; box: Box; beside: number }[];
}

/** The width below which a figure must be shrunk whole, text and all. */
export function leastWidth({ wraps, columns, width }: Figure): number {
  return Math.min(width, wraps ? 220 : Math.max(220, 70 + 80 * columns));
}

export function layOut(surface: Surface, figure: Figure, width: number): FigureLayout {
  const [label, gap, edge] = [24, 8, 13];
  const columns = figure.wraps && width < 0.65 * figure.width ? 1 : figure.columns;
  const cells = figure.panels.flatMap((panel, k) =>
    panel ? [{ panel, row: Math.floor(k / columns), column: k % columns }] : []
  );
  const largest = (some: typeof cells, measure: (panel: Panel) => number): number =>
    Math.max(0, ...some.map(({ panel }) => measure(panel)));

  // The numbers depend on the panel's size, and the size on the numbers, so go round twice.
  let lefts = Array<number>(columns).fill(45);
  const plotted = (): number => (width - edge - lefts.reduce((a, b) => a + b)) / columns;
  for (let round = 0; round < 2; round++) {
    const side = plotted();
    const numbers = (panel: Panel): number =>
      drawPanel(
        surface,
        panel,
        { left: 0, top: 0, width: side, height: side * panel.aspect },
        false,
      );
    lefts = lefts.map((_, column) =>
      largest(
        cells.filter((cell) => cell.column === column),
        (panel) =>
          panel.y.shared ? gap : numbers(panel) + (panel.y.label ? label : 0) + (column ? 10 : 0),
      )
    );
  }

  const side = plotted();
  const legend = [width < 500 ? 4 : lefts[0], width - 4];
  const places: FigureLayout["places"] = [];
  let top = drawLegend(surface.context, figure.legend, legend, false) + gap;
  for (let row = 0; row <= cells.at(-1)!.row; row++) {
    const members = cells.filter((cell) => cell.row === row);
    // A title on the diagonal of a corner plot has the gap above it to itself.
    const underGap = ({ column }: typeof cells[number]): boolean =>
      figure.panels[(row - 1) * columns + column] === null;
    top += largest(members.filter((cell) => !underGap(cell)), ({ title }) => title ? 18 : 0);
    for (const { panel, column } of members) {
      const left = lefts.slice(0, column + 1).reduce((a, b) => a + b) + column * side;
      const box = { left, top, width: side, height: side * panel.aspect };
      places.push({ panel, box, beside: lefts[column] - 15 - (column ? 10 : 0) });
    }
    top += largest(members, ({ aspect }) => side * aspect) +
      largest(members, ({ x }) => x.shared ? gap : x.label ? 50 : 26);
  }
  return { width, height: Math.ceil(top) - 4, legend, places };
}

export function drawFigure(surface: Surface, figure: Figure, layout: FigureLayout): void {
  const { context } = surface;
  context.fillStyle = "#ffffff";
  context.fillRect(0, 0, layout.width, layout.height);
  drawLegend(context, figure.legend, layout.legend, true);
  for (const { panel, box, beside } of layout.places) {
    const { left, top, width, height } = box;
    drawPanel(surface, panel, box, true);
    context.beginPath();
    context.rect(left, top, width, height);
    paint(context, { stroke: INK });
    const across = { x: left + width / 2, room: width + 10, centred: true };
    if (panel.title) drawText(context, panel.title, { ...across, y: top - 6 });
    if (!panel.x.shared) drawText(context, panel.x.label, { ...across, y: top + height + 36 });
    if (!panel.y.shared) {
      const upwards = { x: left - beside, y: top + height / 2, room: height + 10, upright: true };
      drawText(context, panel.y.label, { ...across, ...upwards });
    }
  }
}
