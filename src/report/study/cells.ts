/** What the figures of a study share: names for its settings, and the bias of a cell. */
import type { Spread } from "../../study/pulls.ts";
import type { StudyResult, Tally } from "../../study/result.ts";
import { type Settings, trueValues } from "../../study/settings.ts";
import { type Design, settingOf } from "../../study/study.ts";
import type { Labels } from "../figure.ts";
import { parameterLabel } from "../fit/posterior.ts";

export type Setting = string | number;

/** A study with the user's labels. */
export interface Labelled {
  result: StudyResult;
  parameters: string[];
  labels: Labels;
}

/** For an axis, and for a panel's title. */
const NAMES: Record<string, [string, string]> = {
  slope: ["true slope", "slope"],
  intercept: ["true intercept", "intercept"],
  scatter: ["true σ_{int}", "σ_{int}"],
  points: ["number of points N", "N"],
  xerr: ["mean x error σ_{x}", "σ_{x}"],
  yerr: ["mean y error σ_{y}", "σ_{y}"],
  scale: ["scale of the true x, λ", "λ"],
  xdist: ["distribution of the true x", "x"],
  xshift: ["shift of the true x", "shift"],
  rho: ["correlation of the errors ρ", "ρ"],
  limits: ["share of limits", "limits"],
  xlimits: ["share of limits on x", "x limits"],
  outliers: ["share of outliers", "outliers"],
  selection: ["share lost to selection", "lost"],
  xskew: ["asymmetry of the x errors", "x skew"],
  yskew: ["asymmetry of the y errors", "y skew"],
  scatterDirection: ["direction of the scatter", "scatter"],
  gaussians: ["number of Gaussians", "Gaussians"],
};

export const settingLabel = (name: string, labels: Labels, brief = false): string =>
  labels.get(name) ?? NAMES[name]?.[+brief] ?? name.replace("truth.", "true ");

export const settingText = (value: Setting): string =>
  typeof value === "string"
    ? value
    : String(Number.isInteger(value) ? value : +value.toPrecision(4)).replace(/^-/, "−");

/** "σx = 20, N = 894". */
export const describe = (cell: Design, names: string[], labels: Labels): string =>
  names.filter((name) => settingOf(cell, name) !== undefined).map((name) => {
    const text = settingText(settingOf(cell, name)!);
    return name === "group" || name === "method"
      ? text
      : `${settingLabel(name, labels, true)} = ${text}`;
  }).join(", ");

/** The values that a setting takes: numbers in order, and names as they come. */
export function valuesIn(cells: readonly Design[], name: string): Setting[] {
  const values = [...new Set(cells.map((cell) => settingOf(cell, name)))]
    .filter((value) => value !== undefined);
  return typeof values[0] === "number" ? values.sort((a, b) => +a - +b) : values;
}

/** The cells in sets that agree on each of `names`. */
export const splitBy = <C extends Design>(cells: readonly C[], names: string[]): C[][] => [
  ...Map.groupBy(cells, (cell) => JSON.stringify(names.map((name) => settingOf(cell, name))))
    .values(),
];

/** Whether so few fits converged that the rest say little of the method. */
export const isSparse = ({ converged, mocks }: Tally): boolean => converged < mocks / 2;

export const isSampled = ({ result }: Labelled): boolean => result.estimator === "posterior";

/** Estimates less the truth. */
export function errorsOf(cell: Settings & Tally, parameter: string): Spread {
  const truth = trueValues(cell)[parameter];
  const { sd, ...places } = cell.estimates[parameter];
  const moved = Object.entries(places).map(([name, value]) => [name, value - truth]);
  return { ...Object.fromEntries(moved), sd };
}

/** The pulls; or the errors, where the likelihood was maximised and there are none. */
export const biasOf = (cell: Settings & Tally, parameter: string): Spread =>
  cell.pulls[parameter] ?? errorsOf(cell, parameter);

export function biasLabel(study: Labelled, parameter: string): string {
  const name = parameterLabel(parameter, study.labels);
  return isSampled(study) ? `pull of ${name}` : `${name} − truth`;
}

export const PULL_CAPTION = "A pull is (estimate − truth) / posterior standard deviation.";
