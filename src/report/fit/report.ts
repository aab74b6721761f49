/** The report of `fit` or `optimise`, with one method or several. */
import { rangesOf } from "../../fit/after/saved.ts";
import { distributionsOf, extensionsOf } from "../../fit/description.ts";
import type { FitResult } from "../../fit/fit.ts";
import type { OptimiseResult } from "../../fit/optimise.ts";
import type { SavedResult } from "../../io/result/format.ts";
import { linesOf, type Used } from "../../io/select/used.ts";
import { checkData, type Data, type Dataset } from "../../model/data.ts";
import { modelsX } from "../../model/parameter.ts";
import { lookOf } from "../colours.ts";
import type { Figure, Labels } from "../figure.ts";
import type { Report } from "../page.ts";
import { grouped } from "../shapes.ts";
import { chainFigures } from "./chains.ts";
import { cornerFigures } from "./corner.ts";
import { type AxisLabels, dataFigure, pointsOf, residualFigure } from "./data.ts";
import { hasDraws, type Posterior } from "./posterior.ts";
import { fromMaximum, fromPosterior, labelOf, residualsOf, type Solution } from "./solution.ts";
import { choiceTables, maximumTable, outlierTables, posteriorTables } from "./tables.ts";
import { trueXFigure } from "./true_x.ts";

type Result = FitResult | OptimiseResult;

export const datasetOf = ({ data: { columns, expressions: _, ...more } }: SavedResult): Dataset =>
  checkData({ ...more, ...columns } as unknown as Data);

/** The user's labels for x and y, or else the expressions that gave them. */
export function axisLabels({ data: { expressions } }: SavedResult, labels: Labels): AxisLabels {
  const [x, y] = ["x", "y"].map((axis) =>
    labels.get(axis) ?? (expressions[axis] ?? axis).replace(/^`([^`]*)`$/, "$1")
  );
  return { x, y };
}

export const provenanceOf = (
  { version, created, seed, inputs, results }: SavedResult,
): string[] => [
  ...linesOf((results[0] as { used?: Used }).used),
  `Plumb ${version}, ${created.slice(0, 10)}${seed === null ? "" : `, seed ${seed}`}.`,
  ...inputs.map(({ source, checksum }) => `${source}: SHA-256 ${checksum}`),
  "Method: Bartlett & Desmond (2023), arXiv:2309.00948.",
];

export function fitReport(saved: SavedResult<Result>, labels: Labels): Report {
  const { results } = saved;
  const data = datasetOf(saved);
  const axes = axisLabels(saved, labels);
  const fits = saved.kind === "fit" ? results as FitResult[] : [];
  const drawn = fits.filter(hasDraws);
  const maxima = saved.kind === "fit" ? [] : results as OptimiseResult[];
  const omissions = fits.filter((fit) => !drawn.includes(fit)).map((fit) =>
    `The ${labelOf(fit)} fit has too few finite draws to plot, so it is in no figure.`
  );
  const solutions = [
    ...drawn.map((fit) => fromPosterior(fit, data)),
    ...maxima.map((maximum) => fromMaximum(maximum, data)),
  ].sort((a, b) => +b.converged - +a.converged);
  if (solutions.length === 1) solutions[0].look = lookOf(solutions[0].model.method, true);

  return {
    title: `${axes.y} against ${axes.x}`,
    subtitle:
      `y = ${results[0].model}; ${
        [...results.map(labelOf), ...extensionsOf(results[0]), ...distributionsOf(results[0])].join(
          "; ",
        )
      }; ` +
      `${grouped(data.count)} points`,
    verdict: verdictOf(results, saved.kind === "fit"),
    warnings: results.flatMap((result) =>
      result.warnings.map(({ code, message }) => {
        const shared = results.every((one) => one.warnings.some((w) => w.message === message));
        const plain = shared || message.startsWith(result.method);
        return { code, message: plain ? message : `(${labelOf(result)}) ${message}` };
      })
    ).filter((warning, k, all) => all.findIndex((w) => w.message === warning.message) === k),
    tables: [
      ...saved.kind === "fit" ? posteriorTables(fits) : [maximumTable(maxima)],
      ...results.flatMap(choiceTables),
      ...results.flatMap((result) => outlierTables(result, data)),
    ],
    figures: [...dataFigures(data, solutions, axes, results[0]), ...drawFigures(drawn, labels)],
    omissions,
    command: saved.command,
    provenance: provenanceOf(saved),
  };
}

function verdictOf(results: Result[], sampled: boolean): Report["verdict"] {
  const failed = results.filter(({ converged }) => !converged);
  if (failed.length > 0) {
    const which = failed.length < results.length ? `: ${failed.map(labelOf).join("; ")}` : "";
    const detail = `Do not quote ${which ? "those" : "these"} estimates.`;
    return { tone: "bad", headline: `Not converged${which}.`, detail };
  }
  const detail = sampled
    ? "The chains agree, and have enough effective draws."
    : `The ${(results[0] as OptimiseResult).maximised ?? "likelihood"} is at a maximum.`;
  return results.some(({ warnings }) => warnings.length > 0)
    ? { tone: "doubtful", headline: "Converged, with warnings.", detail }
    : { tone: "good", headline: "Converged.", detail };
}

function dataFigures(
  data: Dataset,
  solutions: Solution[],
  axes: AxisLabels,
  { fullCovariance, outliers, selection, xLimits, scatterDirection }: Result,
): Figure[] {
  const points = pointsOf(data);
  const figures = [dataFigure(points, solutions, axes)];
  const fits = solutions.map((solution) => ({
    solution,
    scores: residualsOf(solution, data),
  }));
  if (fits.length > 0) figures.push(residualFigure(points, fits, axes.x));
  for (const { notes } of fullCovariance ? figures : []) {
    notes.push("The fit used the covariance between points; this shows only each point's own.");
  }
  if (outliers) {
    figures[1]?.notes.push("What the fit expects includes the outliers, so they lie near ±2σ.");
  }
  if (selection) figures[0].notes.push("The curve is that of all objects, before selection.");
  const populations = solutions.filter(({ model }) => modelsX(model));
  if (populations.length === 0) return figures;
  figures.push(trueXFigure(data, populations, axes.x));
  const unlike = selection
    ? "The fit is of all objects, and the histogram of those selected"
    : xLimits
    ? "The histogram counts each limit on x as a value"
    : scatterDirection && "The fit is of places on the line, before the scatter moves them in x";
  if (unlike) figures.at(-1)!.notes.push(`${unlike}, so the two need not agree.`);
  return figures;
}

function drawFigures(fits: FitResult[], labels: Labels): Figure[] {
  const posteriors = fits.map((fit): Posterior => ({
    ...fit,
    label: labelOf(fit),
    look: lookOf(fit.method, fits.length === 1),
    rangeOf: rangesOf(fit),
  }));
  const suffix = (k: number): string => {
    const repeated = fits.filter(({ method }) => method === fits[k].method).length > 1;
    return fits.length > 1 ? `-${fits[k].method}${repeated ? `-${k + 1}` : ""}` : "";
  };
  return [
    ...cornerFigures(posteriors, labels),
    ...posteriors.flatMap((posterior, k) => chainFigures(posterior, labels, suffix(k))),
  ];
}
