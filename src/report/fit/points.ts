/** Measurements as marks. A new per-point column needs a field in `Points` and a mark here. */
import { keyFor, uniformColumns } from "../../stats/random.ts";
import { sortOrder } from "../../stats/ranks.ts";
import { DATA, faded, type Look } from "../colours.ts";
import type { Layer, LegendEntry } from "../figure.ts";
import { axisAround, type DataAxis, placeOn, valueOn } from "../log_axis.ts";
import { bulk, extent, grouped, type Range } from "../shapes.ts";
import type { GroupLooks } from "./group_looks.ts";
import { WEIGHTLESS, type Weights, weightSizes } from "./weights.ts";

/** One coordinate of every point. An absent list is all zeros. */
export interface Coordinate {
  value: Float64Array;
  /** The lengths of the error bar towards lower and higher values. */
  below?: Float64Array;
  above?: Float64Array;
  /** 1 for an upper limit, −1 for a lower one. */
  limit?: Float64Array;
  /** Whether its axis is logarithmic. */
  log?: boolean;
}

export interface Points {
  x: Coordinate;
  y: Coordinate;
  rho?: Float64Array;
  weight?: Weights;
  groups?: GroupLooks;
}

export interface Marks {
  layers: Layer[];
  legend: LegendEntry[];
  notes: string[];
}

/** Beyond this many, points hide each other and are binned. */
const MOST_POINTS = 3000;
/** The points that keep their error bars over a binned cloud. */
const SAMPLED = 60;
/** Those that keep their colour and size. */
const STYLED = 1500;
const BINS = [90, 64];
const SHADES = 8;

/** Takes in every point, and the error bars but for the few longest. */
export function axisOf(label: string, along: Coordinate, margin: number): DataAxis {
  const { value, below, above, limit, log } = along;
  const [low, high] = extent(log ? value.map(Math.log10) : value);
  const tips = (lengths: Float64Array | undefined, sign: number): Range =>
    bulk(
      value.map((centre, k) =>
        placeOn(along, centre + (limit?.[k] ? 0 : sign * (lengths?.[k] ?? 0)))
      ),
      value.length > 100 ? 0.01 : 0,
    );
  const ends = extent(tips(below, -1), tips(above, 1), [low, high]);
  const reach = (high - low) / 3 || Infinity;
  const range = [Math.max(ends[0], low - reach), Math.min(ends[1], high + reach)] as const;
  return axisAround(label, range, margin, log);
}

export function pointMarks(points: Points, x: DataAxis, y: DataAxis): Marks {
  const finite = Array.from(points.x.value.keys()).filter((row) =>
    Number.isFinite(points.x.value[row] + points.y.value[row])
  );
  const rows = finite.filter((row) =>
    Number.isFinite(placeOn(x, points.x.value[row]) + placeOn(y, points.y.value[row]))
  );
  const marks = rows.length > MOST_POINTS
    ? binned(points, rows, x, y)
    : { ...eachPoint(points, rows), notes: [] as string[] };
  const leftOut = (count: number, one: string, several: string): void => {
    if (count === 0) return;
    marks.notes.push(count > 1 ? `${grouped(count)} points ${several}` : `1 point ${one}`);
  };
  leftOut(
    points.x.value.length - finite.length,
    "has no finite value here, and is left out.",
    "have no finite value here, and are left out.",
  );
  leftOut(
    finite.length - rows.length,
    "is not positive, and is left off the logarithmic axes.",
    "are not positive, and are left off the logarithmic axes.",
  );
  return marks;
}

const PLAIN: Look = { colour: DATA, marker: "circle", dash: [] };

