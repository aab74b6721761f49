import type { LegendEntry } from "../figure.ts";
import { drawMarks, paint } from "./marks.ts";
import { type Context, drawText, setText, TEXT_SIZE } from "./text.ts";

/** Sets one legend for all panels in rows between `left` and `right`, and gives its height. */
export function drawLegend(
  context: Context,
  entries: LegendEntry[],
  [left, right]: number[],
  visible: boolean,
): number {
  const row = 19;
  let [x, y] = [left, 12];
  for (const entry of entries) {
    const key = entry.fill || entry.stroke ? 29 : 0;
    const width = key + setText(context, entry.label, TEXT_SIZE).width;
    if (x > left && x + width > right) [x, y] = [left, y + row];
    if (visible) {
      context.save();
      drawKey(context, entry, x + 12, y);
      context.restore();
      drawText(context, entry.label, { x: x + key, y: y + 4.5, room: right - x - key });
    }
    x += width + 14;
  }
  return entries.length > 0 ? y + 8 : 0;
}

/** A marker if the style has one; otherwise a patch for a fill, and a line for a stroke. */
export function drawKey(context: Context, style: LegendEntry, x: number, y: number): void {
  const mark = (kind: "shape" | "segments" | "boxes", xs: number[], ys: number[], only = {}) =>
    drawMarks(context, { ...style, ...only, kind, x: xs, y: ys }, (v) => x + v, (v) => y + v);
  if (style.marker === "circle") {
    context.beginPath();
    context.arc(x, y, style.radius ?? 3, 0, 2 * Math.PI);
    paint(context, style);
  } else if (style.marker === "crossRot") mark("segments", [-3, 3, -3, 3], [-3, 3, 3, -3]);
  else if (style.marker === "rect") mark("boxes", [-3, 3], [-3, 3]);
  else if (style.marker === "rectRot") mark("shape", [-4, 0, 4, 0], [0, 4, 0, -4]);
  else if (style.marker === "triangle") mark("shape", [-4, 4, 0], [3, 3, -4]);
  else {
    if (style.fill) mark("boxes", [-12, 12], [-6, 6], { stroke: undefined });
    if (style.stroke) mark("segments", [-12, 12], [0, 0], { fill: undefined });
  }
}
