/** One panel as one Chart.js chart. */
import type {
  BasicPlatform,
  Chart,
  ChartConfiguration,
  ChartDataset,
  Scale,
} from "npm:chart.js@4.6.3";
import type { Axis, Layer, Panel } from "../figure.ts";
import { drawMarks } from "./marks.ts";
import { type Context, FONT, INK, tickText } from "./text.ts";

export interface Surface {
  chartJs: { Chart: typeof Chart; BasicPlatform: typeof BasicPlatform };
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
/** Chart.js cuts off a number that reaches further than this past the top or the right. */
export const BLEED = 20;
export const TICK_SIZE = 11;

/** Paints a panel, or only lays it out, and gives the width that the numbers of y take. */
export function drawPanel(
  { chartJs, context }: Surface,
  panel: Panel,
  box: Box,
  visible: boolean,
): number {
  let room = 0;
  const layers = visible ? panel.layers : [];
  const configuration = {
    type: "scatter",
    platform: chartJs.BasicPlatform,
    data: { datasets: layers.map((layer, k) => ({ ...datasetOf(layer), order: -k })) },
    options: {
      responsive: false,
      animation: false,
      events: [],
      devicePixelRatio: 1,
      layout: { autoPadding: false, padding: { top: BLEED, right: BLEED } },
      plugins: { legend: false, tooltip: false, colors: false },
      scales: {
        x: scaleOf(panel.x, Math.min(8, box.width / 70 + 2.6), (scale) => {
          scale.height = GUTTER;
        }),
        y: scaleOf(panel.y, Math.min(8, box.height / 55 + 3), (scale) => {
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
        context.rect(GUTTER, BLEED, box.width, box.height);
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
  context.translate(box.left - GUTTER, box.top - BLEED);
  const canvas = windowOn(context, box.width + GUTTER + BLEED, box.height + GUTTER + BLEED);
  new chartJs.Chart(canvas, configuration as unknown as ChartConfiguration).destroy();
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
      maxRotation: 0,
      callback: (value: number, k: number, all: { value: number }[]) =>
        ticks ? ticks[k].label : tickText(value, all),
    },
    afterBuildTicks(scale: Scale): void {
      scale.ticks = (ticks?.map(({ value }) => value) ?? roundValues(axis, most))
        .map((value) => ({ value }));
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

/** Up to `most` round values, and at least two: Chart.js leaves only one on a small panel. */
export function roundValues({ min, max }: Axis, most: number): number[] {
  const unit = 10 ** (Math.floor(Math.log10(max - min)) - 2);
  // A long number at the very end of a small panel is blanked.
  const isLegible = (value: number): boolean =>
    value === 0 || Math.min(value - min, max - value) > 0.07 * (max - min);
  const choices = [2, 5, 10, 20, 50, 100, 200, 500].map((multiple) => {
    const step = multiple * unit;
    const first = Math.ceil(min / step - 1e-9);
    const length = Math.floor(max / step + 1e-9) - first + 1;
    return Array.from({ length }, (_, k) => (first + k) * step);
  }).filter((values) => values.filter(isLegible).length >= 2);
  return choices.find((values) => values.length <= most) ?? choices.at(-1) ?? [];
}

/** Blanks the numbers that would run into each other, or far past the panel. Their ticks stay. */
export function spaceLabels(scale: Scale, { min, max }: Axis): void {
  const width = scale.chart.width - GUTTER - BLEED;
  scale.ctx.font = `${TICK_SIZE}px ${FONT}`;
  const overhang = width < 150 ? 5 : 12;
  let free = -overhang;
  for (const tick of scale.ticks) {
    const centre = (tick.value - min) / (max - min) * width;
    const half = tick.label ? scale.ctx.measureText(tick.label as string).width / 2 : 0;
    if (centre - half < free || centre + half > width + overhang) {
      tick.label = "";
    } else if (half > 0) free = centre + half + 5;
  }
}
