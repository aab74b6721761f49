/** One panel as one Chart.js chart. */
import type { Chart, ChartConfiguration, ChartDataset, Scale } from "npm:chart.js@4.6.3";
import type { Axis, Layer, Panel } from "../figure.ts";
import { drawMarks } from "./marks.ts";
import { type Context, FONT, INK, tickText } from "./text.ts";

export interface Surface {
  Chart: typeof Chart;
  context: Context;
}

/** The plotted area. */
export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

/** Room for the numbers of each axis, in which Chart.js sets them against the plotted area. */
export const GUTTER = 150;
export const TICK_SIZE = 11;

/** Paints a panel, or only lays it out, and gives the width that the numbers of y take. */
export function drawPanel(
  { Chart, context }: Surface,
  panel: Panel,
  box: Box,
  visible: boolean,
): number {
  let room = 0;
  const layers = visible ? panel.layers : [];
  const configuration = {
    type: "scatter",
    data: { datasets: layers.map((layer, k) => ({ ...datasetOf(layer), order: -k })) },
    options: {
      responsive: false,
      animation: false,
      events: [],
      devicePixelRatio: 1,
      layout: { autoPadding: false },
      plugins: { legend: false, tooltip: false, colors: false },
      scales: {
        x: scaleOf(panel.x, Math.min(9, box.width / 38 + 1.5), (scale) => {
          scale.height = GUTTER;
        }),
        y: scaleOf(panel.y, Math.min(9, box.height / 32 + 2), (scale) => {
          room = scale.width;
          scale.width = GUTTER;
        }),
      },
    },
    plugins: [{
      id: "marks",
      beforeDraw: () => visible,
      beforeDatasetDraw({ scales: { x, y } }: Chart, { index }: { index: number }): boolean {
        if (["line", "points"].includes(layers[index].kind)) return true;
        context.save();
        context.beginPath();
        context.rect(GUTTER, 0, box.width, box.height);
        context.clip();
        drawMarks(
          context,
          layers[index],
          (v) => x.getPixelForValue(v),
          (v) => y.getPixelForValue(v),
        );
        context.restore();
        return false;
      },
    }],
  };
  context.save();
  context.translate(box.left - GUTTER, box.top);
  const canvas = windowOn(context, box.width + GUTTER, box.height + GUTTER);
  new Chart(canvas, configuration as unknown as ChartConfiguration).destroy();
  context.restore();
  return room;
}

/** A canvas for Chart.js that paints on a shared context, and cannot clear or reset it. */
export function windowOn(context: Context, width: number, height: number): never {
  const ignored = ["clearRect", "resetTransform", "setTransform"];
  const canvas = { width, height, getContext: () => view };
  const bound = new Map<string, unknown>([["canvas", canvas]]);
  const view: Context = new Proxy(context, {
    get(target, name: string & keyof Context): unknown {
      if (bound.has(name)) return bound.get(name);
      const value = target[name];
      if (typeof value !== "function") return value;
      return bound.set(name, ignored.includes(name) ? () => {} : value.bind(target)).get(name);
    },
    set: (target, name, value) => value === undefined || Reflect.set(target, name, value),
  });
  return canvas as never;
}

export function datasetOf(layer: Layer): ChartDataset<"scatter"> {
  const line = layer.kind === "line";
  if (!line && layer.kind !== "points") return { data: [] };
  return {
    data: layer.x.map((x, k) => ({ x: x ?? NaN, y: layer.y[k] ?? NaN })),
    showLine: line,
    clip: line ? 0 : 4,
    borderColor: layer.stroke ?? "transparent",
    backgroundColor: layer.fill ?? "transparent",
    borderWidth: layer.stroke ? layer.width ?? 1 : 0,
    borderDash: layer.dash ?? [],
    borderJoinStyle: "round",
    pointStyle: layer.marker ?? "circle",
    pointRadius: line ? 0 : layer.radius ?? 2,
  };
}

export function scaleOf(axis: Axis, most: number, onFit: (scale: Scale) => void): object {
  const { min, max, ticks } = axis;
  return {
    type: "linear",
    min,
    max,
    border: { display: false },
    grid: { drawOnChartArea: false, tickLength: 4, tickColor: INK },
    ticks: {
      display: !axis.shared,
      color: INK,
      font: { family: FONT, size: TICK_SIZE },
      padding: 2,
      autoSkip: false,
      includeBounds: false,
      maxRotation: 0,
      maxTicksLimit: Math.floor(most) + 1,
      callback: (value: number, k: number, all: { value: number }[]) =>
        ticks ? ticks[k].label : tickText(value, all),
    },
    afterBuildTicks(scale: Scale): void {
      scale.ticks = (ticks ?? scale.ticks.filter(({ value }) => value >= min && value <= max))
        .map(({ value }) => ({ value }));
    },
    afterTickToLabelConversion(scale: Scale): void {
      if (scale.isHorizontal()) spaceLabels(scale, axis);
    },
    afterFit(scale: Scale): void {
      onFit(scale);
      scale.paddingLeft =
        scale.paddingRight =
        scale.paddingTop =
        scale.paddingBottom =
          0;
    },
  };
}

/** Blanks the numbers that would run into each other, or far past the panel. Their ticks stay. */
export function spaceLabels(scale: Scale, { min, max }: Axis): void {
  const width = scale.chart.width - GUTTER;
  scale.ctx.font = `${TICK_SIZE}px ${FONT}`;
  let free = -14;
  for (const tick of scale.ticks) {
    const centre = (tick.value - min) / (max - min) * width;
    const half = tick.label ? scale.ctx.measureText(tick.label as string).width / 2 : 0;
    const overhang = width < 150 ? 3 : 12;
    if (centre - half < Math.max(free, -overhang) || centre + half > width + overhang) {
      tick.label = "";
    } else if (half > 0) free = centre + half + 5;
  }
}
