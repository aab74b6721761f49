/** The marks that Chart.js has no data set for. */
import type { Layer, Style } from "../figure.ts";
import type { Context } from "./text.ts";

export type ToPixel = (value: number) => number;

export function drawMarks(context: Context, layer: Layer, toX: ToPixel, toY: ToPixel): void {
  const [x, y] = [layer.x.map((v) => toX(v ?? NaN)), layer.y.map((v) => toY(v ?? NaN))];
  context.beginPath();
  if (layer.kind === "shape") {
    traceRings(context, x, y);
  } else if (layer.kind === "boxes") {
    for (let k = 0; k < x.length; k += 2) {
      context.rect(x[k], y[k], x[k + 1] - x[k], y[k + 1] - y[k]);
    }
  } else if (layer.kind === "segments") {
    for (let k = 0; k < x.length; k += 2) {
      context.moveTo(x[k], y[k]);
      context.lineTo(x[k + 1], y[k + 1]);
    }
  } else if (layer.kind === "arrows") {
    x.forEach((_, k) => traceArrow(context, x[k], y[k], layer.towards));
  } else if (layer.kind === "ellipses") {
    x.forEach((_, k) => {
      const across = toX(layer.x[k] + layer.xerr[k]) - x[k];
      const up = toY(layer.y[k] + layer.yerr[k]) - y[k];
      traceEllipse(context, x[k], y[k], across, up, layer.rho[k]);
    });
  }
  paint(context, layer);
}

export function paint(context: Context, style: Style): void {
  if (style.fill) {
    context.fillStyle = style.fill;
    context.fill("evenodd");
  }
  if (style.stroke) {
    context.strokeStyle = style.stroke;
    context.lineWidth = style.width ?? 1;
    context.lineJoin = "round";
    context.setLineDash(style.dash ?? []);
    context.stroke();
  }
}

export function traceRings(context: Context, x: number[], y: number[]): void {
  let open = false;
  for (let k = 0; k <= x.length; k++) {
    const finite = Number.isFinite(x[k] + y[k]);
    if (finite && open) context.lineTo(x[k], y[k]);
    else if (finite) context.moveTo(x[k], y[k]);
    else if (open) context.closePath();
    open = finite;
  }
}

export function traceArrow(context: Context, x: number, y: number, [right, up]: number[]): void {
  const [length, head] = [15, 3];
  const [tipX, tipY] = [x + right * length, y - up * length];
  context.moveTo(x, y);
  context.lineTo(tipX, tipY);
  context.moveTo(tipX - head * (1.5 * right + up), tipY + head * (1.5 * up - right));
  context.lineTo(tipX, tipY);
  context.lineTo(tipX - head * (1.5 * right - up), tipY + head * (1.5 * up + right));
}

/** The ellipse whose shadows on the axes are the two error bars. */
export function traceEllipse(
  context: Context,
  x: number,
  y: number,
  across: number,
  up: number,
  rho: number,
): void {
  const [sum, difference] = [across ** 2 + up ** 2, across ** 2 - up ** 2];
  const split = Math.hypot(difference, 2 * rho * across * up);
  const tilt = Math.atan2(2 * rho * across * up, difference) / 2;
  const [major, minor] = [sum + split, sum - split].map((twice) =>
    Math.sqrt(Math.max(twice / 2, 1e-4))
  );
  context.moveTo(x + major * Math.cos(tilt), y + major * Math.sin(tilt));
  context.ellipse(x, y, major, minor, tilt, 0, 2 * Math.PI);
}
