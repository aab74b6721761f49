import { DATA, faded, type Look } from "./colours.ts";
import type { Panel } from "./figure.ts";
import { bulk, evenly, histogram, normalDensity, type Range, steps } from "./shapes.ts";

/**
 * A histogram over a standard normal. The axis takes in ±4, and all the scores but a share `tail`
 * at each end; `beyond` counts those that it leaves out.
 */
export function againstNormal(
  scores: ArrayLike<number>,
  label: string,
  { colour }: Look,
  tail: number,
  weights?: Float64Array,
): { panel: Panel; beyond: number } {
  const [low, high] = scores.length > 0 ? bulk(scores, tail) : [0, 0];
  const [q16, q84] = bulk(scores, 0.16);
  const pad = (high - low) / 20 || 0;
  const range: Range = [Math.min(-4, low - pad || 0), Math.max(4, high + pad || 0)];
  // Scott's rule, with a width that outliers do not move.
  const wanted = 1.75 * (q84 - q16) / Math.cbrt(scores.length) || 0.5;
  const bins = Math.max(10, Math.min(80, Math.round((range[1] - range[0]) / wanted)));
  const counts = histogram(scores, range, bins);
  const total = weights?.reduce((a, b) => a + b, 0) ?? scores.length;
  const heights = histogram(scores, range, bins, weights)
    .map((count) => count * bins / (range[1] - range[0]) / (total || 1));
  const places = [range[0], ...evenly([-4, 4], 81), range[1]];
  return {
    panel: {
      x: { label, min: range[0], max: range[1] },
      y: { label: "density", min: 0, max: 1.08 * Math.max(0.45, ...heights) },
      layers: [
        { kind: "shape", ...steps(heights, range), fill: faded(colour, 0.35), stroke: colour },
        {
          kind: "line",
          x: places,
          y: places.map((z) => normalDensity(z)),
          stroke: DATA,
          width: 1.2,
        },
      ],
      aspect: 0.62,
    },
    beyond: scores.length - counts.reduce((a, b) => a + b),
  };
}
