/** A figure as the bytes of a file, drawn by Skia with no browser. */
import { createCanvas, GlobalFonts, PDFDocument, SvgExportFlag } from "npm:@napi-rs/canvas@1.2.1";
import * as chartJs from "npm:chart.js@4.6.3";
import { InputError } from "../errors.ts";
import { drawFigure, layOut, leastWidth } from "./draw/layout.ts";
import type { Context } from "./draw/text.ts";
import type { Figure } from "./figure.ts";

export type ImageFormat = "svg" | "pdf" | "png";

chartJs.Chart.register(...chartJs.registerables);

const POINTS_PER_PIXEL = 72 / 96;
const DOTS_PER_PIXEL = 300 / 96;

export function renderImage(figure: Figure, format: ImageFormat, width = figure.width): Uint8Array {
  if (GlobalFonts.families.length === 0) {
    throw new InputError(
      "this machine has no fonts, so the figures would have no text: install Liberation Sans or " +
        "DejaVu Sans, or copy a .ttf file to ~/.fonts",
    );
  }
  const ruler = { chartJs, context: createCanvas(1, 1).getContext("2d") };
  const layout = layOut(ruler, figure, Math.max(width, leastWidth(figure)));
  const shrink = width / layout.width;
  const size = (scale: number): [number, number] => [
    Math.round(width * scale),
    Math.round(layout.height * shrink * scale),
  ];
  const draw = (context: Context, scale: number): void => {
    context.scale(shrink * scale, shrink * scale);
    drawFigure({ chartJs, context }, figure, layout);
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
  draw(withCubicOvals(canvas.getContext("2d")), 1);
  // Without a viewBox, a browser crops the picture instead of scaling it.
  const svg = new TextDecoder().decode(canvas.getContent());
  const scalable = svg.replace("<svg ", `<svg viewBox="0 0 ${size(1).join(" ")}" `);
  const short = scalable.replace(
    / d="[^"]*"/g,
    (path) => path.replace(/\d+\.\d{3,}(?![\de])/g, (digits) => String(+Number(digits).toFixed(2))),
  );
  return new TextEncoder().encode(short);
}

/** Skia writes an oval to SVG as 32 curves, where four serve. No figure has a part of an oval. */
function withCubicOvals(context: Context): Context {
  const handle = 4 / 3 * (Math.SQRT2 - 1);
  context.ellipse = (x, y, major, minor, tilt) => {
    const at = (along: number, across: number): [number, number] => [
      x + major * along * Math.cos(tilt) - minor * across * Math.sin(tilt),
      y + major * along * Math.sin(tilt) + minor * across * Math.cos(tilt),
    ];
    context.moveTo(...at(1, 0));
    for (const [u, v] of [[1, 0], [0, 1], [-1, 0], [0, -1]]) {
      const [first, second] = [
        at(u - handle * v, v + handle * u),
        at(handle * u - v, handle * v + u),
      ];
      context.bezierCurveTo(...first, ...second, ...at(-v, u));
    }
  };
  context.arc = (x, y, radius) => context.ellipse(x, y, radius, radius, 0, 0, 2 * Math.PI);
  return context;
}