function eachPoint(points: Points, rows: number[]): Omit<Marks, "notes"> {
  const { groups, weight, x, y } = points;
  const crowdOf = (count: number): number => Math.min(1, Math.sqrt(40 / count));
  const radiusAmong = (count: number): number => (groups ? 1.4 : 1) + 1.6 * crowdOf(count);
  const [crowd, radius] = [crowdOf(rows.length), radiusAmong(rows.length)];
  const sizes = weight && weightSizes(weight, radiusAmong(weight.count));
  const correlated = rows.some((row) => points.rho?.[row]);
  const byLook = Map.groupBy(rows, (row) => groups?.looks[groups.places[row]] ?? PLAIN);
  const parts = [...byLook].map(([look, own]) =>
    marksOf(points, own, { look, crowd, correlated, radiusOf: sizes?.radiusOf ?? (() => radius) })
  );
  const key = { marker: "circle", fill: faded(DATA, 0.85) } as const;
  return {
    // No group's bars cover another's markers.
    layers: [...parts.flatMap(({ bars }) => bars), ...parts.flatMap(({ dots }) => dots)]
      .filter((layer) => layer.x.length > 0),
    legend: [
      ...groups?.legend ?? (sizes ? [] : [{ label: "data", ...key, radius: 2.5 }]),
      ...sizes?.legend.map((entry) => ({ ...key, ...entry })) ?? [],
      ...rows.some((row) => x.limit?.[row] || y.limit?.[row])
        ? [{ label: "limits", ...key, ...RING, stroke: DATA, radius: 3 }]
        : [],
    ],
  };
}

const RING = { fill: "#ffffff", width: 0.8 };

interface Manner {
  look: Look;
  /** 1 for a few points, and towards 0 for many. */
  crowd: number;
  correlated: boolean;
  /** It is 0 for a point that has no weight. */
  radiusOf(row: number): number;
}

function marksOf(
  { x, y, rho }: Points,
  rows: number[],
  { look: { colour, marker }, crowd, correlated, radiusOf }: Manner,
): { bars: Layer[]; dots: Layer[] } {
  const bars = { stroke: faded(colour, 0.08 + 0.62 * crowd), width: 0.6 + 0.4 * crowd };
  const pick = (column: Float64Array | undefined, some: number[]): number[] =>
    some.map((row) => column?.[row] ?? 0);
  const at = (some: number[]) => ({ x: pick(x.value, some), y: pick(y.value, some) });
  const isLimit = (row: number): boolean => Boolean(x.limit?.[row] || y.limit?.[row]);
  const isOval = (row: number): boolean => correlated && !isLimit(row);
  const [limits, ovals] = [rows.filter(isLimit), rows.filter(isOval)];

  const errorBars = (along: Coordinate): Layer => {
    const some = rows.filter((row) =>
      !isOval(row) && !along.limit?.[row] && (along.below?.[row] || along.above?.[row])
    );
    const ends = (of: Coordinate): number[] =>
      some.flatMap((row) =>
        of === along
          ? [of.value[row] - (of.below?.[row] ?? 0), of.value[row] + (of.above?.[row] ?? 0)]
          : [of.value[row], of.value[row]]
      );
    return { kind: "segments", x: ends(x), y: ends(y), ...bars };
  };
  const arrows = (along: Coordinate, sign: number): Layer => ({
    kind: "arrows",
    ...at(limits.filter((row) => along.limit?.[row] === sign)),
    towards: along === x ? [-sign, 0] : [0, -sign],
    stroke: faded(colour, 0.5 + 0.5 * crowd),
    width: 0.9,
  });
  const layers: Layer[] = [
    errorBars(x),
    errorBars(y),
    {
      kind: "ellipses",
      ...at(ovals),
      ...{ xerr: pick(x.above, ovals), yerr: pick(y.above, ovals), rho: pick(rho, ovals) },
      ...bars,
    },
    ...[x, y].flatMap((along) => [arrows(along, 1), arrows(along, -1)]),
  ];
  const dots = [...Map.groupBy(rows, radiusOf)].flatMap(([size, own]): Layer[] => {
    if (size === 0) return [{ kind: "points", ...at(own), ...WEIGHTLESS, stroke: colour }];
    // Chart.js fits the other markers within the circle.
    const radius = size * (marker === "circle" ? 1 : 1.25);
    const dot = { kind: "points", marker, radius, fill: faded(colour, 0.6 + 0.4 * crowd) } as const;
    return [
      { ...dot, ...at(own.filter((row) => !isLimit(row))) },
      { ...dot, ...at(own.filter(isLimit)), ...RING, radius: radius + 0.6, stroke: colour },
    ];
  });
  return { bars: layers, dots };
}

