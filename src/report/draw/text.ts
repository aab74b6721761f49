/**
 * The files of this folder are copied into the page, export by export (see `../script.ts`). So they
 * export all that they declare, and import values only from each other, under the same names.
 */
import type { SKRSContext2D } from "npm:@napi-rs/canvas@1.2.1";

/** A browser's 2D context has the same methods. */
export type Context = SKRSContext2D;

export const FONT = 'Helvetica, Arial, "Liberation Sans", "DejaVu Sans", sans-serif';
export const INK = "#1a1a1a";
export const TEXT_SIZE = 13;

export interface Run {
  text: string;
  size: number;
  /** From the baseline, downwards. */
  drop: number;
  left: number;
}

/** Sets a line of text, in which `_{…}` is a subscript and `^{…}` a superscript. */
export function setText(
  context: Context,
  text: string,
  size: number,
): { runs: Run[]; width: number } {
  const runs: Run[] = [];
  let width = 0;
  for (const part of text.split(/([_^]\{[^{}]*\})/).filter(Boolean)) {
    const script = /^([_^])\{([^{}]*)\}$/.exec(part);
    const drop = script ? size * (script[1] === "_" ? 0.25 : -0.42) : 0;
    const before = runs.at(-1);
    // A subscript and a superscript that follow each other are stacked.
    const left = before && before.drop * drop < 0 ? before.left : width;
    const run = { text: script ? script[2] : part, size: script ? size * 0.72 : size, drop, left };
    context.font = `${run.size}px ${FONT}`;
    width = Math.max(width, left + (run.text ? context.measureText(run.text).width : 0));
    runs.push(run);
  }
  return { runs, width };
}

export interface Placing {
  x: number;
  /** The baseline. */
  y: number;
  /** Longer text shrinks to this width, and is cut short once it would be too small to read. */
  room: number;
  centred?: boolean;
  upright?: boolean;
}

export function drawText(context: Context, text: string, at: Placing): void {
  const natural = setText(context, text, TEXT_SIZE).width;
  const size = Math.max(9, TEXT_SIZE * Math.min(1, at.room / natural));
  let line = setText(context, text, size);
  for (let kept = [...text].length - 1; line.width > at.room + 1 && kept > 0; kept--) {
    line = setText(context, `${[...text].slice(0, kept).join("")}…`, size);
  }
  context.save();
  context.translate(at.x, at.y);
  if (at.upright) context.rotate(-Math.PI / 2);
  context.fillStyle = INK;
  context.textAlign = "left";
  context.textBaseline = "alphabetic";
  for (const run of line.runs) {
    context.font = `${run.size}px ${FONT}`;
    context.fillText(run.text, run.left - (at.centred ? line.width / 2 : 0), run.drop);
  }
  context.restore();
}

/** One of a row of evenly spaced ticks, with the digits that tell it from its neighbours. */
export function tickText(value: number, ticks: { value: number }[]): string {
  const step = ticks.length > 1 ? Math.abs(ticks[1].value - ticks[0].value) : Math.abs(value) || 1;
  const place = Math.floor(Math.log10(step * 1.001));
  const top = Math.floor(Math.log10(Math.max(step, ...ticks.map((tick) => Math.abs(tick.value)))));
  if (Math.abs(value) < step / 1000) return "0";
  const plain = place > -20 && (top - place > 3 || (top < 6 && top > -4));
  const text = plain
    ? value.toFixed(Math.max(0, -place))
    : (+value.toPrecision(Math.min(17, top - place + 2))).toExponential().replace("+", "");
  return text.replaceAll("-", "−");
}
