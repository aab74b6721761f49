/** The report's figures, on canvases that follow the width of the page. */
import {
  BasicPlatform,
  Chart,
  LinearScale,
  LineElement,
  PointElement,
  ScatterController,
} from "npm:chart.js@4.6.3";
import { drawFigure, layOut, leastWidth } from "../../src/report/draw/layout.ts";
import type { Context } from "../../src/report/draw/text.ts";
import type { Figure } from "../../src/report/figure.ts";
import { button, element, save } from "./dom.ts";

Chart.register(LinearScale, LineElement, PointElement, ScatterController);

const PRINT_DOTS_PER_PIXEL = 300 / 96;
/** Phones refuse a larger canvas. */
const MOST_DOTS = 1.6e7;
/** A figure that cannot wrap shrinks to this share of its size, and then scrolls. */
const LEAST_SHARE = 0.72;

function paint(canvas: HTMLCanvasElement, figure: Figure, width: number, dots: number): void {
  const context = canvas.getContext("2d") as unknown as Context;
  const surface = { chartJs: { Chart, BasicPlatform }, context };
  const layout = layOut(surface, figure, width);
  const scale = Math.min(dots, Math.sqrt(MOST_DOTS / (width * layout.height)));
  [canvas.width, canvas.height] = [width * scale, layout.height * scale];
  context.scale(scale, scale);
  drawFigure(surface, figure, layout);
}

/** A figure at its own width, for print. */
export function printed(figure: Figure): HTMLCanvasElement {
  const canvas = element("canvas");
  paint(canvas, figure, figure.width, PRINT_DOTS_PER_PIXEL);
  return canvas;
}

export function figureView(figure: Figure): HTMLElement {
  const { name, title, caption, notes } = figure;
  const canvas = element("canvas", { role: "img", "aria-label": title });
  const frame = element("div", { class: "scroll" }, canvas);
  let drawn = 0;
  const observer = new ResizeObserver(() =>
    requestAnimationFrame(() => {
      if (!frame.isConnected) return observer.disconnect();
      const room = frame.clientWidth;
      const width = Math.min(figure.width, Math.max(room, leastWidth(figure)));
      canvas.style.width = `${Math.max(Math.min(room, width), LEAST_SHARE * width)}px`;
      if (width !== drawn) paint(canvas, figure, drawn = width, Math.max(2, devicePixelRatio));
    })
  );
  observer.observe(frame);

  const download = button(
    "PNG",
    () => printed(figure).toBlob((blob) => save(new File([blob!], `${name}.png`))),
  );
  download.ariaLabel = `PNG of ${title}`;
  return element(
    "figure",
    { "data-name": name },
    element("div", { class: "titled" }, element("h3", {}, title), download),
    frame,
    element("figcaption", {}, caption, " ", element("em", {}, notes.join(" "))),
  );
}
