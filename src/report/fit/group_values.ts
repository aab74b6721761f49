/** Each group's values with their errors, and the normal from which pooled ones are drawn. */
import type { GroupEffect } from "../../model/groups.ts";
import { sortOrder } from "../../stats/ranks.ts";
import { DATA, faded } from "../colours.ts";
import type { Axis, Figure, Labels, Layer, Panel } from "../figure.ts";
import { axisOver, bulk, extent, grouped } from "../shapes.ts";
import { sentences } from "./data.ts";
import { type GroupLooks, shortName } from "./group_looks.ts";
import { flagged, parameterLabel } from "./posterior.ts";
import { groupParameters, type Solution } from "./solution.ts";

/** Up to this many groups have a named line each. More are set side by side, by rank. */
const MOST_NAMED = 40;
const MEAN = { stroke: DATA, width: 1.2 };
const MEAN_ERROR = { fill: faded(DATA, 0.16) };
const SPREAD = { stroke: DATA, width: 0.9, dash: [4, 3] };

/** Values run along x, and groups up y. */
function forest(
  solution: Solution,
  { parameter, spread, names }: GroupEffect,
  { looks }: GroupLooks,
  order: number[],
  label: string,
): Pick<Panel, "x" | "y" | "layers"> {
  const intervals = order.map((g) => solution.interval(names[g]));
  const crowd = Math.min(1, Math.sqrt(MOST_NAMED / order.length));
  const pad = Math.max(0.7, order.length / 60);
  const y: Axis = { label: "", min: 1 - pad, max: order.length + pad };
  const layers: Layer[] = [];
  const shown = intervals.map(({ value }) => value);
  if (spread) {
    const [mean, { value: sd }] = [parameter!, spread].map(({ name }) => solution.interval(name));
    const upright = (at: number, style: object): Layer => (
      { kind: "line", x: [at, at], y: [y.min, y.max], ...style }
    );
    layers.push(
      { kind: "boxes", x: [mean.low, mean.high], y: [y.min, y.max], ...MEAN_ERROR },
      upright(mean.value, MEAN),
      ...[-sd, sd].map((by) => upright(mean.value + by, SPREAD)),
    );
    shown.push(mean.value - sd, mean.value + sd);
  }
  for (const look of new Set(looks)) {
    const own = [...order.keys()].filter((k) => looks[order[k]] === look);
    const barred = own.filter((k) => Number.isFinite(intervals[k].low + intervals[k].high));
    layers.push({
      kind: "segments",
      x: barred.flatMap((k) => [intervals[k].low, intervals[k].high]),
      y: barred.flatMap((k) => [k + 1, k + 1]),
      stroke: faded(look.colour, 0.25 + 0.75 * crowd),
      width: 0.3 + 1.1 * crowd,
    }, {
      kind: "points",
      x: own.map((k) => intervals[k].value),
      y: own.map((k) => k + 1),
      marker: look.marker,
      fill: look.colour,
      radius: (0.6 + 2.6 * crowd) * (look.marker === "circle" ? 1 : 1.25),
    });
  }
  // The few longest bars of many would crowd all the rest.
  const tips = bulk(intervals.flatMap(({ low, high }) => [low, high]), crowd < 1 ? 0.005 : 0);
  return { x: axisOver(label, extent(shown, tips)), y, layers };
}

export function groupFigures(
  solutions: Solution[],
  groups: GroupLooks | undefined,
  labels: Labels,
): Figure[] {
  const [first] = solutions;
  const effects = first ? groupParameters(first.model) : [];
  if (!groups || effects.length === 0) return [];
  const names = first.model.groups!.labels;
  const isNamed = names.length <= MOST_NAMED;
  const columns = Math.min(effects.length * solutions.length, 2);
  const width = columns > 1 ? 780 : isNamed ? 440 : 600;
  const panels = solutions.flatMap((solution) =>
    groupParameters(solution.model).map((effect): Panel => {
      const order = isNamed
        ? groups.order
        : [...sortOrder(Float64Array.from(effect.names, (name) => solution.interval(name).value))];
      const label = parameterLabel(effect.parameter!.name, labels);
      const { x, y, layers } = forest(solution, effect, groups, order, label);
      const title = solutions.length > 1 || !solution.converged ? flagged(solution) : undefined;
      if (isNamed) {
        const ticks = order.map((g, k) => ({ value: k + 1, label: shortName(names[g]) }));
        const aspect = Math.max(0.35, (names.length + 1) / 19);
        return { title, x, y: { ...y, ticks }, layers, aspect };
      }
      return {
        title,
        x: { ...y, label: `groups, in order of ${label}` },
        y: x,
        layers: layers.map((layer) => ({ ...layer, x: layer.y, y: layer.x })),
        aspect: 0.62,
      };
    })
  );
  const isPooled = effects.some(({ spread }) => spread);
  const lost = effects.flatMap(({ names }) => names)
    .filter((name) => !Number.isFinite(first.interval(name).low)).length;
  return [{
    name: "groups",
    title: "Each group's values",
    caption: sentences(
      first.sampled
        ? "Posterior medians, with 68% intervals."
        : "Values at the maximum, with 1σ errors.",
      isPooled &&
        "Pooled values are drawn towards their mean, so they may vary less than the spread says.",
      !isNamed && groups.caption,
    ),
    notes: lost > 0 ? [`Values with no error, as on a bound, have no bar: ${grouped(lost)}.`] : [],
    width,
    columns,
    wraps: true,
    panels,
    legend: [
      ...isNamed ? [] : groups.legend,
      ...isPooled
        ? [{ label: "pooled mean", ...MEAN, ...MEAN_ERROR }, { label: "mean ± spread", ...SPREAD }]
        : [],
    ],
  }];
}
