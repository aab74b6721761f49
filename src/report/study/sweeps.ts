/** Bias against one setting: a row of panels for each sweep, and a column for each parameter. */
import type { BicChoice, Cell } from "../../study/result.ts";
import { settingOf } from "../../study/study.ts";
import { DATA, faded } from "../colours.ts";
import type { Axis, Figure, Panel } from "../figure.ts";
import { axisOver, band, extent, level } from "../shapes.ts";
import {
  biasLabel,
  biasOf,
  isSampled,
  isSparse,
  type Labelled,
  PULL_CAPTION,
  type Setting,
  settingLabel,
  settingText,
  splitBy,
  valuesIn,
} from "./cells.ts";
import {
  asinhScale,
  gapNotes,
  isWide,
  plainScale,
  type Series,
  seriesLayers,
  seriesLegend,
  type Step,
} from "./series.ts";

/** Cells that differ only in their method and one setting. */
export interface Sweep {
  setting: string;
  cells: Cell[];
  /** What tells it from the other sweeps. */
  title?: string;
  /** For a sweep of the number of Gaussians. */
  bic?: BicChoice;
}

const MOST_STEPS = 200;

/** Names are set side by side, and numbers in steps of a constant ratio on a logarithmic axis. */
function settingAxis({ setting, cells, bic }: Sweep, { labels }: Labelled) {
  const label = settingLabel(setting, labels);
  const values = valuesIn(cells, setting);
  const [first, last] = [+values[0], +values.at(-1)!];
  const median = +values[Math.floor((values.length - 1) / 2)];
  const named = typeof values[0] === "string";
  const logarithmic = first > 0 && last > 15 * first && median < last / 4;
  const place = (value: Setting): number =>
    named ? values.indexOf(value) : logarithmic ? Math.log(+value) : +value;
  const places = values.map(place);
  let axis: Axis = axisOver(label, extent(places), 0.04);
  const ticks = values.map((value) => ({ value: place(value), label: settingText(value) }));
  if (named) axis = { label, min: -0.5, max: values.length - 0.5, ticks };
  else if (logarithmic) axis.ticks = ticks.filter((_, k) => k % Math.ceil(ticks.length / 8) === 0);
  else if (setting === "gaussians") {
    const extra = { value: last + Math.max(1, (last - first) / 4.5), label: "BIC" };
    if (bic) ticks.push(extra);
    axis = { ...axisOver(label, [first, ticks.at(-1)!.value], 0.08), ticks };
  }
  return { axis, place, named };
}

interface Plotted {
  title?: string;
  x: Axis;
  parameter: string;
  all: Series[];
}

function seriesOf(study: Labelled, sweep: Sweep, parameter: string): Plotted {
  const { axis: x, place, named } = settingAxis(sweep, study);
  const stepOf = (cell: Cell | BicChoice, at: number): Step => {
    const { q16: low, median: middle, q84: high } = biasOf(cell, parameter);
    return { x: at, low, middle, high, sparse: isSparse(cell) };
  };
  const all = splitBy(sweep.cells, ["method"]).map((cells, k, methods): Series => {
    const apart = named ? 0.16 * (k - (methods.length - 1) / 2) : 0;
    const steps = cells.flatMap((cell) => {
      const value = settingOf(cell, sweep.setting);
      // A method that has no number of Gaussians is level across them.
      return (value === undefined ? [x.min - 1, x.max + 1] : [place(value) + apart])
        .map((at) => stepOf(cell, at));
    }).sort((a, b) => a.x - b.x);
    const stride = Math.ceil(steps.length / MOST_STEPS);
    return {
      method: cells[0].method,
      steps: steps.filter((_, k) => k % stride === 0),
      joined: !named,
    };
  });
  if (sweep.bic) {
    all.push({ method: "gmm", steps: [stepOf(sweep.bic, x.ticks!.at(-1)!.value)], joined: false });
  }
  return { title: sweep.title, x, parameter, all };
}

function sweepPanel(study: Labelled, { title, x, parameter, all }: Plotted, wide: boolean): Panel {
  const label = biasLabel(study, parameter);
  const scale = wide
    ? asinhScale(label, all)
    : plainScale(label, all, isSampled(study) ? [-2, 2] : [0]);
  const [low, high] = [-1, 1].map((pull) => [scale.place(pull), scale.place(pull)]);
  const ideal = isSampled(study) ? [band([x.min, x.max], low, high, IDEAL)] : [];
  const layers = [...ideal, level(x, 0), ...seriesLayers(all, scale)];
  return { title, x, y: scale.axis, layers, aspect: 0.68 };
}

const IDEAL = { fill: faded(DATA, 0.09) };

/** A grid with a column for each parameter, as far as the page allows. */
export function byParameter({ parameters }: Labelled): Pick<Figure, "width" | "columns" | "wraps"> {
  const columns = parameters.length <= 4 ? parameters.length : 3;
  return { width: Math.min(900, 100 + 250 * columns), columns, wraps: true };
}

export function sweepFigure(study: Labelled, sweeps: Sweep[], name: string, title: string): Figure {
  const drawn = sweeps.flatMap((sweep) =>
    study.parameters.map((parameter) => seriesOf(study, sweep, parameter))
  );
  const all = drawn.flatMap((one) => one.all);
  const wide = isSampled(study) && isWide(all);
  const long = sweeps.some(({ cells, setting }) => valuesIn(cells, setting).length > MOST_STEPS);
  return {
    name,
    title,
    caption: "The median and the central 68% over the mocks whose fit converged. " +
      (isSampled(study)
        ? `${PULL_CAPTION} An unbiased method with honest errors fills the grey strip.`
        : "") +
      (sweeps.some(({ bic }) => bic)
        ? " At BIC, each mock has the number that minimises its BIC."
        : ""),
    notes: [
      ...wide ? ["The pull axes are linear near 0 and logarithmic beyond ±1 (asinh)."] : [],
      ...gapNotes(all),
      ...long ? [`Each sweep is thinned to at most ${MOST_STEPS} values.`] : [],
    ],
    ...byParameter(study),
    panels: drawn.map((plotted) => sweepPanel(study, plotted, wide)),
    legend: [
      ...seriesLegend(all),
      ...isSampled(study) ? [{ label: "unbiased, ±1", ...IDEAL }] : [],
    ],
  };
}
