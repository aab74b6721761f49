/** A study's summary as text. */
import { decimals, toError } from "../../src/rounding.ts";
import { type BicChoice, type Cell, fitNotes, type StudyResult } from "../../src/study/result.ts";
import { isIdle, SETTINGS } from "../../src/study/settings.ts";
import { type Design, settingOf } from "../../src/study/study.ts";
import { aligned } from "../terminal.ts";

/** A longer table would scroll the findings away. */
const MOST_CELLS_SHOWN = 100;

const short = (value: string | number | undefined): string =>
  typeof value === "number" ? String(+value.toPrecision(6)) : value ?? "";

const labels = (cell: Design, names: readonly string[]): string[] =>
  names.map((name) => short(settingOf(cell, name)));

export function formatStudy(result: StudyResult): string {
  const { cells, varying, bic, mostBiased } = result;
  const settings = varying.filter((name) => name !== "method" && name !== "gaussians");
  const fitted = ["method", ...varying.filter((name) => name === "gaussians")];
  return [
    formatHeading(result),
    cells.length <= MOST_CELLS_SHOWN
      ? formatCells(result, cells, [...settings, ...fitted])
      : `${cells.length} cells: --json prints them all, and --out keeps them.`,
    ...mostBiased.length > 0 ? [formatExtremes(result, [...settings, ...fitted.slice(1)])] : [],
    ...bic.length > 0 && bic.length <= MOST_CELLS_SHOWN ? formatBic(result, settings) : [],
    formatAccount(result),
  ].join("\n\n");
}

/** What all the cells share. */
function formatHeading(result: StudyResult): string {
  const { cells: [cell], model, varying, preset } = result;
  const truths = Object.keys(cell.truth ?? {}).map((name) => `truth.${name}`);
  const shared = [...truths, ...SETTINGS, "gaussians"].filter((name) => {
    const value = settingOf(cell, name);
    return value !== undefined && !isIdle(cell, name) && !varying.includes(name);
  });
  const values = shared.map((name) => `${name} ${short(settingOf(cell, name))}`);
  return `${preset ? `preset ${preset}; ` : ""}y = ${model}; ${
    [values.join(", "), ...fitNotes(result)].join("; ")
  }`;
}

function formatCells(
  { estimator, priorDistributions }: StudyResult,
  cells: readonly (Cell | BicChoice)[],
  names: readonly string[],
): string {
  const sampled = estimator === "posterior";
  const parameters = Object.keys(cells[0].estimates);
  const rows = cells.map((cell) => [
    ...labels(cell, names),
    ...parameters.map((name) => {
      const { median, q16, q84, q025, q975, sd } = (sampled ? cell.pulls : cell.estimates)[name];
      const [middle, low, high] = sampled
        ? [median, q16, q84].map((pull) => decimals(pull, 2))
        : [median, q025, q975].map((value) => toError(value, sd));
      return cell.converged > 0 ? `${middle} [${low}, ${high}]` : "–";
    }),
    `${cell.converged}/${cell.mocks}`,
  ]);
  const title = sampled
    ? "Pulls, (estimate − truth)/error: median [16%, 84%]. Unbiased is 0 [-1, 1]."
    : `${
      priorDistributions ? "Posterior modes" : "Maximum-likelihood values"
    }: median [2.5%, 97.5%].`;
  return `${title}\n${aligned([[...names, ...parameters, "converged"], ...rows], names.length)}`;
}

function formatExtremes({ cells, mostBiased }: StudyResult, names: readonly string[]): string {
  const rows = mostBiased.map(({ method, parameter, direction, cell, mean, error }) => [
    method,
    `${parameter} ${direction}`,
    `${decimals(mean, 2)} ± ${decimals(error, 2)}`,
    ...labels(cells[cell], names),
    `${cells[cell].converged}/${cells[cell].mocks}`,
  ]);
  return "Most biased cells, of those where at least half of the fits converged:\n" +
    aligned([["method", "pull", "mean", ...names, "converged"], ...rows], 2);
}

function formatBic(result: StudyResult, settings: readonly string[]): string[] {
  const { bic } = result;
  const rows = bic.map((choice) => [
    ...labels(choice, settings),
    ...Object.values(choice.chosen).map(String),
  ]);
  const table = aligned([[...settings, ...Object.keys(bic[0].chosen)], ...rows], settings.length);
  return [
    `Mocks whose BIC is least at each number of Gaussians:\n${table}`,
    `With the number that BIC chose for each mock. ${formatCells(result, bic, settings)}`,
  ];
}

function formatAccount(
  { cells, fits, gradients, seconds, backend, fitsOnGpu = fits, approximations }: StudyResult,
): string {
  const [converged, unresolved, budget, failed] =
    (["converged", "unresolved", "budget", "failed"] as const)
      .map((status) => cells.reduce((total, cell) => total + cell[status], 0));
  return `${fits} fits: ${converged} converged, ${unresolved} unresolved, ${budget} out of budget, ` +
    `${failed} failed. The figures above include only the converged fits.\n` +
    `${gradients} gradients in ${seconds.toFixed(1)} s on the ${backend.toUpperCase()}.` +
    (fitsOnGpu < fits ? ` It made ${fitsOnGpu} of the fits, and the CPU the rest.` : "") +
    approximated(approximations);
}

function approximated(used: StudyResult["approximations"]): string {
  if (!used?.largestError) return "";
  const error = used.largestError.toPrecision(1);
  return `\nThe log-likelihood was approximated, with measured errors of at most ${error}; --exact turns that off.`;
}
