/** The report of a study. What varies between its cells decides the figures. */
import type { SavedStudy } from "../../io/study/open.ts";
import { type Cell, fitNotes } from "../../study/result.ts";
import { SETTINGS } from "../../study/settings.ts";
import { settingOf } from "../../study/study.ts";
import type { Figure, Labels } from "../figure.ts";
import type { Report } from "../page.ts";
import { grouped } from "../shapes.ts";
import { describe, isSampled, type Labelled, settingText, splitBy, valuesIn } from "./cells.ts";
import { choiceFigure } from "./choice.ts";
import { histogramFigure } from "./histograms.ts";
import { mapFigures } from "./map.ts";
import { scatterFigure } from "./scatter.ts";
import { type Sweep, sweepFigure } from "./sweeps.ts";
import { tablesOf } from "./tables.ts";

/** The most rows of panels in one figure. */
const MOST_ROWS = 10;
const MOST_PARTS = 3;

/** A map's outer settings, which decide most whether x is resolved, and then its inner ones. */
const MAP_ORDER = ["xerr", "scale", "slope", "points"];

export function studyReport(
  saved: Pick<SavedStudy, "study" | "result" | "rows">,
  labels: Labels,
): Report {
  const { result, study: { parameters, mocks } } = saved;
  const study = { result, parameters, labels };
  const { cells, varying, warnings, fits } = result;
  const converged = cells.reduce((total, cell) => total + cell.converged, 0);
  const partial = warnings.some(({ code }) => code === "partial");
  const shared = SETTINGS.filter((name) => !varying.includes(name) && cells[0][name])
    .map((name) => `${name} ${settingText(settingOf(cells[0], name)!)}`);
  const figures = converged > 0 || cells.length > 1 ? figuresOf(study, saved.rows) : [];
  return {
    title: result.preset ? `Mock study: ${result.preset}` : "Mock study",
    subtitle: [
      `y = ${result.model}`,
      `${grouped(cells.length)} ${cells.length > 1 ? "cells" : "cell"} of ${grouped(mocks)} mocks`,
      shared.join(", "),
      ...fitNotes(result),
    ].filter(Boolean).join("; "),
    verdict: {
      tone: partial || converged === 0 ? "bad" : warnings.length > 0 ? "doubtful" : "good",
      headline: `${partial ? "Incomplete. " : ""}${grouped(converged)} of ${
        grouped(fits)
      } fits converged.`,
      detail: converged < fits ? "The tables and figures describe only those." : "",
    },
    warnings,
    tables: tablesOf(study),
    figures,
    omissions: figures.length > 0 ? [] : ["No figure suits this study. Each fit is in fits.csv."],
    provenance: [
      `Seed ${result.seed}. Every setting is in study.json, and every fit in fits.csv.`,
      "Method: Bartlett & Desmond (2023), arXiv:2309.00948.",
    ],
  };
}

function figuresOf(study: Labelled, rows: SavedStudy["rows"]): Figure[] {
  const { cells, varying, mostBiased, bic } = study.result;
  const settings = varying.filter((name) => !["group", "method", "gaussians"].includes(name));
  const within = (some: Cell[]): string[] =>
    settings.filter((name) => valuesIn(some, name).length > 1);
  const groups = splitBy(cells, ["group"]);
  const mixtures = valuesIn(cells, "gaussians").length > 1;
  const mappable = groups.length === 1 && settings.length > 1;
  const figures: Figure[] = [];
  const add = (sweeps: Sweep[], name: string, title: string): void => {
    if (sweeps.length > MOST_ROWS && mappable) return;
    const shown = sweeps.slice(0, MOST_PARTS * MOST_ROWS);
    for (let part = 0; part * MOST_ROWS < shown.length; part++) {
      const own = shown.slice(part * MOST_ROWS, (part + 1) * MOST_ROWS);
      const figure = sweepFigure(study, own, part ? `${name}-${part + 1}` : name, title);
      if (shown.length < sweeps.length) {
        figure.notes.push(`Only the first ${shown.length} of ${sweeps.length} rows are drawn.`);
      }
      figures.push(figure);
    }
  };

  // The setting with the most values goes along the axis, and the others give the rows.
  const sweeps = groups.flatMap((group): Sweep[] => {
    const [setting, ...rest] = within(group)
      .sort((a, b) => valuesIn(group, b).length - valuesIn(group, a).length);
    if (!setting) return [];
    if (mixtures) rest.push("gaussians");
    return splitBy(group, rest).map((own) => {
      return { setting, cells: own, title: describe(own[0], rest, study.labels) };
    });
  });
  const ofScatter = sweeps.filter(({ setting }) => setting === "scatter");
  if (ofScatter.length === 1 && study.parameters.includes("sig")) {
    figures.push(scatterFigure(study, ofScatter[0].cells));
  }
  add(
    sweeps,
    "sweeps",
    isSampled(study) ? "Pulls against each setting" : "Errors against each setting",
  );

  if (mixtures) {
    const points = splitBy(cells, ["group", ...settings]).map((own): Sweep => ({
      setting: "gaussians",
      cells: own,
      title: describe(
        own[0],
        own[0].group ? ["group", ...within(groups[0])] : settings,
        study.labels,
      ),
      bic: bic.find((choice) =>
        ["group", ...settings].every((name) => settingOf(choice, name) === settingOf(own[0], name))
      ),
    }));
    add(points, "gaussians", "Bias against the number of Gaussians");
    const chosen = points.filter((point) => point.bic);
    if (chosen.length > 0 && chosen.length <= MOST_PARTS * MOST_ROWS) {
      figures.push(choiceFigure(study, chosen));
    }
  }

  const rank = (name: string): number => MAP_ORDER.indexOf(name) + 1 || MAP_ORDER.length + 1;
  const mapped = settings.toSorted((a, b) => rank(a) - rank(b));
  if (mappable) figures.push(...mapFigures(study, cells, mapped));

  if (!isSampled(study)) return figures;
  const few = cells.length <= MOST_ROWS || (figures.length === 0 && cells.length <= 3 * MOST_ROWS);
  const extremes = mostBiased.filter(({ method }) => method === cells[0].method);
  const worst = [...new Set(extremes.map(({ cell }) => cell))].slice(0, MOST_ROWS);
  if (few) figures.push(histogramFigure(study, [...cells.keys()], rows(), "Pulls"));
  else if (worst.length > 0 && !mixtures) {
    const title = `Pulls in the most biased cells of ${cells[0].method}`;
    figures.push(histogramFigure(study, worst, rows(), title));
  }
  return figures;
}
