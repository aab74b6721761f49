/** Fitted curves as marks: lines, bands, and the edges of the scatter. */
import { rowsByGroup } from "../../model/groups.ts";
import { DATA, faded, lineOf } from "../colours.ts";
import type { Layer, LegendEntry, Style } from "../figure.ts";
import { type DataAxis, evenlyOn, placeOn, valueOn } from "../log_axis.ts";
import { band, extent, grouped } from "../shapes.ts";
import type { Curve } from "./bands.ts";
import type { GroupLooks } from "./group_looks.ts";
import type { Marks } from "./points.ts";
import { flagged } from "./posterior.ts";
import type { Solution } from "./solution.ts";

export interface Frame {
  x: DataAxis;
  y: DataAxis;
}

export const PLACES = 240;
/** Black is darker than any colour. */
const opacityOf = (colour: string): number => colour === DATA ? 0.08 : 0.17;
export const SCATTER = "scatter";

/** A curve may run off to 1e300 beside a pole, which no canvas can stroke. */
function tamed({ y }: Frame, values: ArrayLike<number>): number[] {
  const reach = 20 * (y.max - y.min);
  return Array.from(values, (value) => Math.max(y.min - reach, Math.min(y.max + reach, value)));
}

export const lineIn = (frame: Frame, x: number[], y: ArrayLike<number>, style: Style): Layer => (
  { kind: "line", x, y: tamed(frame, y), ...style }
);

export const joined = (...all: Partial<Marks>[]): Marks => ({
  layers: all.flatMap(({ layers }) => layers ?? []),
  legend: [
    ...new Map(
      all.flatMap(({ legend }) => legend ?? []).map((one) => [
        JSON.stringify([one.label, one.fill]),
        one,
      ]),
    ).values(),
  ],
  notes: [...new Set(all.flatMap(({ notes }) => notes ?? []))],
});

/** `keyColour` is that of the legend. */
export function scatterMarks(
  frame: Frame,
  x: number[],
  { scattered, tails }: Pick<Curve, "scattered" | "tails">,
  colour: string,
  keyColour = colour,
): Marks {
  const edges = (label: string, pair: number[][] | undefined, style: Style): Partial<Marks> =>
    pair
      ? {
        layers: pair.map((y) => lineIn(frame, x, y, { ...style, stroke: colour })),
        legend: [{ label, ...style, stroke: keyColour }],
      }
      : {};
  return joined(
    edges(tails ? `${SCATTER}, 68%` : SCATTER, scattered, { width: 0.9, dash: [3, 3] }),
    edges(`${SCATTER}, 95%`, tails, { width: 0.9, dash: [1, 2.5] }),
  );
}

export function bandMarks(
  frame: Frame,
  x: number[],
  { edge }: Curve,
  colour: string,
  levels: number[],
  keyColour = colour,
): Partial<Marks> {
  if (!edge(1).some(Number.isFinite)) return {};
  const fill = faded(colour, opacityOf(colour));
  return {
    layers: levels.map((sigmas) =>
      band(x, tamed(frame, edge(-sigmas)), tamed(frame, edge(sigmas)), { fill })
    ),
    legend: levels.map((sigmas, k) => ({
      label: `${sigmas}σ`,
      fill: faded(keyColour, 1 - (1 - opacityOf(keyColour)) ** (levels.length - k)),
    })),
  };
}

/** The first solution has its bands; the others are lines. */
export function curveMarks(
  frame: Frame,
  solutions: Solution[],
  { variable = 0, scatter = true, levels = [1, 2, 3] } = {},
): Marks {
  const x = evenlyOn(frame.x, PLACES);
  const curves = solutions.map((solution) => solution.curve(x, { variable }));
  const [first] = solutions;
  return joined(
    { legend: solutions.map((one): LegendEntry => ({ label: flagged(one), ...lineOf(one.look) })) },
    first?.converged ? bandMarks(frame, x, curves[0], first.look.colour, levels) : {},
    first?.converged && scatter ? scatterMarks(frame, x, curves[0], first.look.colour) : {},
    {
      layers: solutions.map(({ look }, k) => lineIn(frame, x, curves[k].centre, lineOf(look)))
        .reverse(),
    },
  );
}

/** Up to this many groups have their own bands, and up to this many their own curves. */
export const MOST_BANDED = 4;
const MOST_CURVES = 60;
/** A group's curve goes past its points by this share of the axis. */
const OVERHANG = 0.02;

/** Each group's curve, over the range of its own x. */
export function groupCurveMarks(
  frame: Frame,
  solution: Solution,
  { places, looks, order }: GroupLooks,
  x: Float64Array,
): Marks {
  const count = Math.min(order.length, MOST_CURVES);
  const shown = Array.from(
    { length: count },
    (_, k) => order[Math.round(k * (order.length - 1) / (count - 1)) || 0],
  );
  const rows = rowsByGroup(places, looks.length);
  const axis = frame.x;
  const pad = OVERHANG * (placeOn(axis, axis.max) - placeOn(axis, axis.min));
  const each = count > MOST_BANDED ? PLACES / 4 : PLACES;
  const spans = shown.map((g) => {
    const [low, high] = extent(rows[g].map((row) => placeOn(axis, x[row])));
    const [min, max] = [valueOn(axis, low - pad), valueOn(axis, high + pad)];
    return evenlyOn({ ...axis, min, max }, each);
  });
  const style = (g: number): Style => ({
    stroke: faded(looks[g].colour, count > 20 ? 0.75 : 1),
    width: count > MOST_BANDED ? 1 : 1.8,
  });
  const legend = [{
    label: `each group: ${flagged(solution)}`,
    stroke: "#777777",
    width: style(0).width,
  }];
  if (count <= MOST_BANDED) {
    return joined(
      { legend },
      ...shown.flatMap((group, k) => {
        const [curve, { colour }] = [solution.curve(spans[k], { group }), looks[group]];
        const line = { layers: [lineIn(frame, spans[k], curve.centre, style(group))] };
        return !solution.converged ? [line] : [
          bandMarks(frame, spans[k], curve, colour, [1, 2], DATA),
          scatterMarks(frame, spans[k], curve, colour, DATA),
          line,
        ];
      }),
    );
  }
  const { value } = solution.fitted({
    x: Float64Array.from(spans.flat()),
    group: Float64Array.from(shown.flatMap((g) => Array<number>(each).fill(g))),
  });
  return {
    layers: shown.map((g, k) =>
      lineIn(frame, spans[k], value.subarray(k * each, (k + 1) * each), style(g))
    ),
    legend,
    notes: count < order.length
      ? [`Curves are drawn for ${count} of the ${grouped(order.length)} groups, evenly spread.`]
      : [],
  };
}
