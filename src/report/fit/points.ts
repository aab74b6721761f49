/** Measurements as marks. A new per-point column needs a field in `Points` and a mark here. */
import { keyFor, uniformColumns } from "../../stats/random.ts";
import { sortOrder } from "../../stats/ranks.ts";
import { DATA, faded } from "../colours.ts";
import type { Axis, Layer, LegendEntry } from "../figure.ts";
import { bulk, extent, grouped, type Range } from "../shapes.ts";

/** One coordinate of every point. An absent list is all zeros. */
export interface Coordinate {
  value: Float64Array;
  /** The lengths of the error bar towards lower and higher values. */
  below?: Float64Array;
  above?: Float64Array;
  /** 1 for an upper limit, −1 for a lower one. */
  limit?: Float64Array;
}

export interface Points {
  x: Coordinate;
  y: Coordinate;
  rho?: Float64Array;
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
const BINS = [90, 64];
const SHADES = 8;

/** Takes in every point, and the error bars but for the few longest. */
export function rangeOf({ value, below, above, limit }: Coordinate): Range {
  const [low, high] = extent(value);
  const tips = (lengths: Float64Array | undefined, sign: number): Range =>
    bulk(
      value.map((centre, k) => centre + (limit?.[k] ? 0 : sign * (lengths?.[k] ?? 0))),
      value.length > 100 ? 0.01 : 0,
    );
  const ends = extent(tips(below, -1), tips(above, 1), [low, high]);
  const reach = (high - low) / 3 || Infinity;
  return [Math.max(ends[0], low - reach), Math.min(ends[1], high + reach)];
}

export function pointMarks(points: Points, x: Axis, y: Axis): Marks {
  const rows = Array.from(points.x.value.keys()).filter((row) =>
    Number.isFinite(points.x.value[row] + points.y.value[row])
  );
  const lost = points.x.value.length - rows.length;
  const marks = rows.length > MOST_POINTS
    ? binned(points, rows, x, y)
    : { ...eachPoint(points, rows), notes: [] as string[] };
  if (lost > 0) {
    marks.notes.push(`${grouped(lost)} points have no finite value here, and are left out.`);
  }
  return marks;
}

function eachPoint({ x, y, rho }: Points, rows: number[]): Omit<Marks, "notes"> {
  const crowd = Math.min(1, Math.sqrt(40 / rows.length));
  const bars = { stroke: faded(DATA, 0.08 + 0.62 * crowd), width: 0.6 + 0.4 * crowd };
  const dot = {
    marker: "circle",
    radius: 1 + 1.6 * crowd,
    fill: faded(DATA, 0.6 + 0.4 * crowd),
  } as const;
  const ring = { ...dot, radius: dot.radius + 0.6, fill: "#ffffff", stroke: DATA, width: 0.8 };
  const pick = (column: Float64Array | undefined, some: number[]): number[] =>
    some.map((row) => column?.[row] ?? 0);
  const at = (some: number[]) => ({ x: pick(x.value, some), y: pick(y.value, some) });
  const isLimit = (row: number): boolean => Boolean(x.limit?.[row] || y.limit?.[row]);
  const isOval = (row: number): boolean => correlated && !isLimit(row);
  const correlated = rows.some((row) => rho?.[row]);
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
    stroke: faded(DATA, 0.5 + 0.5 * crowd),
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
    { kind: "points", ...at(rows.filter((row) => !isLimit(row))), ...dot },
    { kind: "points", ...at(limits), ...ring },
  ];
  return {
    layers: layers.filter((layer) => layer.x.length > 0),
    legend: [
      { label: "data", ...dot, radius: 2.5 },
      ...limits.length > 0 ? [{ label: "limits", ...ring, radius: 3 }] : [],
    ],
  };
}

/** A shaded histogram of the measurements, the points of its thinnest cells, and a random few. */
function binned(points: Points, rows: number[], x: Axis, y: Axis): Marks {
  const [across, up] = [(x.max - x.min) / BINS[0], (y.max - y.min) / BINS[1]];
  const cellOf = (row: number): number =>
    Math.floor((points.y.value[row] - y.min) / up) * BINS[0] +
    Math.floor((points.x.value[row] - x.min) / across);
  const measured = rows.filter((row) => !points.x.limit?.[row] && !points.y.limit?.[row]);
  const counts = new Float64Array(BINS[0] * BINS[1]);
  for (const row of measured) counts[cellOf(row)]++;
  const most = Math.max(3, extent(counts)[1]);

  const shades = Array.from({ length: SHADES }, (_, k): Layer => (
    { kind: "boxes", x: [], y: [], fill: faded(DATA, 0.1 + 0.55 * k / (SHADES - 1)) }
  ));
  counts.forEach((count, cell) => {
    if (count < 2) return;
    const shade = shades[Math.round((SHADES - 1) * Math.log(count / 2) / Math.log(most / 2))];
    const [left, bottom] = [
      x.min + cell % BINS[0] * across,
      y.min + Math.floor(cell / BINS[0]) * up,
    ];
    shade.x.push(left, left + across);
    shade.y.push(bottom, bottom + up);
  });
  const alone = measured.filter((row) => counts[cellOf(row)] === 1);
  const bare = { x: { value: points.x.value }, y: { value: points.y.value } };
  const strays = eachPoint(bare, alone).layers.map((layer) => ({ ...layer, radius: 1 }));

  const order = sortOrder(uniformColumns(keyFor(1, "report"), 1, rows.length)[0]);
  const shuffled = Array.from(order, (k) => rows[k]);
  const limits = shuffled.filter((row) => points.x.limit?.[row] || points.y.limit?.[row]);
  const hasBars = [points.x, points.y].some(({ above }) => above?.some(Boolean));
  const some = [
    ...new Set([...hasBars ? shuffled.slice(0, SAMPLED) : [], ...limits.slice(0, SAMPLED)]),
  ];
  const sample = eachPoint(points, some);
  return {
    layers: [...shades, ...strays, ...sample.layers],
    legend: [{ label: "data, binned", fill: faded(DATA, 0.35) }, ...sample.legend.slice(1)],
    notes: [
      `The ${grouped(measured.length)} points are binned, and shaded by the logarithm of the ` +
      "count; a point alone in its bin is a dot.",
      ...hasBars ? [`Error bars are thinned to a random ${SAMPLED} points.`] : [],
      ...limits.length > SAMPLED
        ? [`The ${grouped(limits.length)} limits are thinned at random.`]
        : [],
    ],
  };
}
