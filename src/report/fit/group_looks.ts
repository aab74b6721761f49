/** How groups are told apart: each by its own marker or, if they are many, by a scale of colour. */
import type { Dataset } from "../../model/data.ts";
import { rowsByGroup } from "../../model/groups.ts";
import { sortOrder } from "../../stats/ranks.ts";
import { GROUPS, type Look, SEQUENTIAL } from "../colours.ts";
import type { Labels, LegendEntry, Marker } from "../figure.ts";
import { grouped } from "../shapes.ts";
import { parameterLabel } from "./posterior.ts";
import { groupParameters, type Solution } from "./solution.ts";

export interface GroupLooks {
  /** Each row's group. */
  places: Float64Array;
  /** For each group. Groups that look the same share one object. */
  looks: Look[];
  /** The groups from the lowest to the highest. */
  order: number[];
  legend: LegendEntry[];
  caption: string;
}

/** A legend can name this many. */
const MOST_NAMED = 20;
const MARKERS: Marker[] = ["circle", "triangle", "rect"];
const LONGEST_NAME = 24;

export const shortName = (label: string): string =>
  [...label].length > LONGEST_NAME ? `${[...label].slice(0, LONGEST_NAME - 1).join("")}…` : label;

export function groupLooksOf(
  { groups: names, values: { group: places, y } }: Dataset,
  solution: Solution | undefined,
  labels: Labels,
): GroupLooks | undefined {
  if (!names || !places) return undefined;
  const [effect] = solution ? groupParameters(solution.model) : [];
  const heights = effect
    ? effect.names.map((name) => solution!.interval(name).value)
    : rowsByGroup(places, names.length)
      .map((rows) => rows.reduce((sum, row) => sum + y[row], 0) / rows.length);
  const order = [...sortOrder(Float64Array.from(heights))];
  const key = (label: string, { colour, marker }: Look): LegendEntry => (
    { label, marker, fill: colour, radius: 3.2 }
  );
  if (names.length <= MOST_NAMED) {
    const looks = names.map((_, g): Look => ({
      colour: GROUPS[g % GROUPS.length],
      marker: MARKERS[(names.length > GROUPS.length ? Math.floor(g / GROUPS.length) : g) % 3],
      dash: [],
    }));
    const legend = names.map((name, g) => key(shortName(name), looks[g]));
    return { places, looks, order, legend, caption: "Each group has its own colour and marker." };
  }
  const scale = SEQUENTIAL.map((colour): Look => ({ colour, marker: "circle", dash: [] }));
  const looks = Array<Look>(names.length);
  order.forEach((g, rank) => looks[g] = scale[Math.floor(rank * scale.length / names.length)]);
  const by = effect ? parameterLabel(effect.parameter!.name, labels) : "mean y";
  return {
    places,
    looks,
    order,
    legend: [
      key(`groups of low ${by}`, scale[0]),
      key("middle", scale[scale.length >> 1]),
      key("high", scale.at(-1)!),
    ],
    caption: `The ${grouped(names.length)} groups are coloured in order of their ${
      effect?.parameter?.name ?? by
    }.`,
  };
}
