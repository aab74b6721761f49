/** The report of `fit` or `optimise`, with one method or several. */
import { modelOf, rangesOf } from "../../fit/after/saved.ts";
import { distributionsOf, extensionsOf } from "../../fit/description.ts";
import type { FitResult } from "../../fit/fit.ts";
import type { OptimiseResult } from "../../fit/optimise.ts";
import { dataOf, type SavedResult } from "../../io/result/format.ts";
import { linesOf, type Used } from "../../io/select/used.ts";
import { checkData, type Dataset } from "../../model/data.ts";
import { isOfOutliers, isOfRelation, modelsX, namesOf } from "../../model/parameter.ts";
import { DATA, lookOf } from "../colours.ts";
import type { Figure, Labels } from "../figure.ts";
import type { LogChoice } from "../log_axis.ts";
import type { Report } from "../page.ts";
import { grouped } from "../shapes.ts";
import { chainFigures } from "./chains.ts";
import { cornerFigures } from "./corner.ts";
import { type AxisLabels, dataFigure } from "./data.ts";
import { edgeOnFigure } from "./edge_on.ts";
import { groupLooksOf } from "./group_looks.ts";
import { groupPanelFigures } from "./group_panels.ts";
import { groupTables, withoutGroupValues } from "./group_table.ts";
import { groupFigures } from "./group_values.ts";
import { modeMarks, modeTables } from "./modes.ts";
import { partialFigures } from "./partial.ts";
import { groupValuesOf, hasDraws, type Posterior } from "./posterior.ts";
import { residualFigure } from "./residuals.ts";
import { fromMaximum, fromPosterior, labelOf, lookFor, type Solution } from "./solution.ts";
import { choiceTables, maximumTable, outlierTables, posteriorTables } from "./tables.ts";
import { trueXFigure } from "./true_x.ts";
import { type View, viewOf } from "./view.ts";

type Result = FitResult | OptimiseResult;

export const datasetOf = ({ data }: SavedResult): Dataset => checkData(dataOf(data));

const unquoted = (expression: string): string => expression.replace(/^`([^`]*)`$/, "$1");

/** The user's labels for x and y, or else the expressions that gave them. */
export function axisLabels({ data: { expressions } }: SavedResult, labels: Labels): AxisLabels {
  const [x, y] = ["x", "y"].map((axis) => labels.get(axis) ?? unquoted(expressions[axis] ?? axis));
  return { x, y };
}

/** The same for each variable. One alone is x, whatever its name. */
function variableLabels(saved: SavedResult, { variables }: Dataset, labels: Labels): string[] {
  return variables?.map(({ name }) =>
    labels.get(name) ?? (variables.length === 1 ? labels.get("x") : undefined) ??
      unquoted(saved.data.expressions[`x[${name}]`] ?? name)
  ) ?? [axisLabels(saved, labels).x];
}

export const provenanceOf = (
  { version, created, seed, inputs, results }: SavedResult,
): string[] => [
  ...linesOf((results[0] as { used?: Used }).used),
  `Plumb ${version}, ${created.slice(0, 10)}${seed === null ? "" : `, seed ${seed}`}.`,
  ...inputs.map(({ source, checksum }) => `${source}: SHA-256 ${checksum}`),
  "Method: Bartlett & Desmond (2023), arXiv:2309.00948.",
];

export function fitReport(
  saved: SavedResult<Result>,
  labels: Labels,
  scales: LogChoice = {},
): Report {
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
  const variables = variableLabels(saved, data, labels);
  const view = viewOf(data, {
    labels: { variables, y: axes.y },
    isLine: solutions.some(({ model }) => !model.features.has("curve")),
    groups: groupLooksOf(data, solutions[0], labels),
    ...scales,
  });

  return {
    title: `${axes.y} against ${variables.join(", ")}`,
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
      ...saved.kind === "fit"
        ? posteriorTables(fits.map(withoutGroupValues))
        : [maximumTable(maxima.map(withoutGroupValues))],
      ...results.flatMap(modeTables),
      ...results.flatMap(choiceTables),
      ...results.flatMap((result) => outlierTables(result, data)),
      ...results.flatMap((result) => groupTables(result, data)),
    ],
    figures: [
      ...dataFigures(view, solutions, results, labels),
      ...drawFigures(drawn, data, labels),
    ],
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
  view: View,
  solutions: Solution[],
  results: Result[],
  labels: Labels,
): Figure[] {
  const { fullCovariance, outliers, selection, xLimits, scatterDirection } = results[0];
  const { data, points, variables, yLabel } = view;
  // Colour is for the groups, where there is no other method to tell this one from.
  const lines = solutions.length === 1 && points.groups
    ? [{ ...solutions[0], look: { ...solutions[0].look, colour: DATA } }]
    : solutions;
  const main = variables.length > 1
    ? edgeOnFigure(view, lines, labels.get("x") ?? `fitted ${yLabel}`)
    : dataFigure(
      points,
      lines,
      { x: variables[0].label, y: yLabel },
      (frame) => modeMarks(frame, results, data),
    );
  const residuals = solutions.length > 0 ? [residualFigure(view, solutions)] : [];
  const figures = [
    main,
    ...groupPanelFigures(view, solutions),
    ...partialFigures(view, lines),
    ...groupFigures(solutions, points.groups, labels),
    ...residuals,
  ];
  for (const { notes } of fullCovariance ? figures : []) {
    notes.push("The fit used the covariance between points; this shows only each point's own.");
  }
  if (outliers) {
    residuals[0]?.notes.push("What the fit expects includes the outliers, so they lie near ±2σ.");
  }
  if (selection) main.notes.push("The curve is that of all objects, before selection.");
  const populations = solutions.filter(({ model }) => modelsX(model));
  if (populations.length === 0) return figures;
  figures.push(trueXFigure(view, populations));
  const unlike = selection
    ? "The fit is of all objects, and the histogram of those selected"
    : xLimits
    ? "The histogram counts each limit on x as a value"
    : scatterDirection && "The fit is of places on the line, before the scatter moves them in x";
  if (unlike) figures.at(-1)!.notes.push(`${unlike}, so the two need not agree.`);
  return figures;
}

function drawFigures(fits: FitResult[], data: Dataset, labels: Labels): Figure[] {
  const posteriors = fits.map((fit): Posterior => ({
    ...fit,
    label: labelOf(fit),
    look: lookFor(fit, fits.length === 1),
    groupValues: groupValuesOf(fit),
    population: new Set(
      fit.groups || fit.variables?.[1]
        ? namesOf(
          modelOf(fit, {}, data).parameters.filter((one) =>
            !isOfRelation(one) && !isOfOutliers(one)
          ),
        )
        : [],
    ),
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
