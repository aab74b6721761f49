/** A map of a study with several settings. Each axis holds one, or blocks of one within another. */
import type { Cell } from "../../study/result.ts";
import { settingOf } from "../../study/study.ts";
import { DATA, DIVERGING } from "../colours.ts";
import type { Axis, Figure, Layer, LegendEntry, Panel } from "../figure.ts";
import { parameterLabel } from "../fit/posterior.ts";
import {
  biasOf,
  describe,
  isSampled,
  isSparse,
  type Labelled,
  settingLabel,
  settingText,
  splitBy,
  valuesIn,
} from "./cells.ts";

/** The borders between the colours of `DIVERGING`. */
const BORDERS = [-3, -1, -0.3, 0.3, 1, 3];
const NO_VALUE = "#bdbdbd";
const MOST_PANELS = 30;
/** The cells of all parameters' maps, which keeps a report small. */
const MOST_SQUARES = 100_000;

/** One side of the map. */
function sideOf({ labels }: Labelled, cells: Cell[], [outer, inner]: string[]) {
  const blocks = valuesIn(cells, outer);
  const within = inner ? valuesIn(cells, inner) : [undefined];
  const size = within.length;
  const ticks = blocks.map((value, k) => ({ value: (k + 0.5) * size, label: settingText(value) }));
  const name = (setting: string): string => settingLabel(setting, labels, true);
  const axis: Axis = {
    label: inner
      ? `${name(outer)}; within each block, ${name(inner)}`
      : settingLabel(outer, labels),
    min: 0,
    max: blocks.length * size,
    ticks: ticks.filter((_, k) => k % Math.ceil(ticks.length / 12) === 0),
  };
  return {
    axis,
    borders: inner || blocks.length <= 12 ? blocks.slice(1).map((_, k) => (k + 1) * size) : [],
    order: inner && `${name(inner).replace(/_\{(.*?)\}/g, "$1")} is ` +
        within.map((value) => settingText(value!)).join(", "),
    place: (cell: Cell): number =>
      blocks.indexOf(settingOf(cell, outer)!) * size +
      (inner ? within.indexOf(settingOf(cell, inner) as never) : 0),
  };
}

/** A figure for each parameter. `settings` are the two or more that vary, the weightiest first. */
export function mapFigures(study: Labelled, cells: Cell[], settings: string[]): Figure[] {
  const { result, parameters, labels } = study;
  const across = sideOf(study, cells, [settings[0], settings[2]]);
  const up = sideOf(study, cells, [settings[1], settings[3]]);
  const facets = result.varying.filter((name) =>
    !settings.slice(0, 4).includes(name) && valuesIn(cells, name).length > 1
  );
  const all = splitBy(cells, facets);
  const room = Math.floor(MOST_SQUARES / (parameters.length * all[0].length));
  const shown = all.slice(0, Math.max(1, Math.min(MOST_PANELS, room)));
  const columns = Math.min(3, shown.length);

  const panelOf = (own: Cell[], parameter: string): Panel => {
    const squares = [...DIVERGING, NO_VALUE].map((fill): Layer => ({
      kind: "boxes",
      x: [],
      y: [],
      fill,
    }));
    const crosses: Layer = { kind: "segments", x: [], y: [], stroke: DATA, width: 0.7 };
    const dots: Layer = { kind: "points", x: [], y: [], fill: DATA, radius: 1.2 };
    for (const cell of own) {
      const [x, y] = [across.place(cell), up.place(cell)];
      const { mean, sd } = biasOf(cell, parameter);
      const bias = isSampled(study) ? mean : mean / sd;
      const colour = isSparse(cell) || Number.isNaN(bias)
        ? DIVERGING.length
        : BORDERS.filter((border) => bias > border).length;
      squares[colour].x.push(x, x + 1);
      squares[colour].y.push(y, y + 1);
      if (cell.unresolved > cell.mocks / 2) {
        crosses.x.push(x + 0.25, x + 0.75, x + 0.25, x + 0.75);
        crosses.y.push(y + 0.25, y + 0.75, y + 0.75, y + 0.25);
      } else if (cell.unresolved > 0) {
        dots.x.push(x + 0.5);
        dots.y.push(y + 0.5);
      }
    }
    const borders: Layer = {
      kind: "segments",
      x: [
        ...across.borders.flatMap((at) => [at, at]),
        ...up.borders.flatMap(() => [0, across.axis.max]),
      ],
      y: [
        ...across.borders.flatMap(() => [0, up.axis.max]),
        ...up.borders.flatMap((at) => [at, at]),
      ],
      stroke: DATA,
      width: 0.7,
    };
    const layers = [...squares, crosses, dots, borders].filter((layer) => layer.x.length > 0);
    const aspect = Math.max(0.5, Math.min(1, up.axis.max / across.axis.max));
    const title = describe(own[0], [...new Set(["method", ...facets])], labels);
    return { title, x: across.axis, y: up.axis, layers, aspect };
  };

  const measure = isSampled(study) ? "Mean pull" : "Mean error, over its spread,";
  const orders = [
    across.order && `from the left, ${across.order}`,
    up.order && `from the bottom, ${up.order}`,
  ]
    .filter(Boolean);
  const noise = (1 / Math.sqrt(Math.max(1, cells[0].mocks))).toPrecision(1);
  return parameters.map((parameter, k) => ({
    name: `map-${/^\w+$/.test(parameter) ? parameter : k + 1}`,
    title: `Map of the bias in ${parameter}`,
    caption: `${measure} of ${parameter} in each cell; chance alone moves it by about ${noise}. ` +
      (orders.length > 0 ? `Within a block: ${orders.join("; ")}. ` : "") +
      "A fit is unresolved when the x errors hide the spread of x, or it has too few detections.",
    notes: shown.length < all.length
      ? [`Only the first ${shown.length} of ${all.length} panels are shown.`]
      : [],
    width: columns === 1 ? (all[0].length > 100 ? 560 : 420) : 300 * columns + 30,
    columns,
    wraps: true,
    panels: shown.map((own) => panelOf(own, parameter)),
    legend: legendOf(`${measure.toLowerCase()} of ${parameterLabel(parameter, labels)}`),
  }));
}

function legendOf(measure: string): LegendEntry[] {
  const ends = BORDERS.map(settingText);
  const classes = DIVERGING.map((fill, k) => ({
    fill,
    label: k === 0
      ? `below ${ends[0]}`
      : k === ends.length
      ? `above ${ends[k - 1]}`
      : `${ends[k - 1]} to ${ends[k]}`,
  }));
  return [
    { label: `${measure}:` },
    ...classes,
    { label: "under half converged", fill: NO_VALUE },
    { label: "over half unresolved", marker: "crossRot", stroke: DATA },
    { label: "some unresolved", marker: "circle", radius: 1.5, fill: DATA },
  ];
}
