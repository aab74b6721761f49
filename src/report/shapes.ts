/** Axes and layers that many figures use. */
import { quantile } from "../stats/ranks.ts";
import { GUIDE } from "./colours.ts";
import type { Axis, Layer, Style } from "./figure.ts";

export type Range = readonly [number, number];

export const UNBOUNDED: Range = [-Infinity, Infinity];

/** The least and the greatest finite value; [∞, −∞] if there is none. */
export function extent(...lists: ArrayLike<number>[]): Range {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (let k = 0; k < list.length; k++) {
      if (!Number.isFinite(list[k])) continue;
      if (list[k] < low) low = list[k];
      if (list[k] > high) high = list[k];
    }
  }
  return [low, high];
}

/** The range that leaves out a share `tail` of the finite values at each end. */
export function bulk(values: ArrayLike<number>, tail: number): Range {
  const sorted = Float64Array.from(values).filter(Number.isFinite).sort();
  return [quantile(sorted, tail), quantile(sorted, 1 - tail)];
}

/** An axis over a range with a margin, which stops at `bounds` and is never empty. */
export function axisOver(label: string, range: Range, margin = 0.05, bounds = UNBOUNDED): Axis {
  const [low, high] = range[0] <= range[1] ? range : [0, 1];
  const wide = high - low > 1e-13 * Math.abs(high);
  const pad = wide ? margin * (high - low) : Math.abs(high) / 10 || 1;
  return { label, min: Math.max(bounds[0], low - pad), max: Math.min(bounds[1], high + pad) };
}

export const evenly = ([low, high]: Range, count: number): number[] =>
  Array.from({ length: count }, (_, k) => low + (high - low) * k / (count - 1));

/** The area between two curves, broken wherever one of them is not finite. */
export function band(
  x: ArrayLike<number>,
  low: ArrayLike<number>,
  high: ArrayLike<number>,
  style: Style,
): Layer {
  const layer = { kind: "shape" as const, x: [] as number[], y: [] as number[], ...style };
  let run: number[] = [];
  for (let k = 0; k <= x.length; k++) {
    if (Number.isFinite(low[k] + high[k])) run.push(k);
    else if (run.length > 0) {
      const back = run.toReversed();
      layer.x.push(...run.map((i) => x[i]), ...back.map((i) => x[i]), NaN);
      layer.y.push(...run.map((i) => low[i]), ...back.map((i) => high[i]), NaN);
      run = [];
    }
  }
  return layer;
}

export const level = ({ min, max }: Axis, y: number, style = GUIDE): Layer => ({
  kind: "line",
  x: [min, max],
  y: [y, y],
  ...style,
});

/** Counts in equal bins, or sums of `weights`. Values outside the range are not counted. */
export function histogram(
  values: ArrayLike<number>,
  [low, high]: Range,
  bins: number,
  weights?: ArrayLike<number>,
): number[] {
  const counts = Array<number>(bins).fill(0);
  for (let k = 0; k < values.length; k++) {
    if (!(values[k] >= low && values[k] <= high)) continue;
    const bin = Math.min(bins - 1, Math.floor((values[k] - low) / (high - low) * bins));
    counts[bin] += weights?.[k] ?? 1;
  }
  return counts;
}

/** The outline of a histogram, from the floor and back to it. */
export function steps(heights: number[], range: Range): { x: number[]; y: number[] } {
  return {
    x: evenly(range, heights.length + 1).flatMap((edge) => [edge, edge]),
    y: [0, ...heights.flatMap((height) => [height, height]), 0],
  };
}

export const normalDensity = (x: number, mean = 0, sd = 1): number =>
  Math.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * Math.sqrt(2 * Math.PI));

/** "1,000,000". */
export const grouped = (count: number): string => count.toLocaleString("en");