/** A shaded histogram of the measurements, the points of its thinnest cells, and a random few. */
function binned(points: Points, rows: number[], x: DataAxis, y: DataAxis): Marks {
  const [across, up] = [x, y].map((axis, k) => {
    const first = placeOn(axis, axis.min);
    const step = (placeOn(axis, axis.max) - first) / BINS[k];
    return {
      binOf: (value: number): number => Math.floor((placeOn(axis, value) - first) / step),
      edges: (bin: number): number[] =>
        [bin, bin + 1].map((at) => valueOn(axis, first + at * step)),
    };
  });
  const cellOf = (row: number): number =>
    up.binOf(points.y.value[row]) * BINS[0] + across.binOf(points.x.value[row]);
  const isLimit = (row: number): boolean => Boolean(points.x.limit?.[row] || points.y.limit?.[row]);
  const measured = rows.filter((row) => !isLimit(row));
  const counts = new Float64Array(BINS[0] * BINS[1]);
  for (const row of measured) counts[cellOf(row)]++;
  const most = Math.max(3, extent(counts)[1]);

  const isStyled = Boolean(points.groups || points.weight);
  const shades = Array.from({ length: SHADES }, (_, k): Layer => (
    {
      kind: "boxes",
      x: [],
      y: [],
      fill: faded(DATA, (isStyled ? 0.4 : 1) * (0.1 + 0.55 * k / (SHADES - 1))),
    }
  ));
  counts.forEach((count, cell) => {
    if (count < 2) return;
    const shade = shades[Math.round((SHADES - 1) * Math.log(count / 2) / Math.log(most / 2))];
    shade.x.push(...across.edges(cell % BINS[0]));
    shade.y.push(...up.edges(Math.floor(cell / BINS[0])));
  });
  const alone = measured.filter((row) => counts[cellOf(row)] === 1);
  const bare = { x: { value: points.x.value }, y: { value: points.y.value } };
  const strays = eachPoint(bare, alone).layers.map((layer) => ({ ...layer, radius: 1 }));

  const order = sortOrder(uniformColumns(keyFor(1, "report"), 1, rows.length)[0]);
  const shuffled = Array.from(order, (k) => rows[k]);
  const limits = shuffled.filter(isLimit);
  const hasBars = [points.x, points.y].some(({ above }) => above?.some(Boolean));
  const some = [
    ...new Set([...hasBars ? shuffled.slice(0, SAMPLED) : [], ...limits.slice(0, SAMPLED)]),
  ];
  const { groups, weight } = points;
  const sample = eachPoint({ ...points, groups: undefined, weight: undefined }, some);
  const styled = isStyled
    ? eachPoint(
      { ...bare, groups, weight },
      shuffled.filter((row) => !isLimit(row)).slice(0, STYLED),
    )
    : undefined;
  return {
    layers: [...shades, ...strays, ...styled?.layers ?? [], ...sample.layers],
    legend: [
      { label: "data, binned", fill: faded(DATA, isStyled ? 0.14 : 0.35) },
      ...styled?.legend ?? [],
      ...sample.legend.slice(1),
    ],
    notes: [
      `The ${grouped(measured.length)} points are binned, and shaded by the logarithm of the ` +
      "count; a point alone in its bin is a dot.",
      ...isStyled ? [`A random ${grouped(STYLED)} show their ${groups ? "group" : "weight"}.`] : [],
      ...hasBars ? [`Error bars are thinned to a random ${SAMPLED} points.`] : [],
      ...limits.length > SAMPLED
        ? [`The ${grouped(limits.length)} limits are thinned at random.`]
        : [],
    ],
  };
}
