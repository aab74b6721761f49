/** A figure as the bytes of a file, drawn by Skia with no browser. */
import { createCanvas, GlobalFonts, PDFDocument, SvgExportFlag } from "npm:@napi-rs/canvas@1.2.1";
import { Chart, registerables } from "npm:chart.js@4.6.3";
import { InputError } from "../errors.ts";
import { drawFigure, layOut } from "./draw/layout.ts";
import type { Context } from "./draw/text.ts";
import type { Figure } from "./figure.ts";

export type ImageFormat = "svg" | "pdf" | "png";

Chart.register(...registerables);

const POINTS_PER_PIXEL = 72 / 96;
const DOTS_PER_PIXEL = 300 / 96;

export function renderImage(figure: Figure, format: ImageFormat, width = figure.width): Uint8Array {
  if (GlobalFonts.families.length === 0) {
    throw new InputError(
      "this machine has no fonts, so the figures would have no text: install Liberation Sans or " +
        "DejaVu Sans, or copy a .ttf file to ~/.fonts",
    );
  }
  const layout = layOut({ Chart, context: createCanvas(1, 1).getContext("2d") }, figure, width);
  const size = (scale: number): [number, number] => [
    Math.ceil(width * scale),
    Math.ceil(layout.height * scale),
  ];
  const draw = (context: Context, scale: number): void => {
    context.scale(scale, scale);
    drawFigure({ Chart, context }, figure, layout);
  };
  if (format === "pdf") {
    const document = new PDFDocument({ title: figure.title, creator: "Plumb" });
    draw(document.beginPage(...size(POINTS_PER_PIXEL)) as Context, POINTS_PER_PIXEL);
    document.endPage();
    return document.close();
  }
  if (format === "png") {
    const canvas = createCanvas(...size(DOTS_PER_PIXEL));
    draw(canvas.getContext("2d"), DOTS_PER_PIXEL);
    return canvas.toBuffer("image/png");
  }
  // Text as outlines looks the same on a machine with other fonts.
  const canvas = createCanvas(...size(1), SvgExportFlag.ConvertTextToPaths);
  draw(canvas.getContext("2d"), 1);
  // Without a viewBox, a browser crops the picture instead of scaling it.
  const svg = new TextDecoder().decode(canvas.getContent());
  const scalable = svg.replace("<svg ", `<svg viewBox="0 0 ${size(1).join(" ")}" `);
  return new TextEncoder().encode(scalable);
}
