/** Weights as the sizes of markers. */
import { DATA } from "../colours.ts";
import type { LegendEntry, Style } from "../figure.ts";
import { bulk, extent } from "../shapes.ts";

export const WEIGHTLESS: Style = { marker: "crossRot", radius: 2.5, width: 0.8 };

/** Radii in pixels. They go in steps, since each size is a layer. */
const RADII = { least: 0.5, most: 7, step: 0.25 };

export interface Weights {
  value: Float64Array;
  /** Of those that are not 0, in the whole table. */
  count: number;
  least: number;
  median: number;
  most: number;
}

export function weightsOf(value: Float64Array): Weights {
  const positive = value.filter((weight) => weight > 0);
  const [[least, most], [median]] = [extent(positive), bulk(positive, 0.5)];
  return { value, count: positive.length, least, median, most };
}

/** Area is in proportion to weight, down to the smallest marker that shows. `usual` is an unweighted radius. */
export function weightSizes(
  { value: weights, least, median, most }: Weights,
  usual: number,
): { radiusOf(row: number): number; legend: LegendEntry[] } {
  const scale = Math.min(usual / Math.sqrt(median), RADII.most / Math.sqrt(most));
  const radiusFor = (weight: number): number =>
    weight &&
    Math.max(RADII.least, RADII.step * Math.round(scale * Math.sqrt(weight) / RADII.step));
  const keys = new Set([least, median, most].map((weight) => +weight.toPrecision(2)));
  return {
    radiusOf: (row) => radiusFor(weights[row]),
    legend: [
      ...weights.includes(0) ? [{ label: "weight 0", ...WEIGHTLESS, stroke: DATA }] : [],
      ...[...keys].map((weight) => ({ label: `weight ${weight}`, radius: radiusFor(weight) })),
    ],
  };
}
