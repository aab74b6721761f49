/** A method's median and band along one axis. */
import type { Method } from "../../model/model.ts";
import { faded, lineOf, lookOf } from "../colours.ts";
import type { Axis, Layer, LegendEntry } from "../figure.ts";
import { axisOver, band, extent } from "../shapes.ts";

export interface Step {
  x: number;
  low: number;
  middle: number;
  high: number;
  /** Fewer than half of the fits converged. */
  sparse: boolean;
}

export interface Series {
  method: Method;
  /** In the order of x. */
  steps: Step[];
  /** Whether the steps are values of a number, which a line may join. */
  joined: boolean;
}

export interface Scale {
  axis: Axis;
  place(value: number): number;
}

const ends = (all: Series[]): number[] =>
  all.flatMap(({ steps }) => steps.flatMap(({ low, high }) => [low, high]));

export const plainScale = (label: string, all: Series[], also = [0]): Scale => ({
  axis: axisOver(label, extent(ends(all), also)),
  place: (value) => value,
});

/** Whether pulls reach so far that a plain axis would hide a bias of 0.5. */
export const isWide = (all: Series[]): boolean => ends(all).some((pull) => Math.abs(pull) > 6);

export function asinhScale(label: string, all: Series[]): Scale {
  const [low, high] = extent(ends(all), [-2, 2]);
  const axis = axisOver(label, [Math.asinh(low), Math.asinh(high)]);
  const mantissas = axis.max - axis.min < 9.5 ? [1, 3] : [1];
  const stride = Math.ceil((axis.max - axis.min) / 22);
  const sizes = Array.from({ length: 20 }, (_, k) => mantissas.map((m) => m * 10 ** (k * stride)));
  const ticks = [0, ...sizes.flat().flatMap((size) => [-size, size])].sort((a, b) => a - b)
    .map((pull) => ({ value: Math.asinh(pull), label: tickLabel(pull) }))
    .filter(({ value }) => value >= axis.min && value <= axis.max);
  return { axis: { ...axis, ticks }, place: Math.asinh };
}

const tickLabel = (value: number): string =>
  (Math.abs(value) < 1e4 ? String(value) : value.toExponential(0).replace("+", ""))
    .replace("-", "−");

/** The bands of all methods, and over them their lines and markers. */
export function seriesLayers(all: Series[], { place }: Scale): Layer[] {
  // Dashes go over the solid line, so that methods which agree both show.
  const layers = all.map(({ method, steps, joined }): Layer[] => {
    const look = lookOf(method, all.every((one) => one.method === method));
    const of = (some: Step[], key: "low" | "middle" | "high"): number[] =>
      some.map((step) => place(step[key]));
    const known = (k: number): boolean => Number.isFinite(steps[k]?.middle);
    // A band needs two neighbours, so a step that stands alone gets a bar.
    const lone = steps.filter((_, k) => known(k) && !(joined && (known(k - 1) || known(k + 1))));
    const x = steps.map((step) => step.x);
    const dots = (some: Step[], fill: string): Layer => ({
      kind: "points",
      x: some.map((step) => step.x),
      y: of(some, "middle"),
      ...{ marker: look.marker, radius: 3, fill, stroke: look.colour },
    });
    const dotted = steps.length <= 12 ? steps.filter((_, k) => known(k)) : lone;
    return [
      band(joined ? x : [], of(joined ? steps : [], "low"), of(steps, "high"), {
        fill: faded(look.colour, 0.22),
      }),
      { kind: "line", x: joined ? x : [], y: of(steps, "middle"), ...lineOf(look, 1.6) },
      {
        kind: "segments",
        x: lone.flatMap((step) => [step.x, step.x]),
        y: lone.flatMap(({ low, high }) => [place(low), place(high)]),
        stroke: look.colour,
        width: 1.4,
      },
      dots(dotted.filter(({ sparse }) => !sparse), look.colour),
      dots(steps.filter(({ sparse }, k) => sparse && known(k)), "#ffffff"),
    ];
  });
  return [...layers.map(([behind]) => behind), ...layers.flatMap((own) => own.slice(1))]
    .filter((layer) => layer.x.length > 0);
}

export function seriesLegend(all: Series[]): LegendEntry[] {
  const methods = [...new Set(all.map(({ method }) => method))].map((method): LegendEntry => {
    const look = lookOf(method, all.every((one) => one.method === method));
    return all.some((series) => series.method === method && series.joined)
      ? { label: method, fill: faded(look.colour, 0.22), ...lineOf(look) }
      : { label: method, marker: look.marker, fill: look.colour };
  });
  const hollow = all.some(({ steps }) => steps.some((s) => s.sparse && Number.isFinite(s.middle)));
  const label = "under half converged";
  return [...methods, ...hollow ? [{ label, marker: "circle", stroke: "#555555" } as const] : []];
}

export const gapNotes = (all: Series[]): string[] =>
  all.some(({ steps }) => steps.some(({ middle }) => !Number.isFinite(middle)))
    ? ["A gap is a cell with no converged fit."]
    : [];
