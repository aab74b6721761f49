/** Logarithmic axes. A panel is built in the data's units, and `onLogAxes` then takes logarithms. */
import type { Axis, Layer, Panel, Tick } from "./figure.ts";
import { axisOver, bulk, evenly, extent, type Range } from "./shapes.ts";

/** An axis whose ends are still in the data's units. */
export interface DataAxis extends Axis {
  log?: boolean;
}

/** The user's choice for each axis. Where there is none, the data decide. */
export interface LogChoice {
  logX?: boolean;
  logY?: boolean;
}

/** Whether all are positive, the middle 90% span two decades, and a linear axis would crowd half into a tenth. */
export function spansDecades(values: Float64Array): boolean {
  const [least, most] = extent(values);
  if (!(least > 0 && most >= 100 * least)) return false;
  const [[low, high], [median]] = [bulk(values, 0.05), bulk(values, 0.5)];
  return high >= 100 * low && median < most / 10;
}

/** A value's place along an axis, in units that are even on the page. */
export const placeOn = ({ log }: Pick<DataAxis, "log">, value: number): number =>
  log ? Math.log10(value) : value;

export const valueOn = ({ log }: Pick<DataAxis, "log">, place: number): number =>
  log ? 10 ** place : place;

/** `places` is a range of those. */
export function axisAround(label: string, places: Range, margin: number, log?: boolean): DataAxis {
  const { min, max } = axisOver(label, places, margin);
  return log ? { label, min: 10 ** min, max: 10 ** max, log } : { label, min, max };
}

/** Values that are evenly spaced on the page. */
export const evenlyOn = (axis: Omit<DataAxis, "label">, count: number): number[] =>
  evenly([placeOn(axis, axis.min), placeOn(axis, axis.max)], count).map((at) => valueOn(axis, at));

const ELLIPSE_SIDES = 20;

export function onLogAxes(panel: Panel & Record<"x" | "y", DataAxis>): Panel {
  const { x, y } = panel;
  if (!x.log && !y.log) return panel;
  // What reaches 0 runs off the edge.
  const places = (axis: DataAxis, values: number[]): number[] => {
    const floor = 2 * Math.log10(axis.min) - Math.log10(axis.max);
    return axis.log ? values.map((v) => Math.max(floor, Math.log10(Math.max(0, v)))) : values;
  };
  const layers = panel.layers.map(withoutEllipses)
    .map((layer) => ({ ...layer, x: places(x, layer.x), y: places(y, layer.y) }));
  return { ...panel, x: inDecades(x), y: inDecades(y), layers };
}

/** An ellipse is none on logarithmic axes, so it becomes its outline. */
function withoutEllipses(layer: Layer): Layer {
  if (layer.kind !== "ellipses") return layer;
  const { xerr, yerr, rho, ...rest } = layer;
  const turn = evenly([0, 2 * Math.PI], ELLIPSE_SIDES + 1).slice(1);
  const rings = (centres: number[], offset: (k: number, angle: number) => number): number[] =>
    centres.flatMap((centre, k) => [...turn.map((angle) => centre + offset(k, angle)), NaN]);
  return {
    ...rest,
    kind: "shape",
    x: rings(layer.x, (k, angle) => xerr[k] * Math.cos(angle)),
    y: rings(layer.y, (k, angle) => yerr[k] * Math.cos(angle - Math.acos(rho[k]))),
  };
}

export function inDecades({ log, ...axis }: DataAxis): Axis {
  if (!log) return axis;
  const [min, max] = [axis.min, axis.max].map(Math.log10);
  return { ...axis, min, max, ticks: logTicks(min, max) };
}

const MOST_NUMBERS = 7;
const RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹";

function logTicks(min: number, max: number): Tick[] {
  const span = max - min;
  const isPlain = min > -4 && max < 5;
  const tick = (value: number, isNumbered: boolean): Tick => {
    const [digits, power] = value.toExponential(11).split("e").map(Number);
    const raised = String(power).replace("-", "⁻").replace(/\d/g, (digit) => RAISED[+digit]);
    const text = isPlain
      ? String(+value.toPrecision(12))
      : `${digits === 1 ? "" : `${digits}×`}10${raised}`;
    return { value: Math.log10(value), label: isNumbered ? text : "" };
  };
  const ticks: Tick[] = [];
  if (span < 0.8) {
    // Too few multiples of a power of ten lie here, so the numbers are evenly spaced.
    const [low, high] = [10 ** min, 10 ** max];
    const unit = 10 ** Math.floor(Math.log10((high - low) / 5));
    const step = unit * [1, 2, 5, 10].find((by) => (high - low) / (by * unit) <= 6)!;
    for (let k = Math.ceil(low / step); k * step <= high; k++) ticks.push(tick(k * step, true));
    return ticks;
  }
  const stride = Math.ceil(span / MOST_NUMBERS);
  const between = span < 1.2 ? [2, 3, 5, 7] : span < 2 ? [2, 5] : [];
  for (let power = Math.floor(min); power <= max; power++) {
    for (const digit of stride > 1 ? [1] : [1, 2, 3, 4, 5, 6, 7, 8, 9]) {
      const isNumbered = digit === 1 ? power % stride === 0 : between.includes(digit);
      if (span < 40 || isNumbered) ticks.push(tick(Number(`${digit}e${power}`), isNumbered));
    }
  }
  return ticks.filter(({ value }) => value >= min && value <= max);
}
