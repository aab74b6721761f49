/** What runs in the page. */
import type { Figure } from "../figure.ts";
import { drawFigure, layOut, leastWidth } from "./layout.ts";
import type { Surface } from "./panel.ts";
import type { Context } from "./text.ts";

export interface PageCanvas {
  width: number;
  height: number;
  style: { width: string };
  parentElement: { clientWidth: number };
  getContext(kind: "2d"): Context;
}

/** Draws each figure on its canvas, and again when the room changes or the page is printed. */
export function showFigures(
  chartJs: Surface["chartJs"],
  figures: Figure[],
  canvases: PageCanvas[],
): void {
  const drawn: number[] = [];
  const show = (printing: boolean): void =>
    figures.forEach((figure, k) => {
      const canvas = canvases[k];
      const room = printing ? figure.width : canvas.parentElement.clientWidth;
      // A corner plot cannot wrap: it shrinks while it can be read, and then scrolls sideways.
      const width = Math.min(figure.width, Math.max(room, leastWidth(figure)));
      const onScreen = Math.max(Math.min(room, 1.2 * figure.width), 0.72 * width);
      canvas.style.width = `${printing ? 0.85 * width : onScreen}px`;
      if (drawn[k] === width) return;
      drawn[k] = width;
      const surface = { chartJs, context: canvas.getContext("2d") };
      const layout = layOut(surface, figure, width);
      // Three dots a pixel is 288 to the inch on paper. Phones refuse a canvas of over 2²⁴ dots.
      const scale = Math.min(3, Math.sqrt(1.6e7 / (width * layout.height)));
      [canvas.width, canvas.height] = [width * scale, layout.height * scale];
      surface.context.scale(scale, scale);
      drawFigure(surface, figure, layout);
    });
  addEventListener("beforeprint", () => show(true));
  addEventListener("afterprint", () => show(false));
  addEventListener("resize", () => show(false));
  show(false);
}
