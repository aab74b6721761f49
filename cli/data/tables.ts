/** The parts of a terminal table that several commands print. */
import { outlierRows } from "../../src/fit/after/outliers.ts";
import { type Description, distributionsOf, extensionsOf } from "../../src/fit/description.ts";
import { type Scored, scoreRows } from "../../src/fit/judge/score_rows.ts";
import type { Choice, OptimiseResult } from "../../src/fit/optimise.ts";
import type { Estimate } from "../../src/inference/estimates.ts";
import { type AnyData, isNamed } from "../../src/model/variables.ts";
import { decimals, toError, withError } from "../../src/rounding.ts";
import type { Summary } from "../../src/stats/diagnostics.ts";
import { aligned } from "../terminal.ts";

/** Blocks of text with a blank line between them, less those that are absent. */
export const paragraphs = (...blocks: (string | undefined | false)[]): string =>
  blocks.filter(Boolean).join("\n\n");

export function heading(result: Description): string {
  const { model, method, gaussians, n, fullCovariance, fixed } = result;
  return [
    `y = ${model}`,
    gaussians ? `${method} with ${gaussians} Gaussian${gaussians > 1 ? "s" : ""}` : method,
    ...extensionsOf(result),
    `${n} points${fullCovariance ? " with a full covariance" : ""}`,
    ...distributionsOf(result),
    ...Object.entries(fixed).map(([name, value]) => `${name} = ${value}`),
  ].join("; ");
}

export const estimateText = ({ value, sd, bound }: Estimate): string =>
  bound ? `${value} (${bound} bound)` : withError(value, sd);

export function optimumTable({ parameters }: Pick<OptimiseResult, "parameters">): string {
  const rows = Object.entries(parameters).map(([name, { value, sd, bound }]) => [
    name,
    toError(value, sd),
    toError(sd, sd),
    bound ? `on its ${bound} bound` : "",
  ]);
  return aligned([["", "value", "sd"], ...rows]);
}

export function choiceTable({ choice, gaussians }: { choice?: Choice; gaussians?: number }) {
  if (!choice) return undefined;
  const names = Object.keys(choice.candidates[0].parameters);
  const rows = choice.candidates.map((candidate) => [
    String(candidate.gaussians),
    ...names.map((name) => estimateText(candidate.parameters[name])),
    decimals(candidate.aic, 1),
    decimals(candidate.bic, 1),
    candidate.gaussians === gaussians
      ? `chosen by ${choice.criterion.toUpperCase()}`
      : candidate.converged
      ? ""
      : "not converged",
  ]);
  return aligned([["Gaussians", ...names, "AIC", "BIC"], ...rows]);
}

/** A row for each name, with each posterior's mean and sd. */
export const sideBySide = (summaries: Record<string, Summary>[]): string[][] =>
  [...new Set(summaries.flatMap(Object.keys))].map((name) => [
    name,
    ...summaries.map((own) =>
      Object.hasOwn(own, name) ? withError(own[name].mean, own[name].sd) : ""
    ),
  ]);

/** χ² and any other scores, on one line. */
export const scoreLine = (result: Scored): string =>
  scoreRows([result]).map((row) => row.join(" ")).join("; ");

export const firstVariable = ({ variables }: Description, data: AnyData): ArrayLike<number> =>
  isNamed(data) ? data.x[variables![0].name] : data.x;

export function outlierTables(
  result: Description & Pick<OptimiseResult, "outlierProbability">,
  data: AnyData,
): string[] {
  if (!result.outlierProbability) return [];
  const points = { x: firstVariable(result, data), y: data.y };
  const { rows, summary } = outlierRows(result.outlierProbability, points);
  rows[0][1] = result.variables?.[0].name ?? "x";
  return [rows.length > 1 ? `${summary}\n${aligned(rows, 0)}` : summary];
}
