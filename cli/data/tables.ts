/** The parts of a terminal table that several commands print. */
import { outlierRows } from "../../src/fit/after/outliers.ts";
import { type Description, distributionsOf, extensionsOf } from "../../src/fit/description.ts";
import type { Choice, OptimiseResult } from "../../src/fit/optimise.ts";
import type { Estimate } from "../../src/inference/estimates.ts";
import type { Data } from "../../src/model/data.ts";
import { decimals, toError, withError } from "../../src/rounding.ts";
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

export function outlierTables(
  { outlierProbability }: Pick<OptimiseResult, "outlierProbability">,
  data: Data,
): string[] {
  if (!outlierProbability) return [];
  const { rows, summary } = outlierRows(outlierProbability, data);
  return [rows.length > 1 ? `${summary}\n${aligned(rows, 0)}` : summary];
}
