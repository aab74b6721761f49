/** The parts of a terminal table that several commands print. */
import type { Description } from "../../src/fit/description.ts";
import type { Choice, OptimiseResult } from "../../src/fit/optimise.ts";
import type { Estimate } from "../../src/fit/optimum/estimates.ts";
import { decimals, toError, withError } from "../../src/rounding.ts";
import { aligned } from "../terminal.ts";

/** Blocks of text with a blank line between them, less those that are absent. */
export const paragraphs = (...blocks: (string | undefined | false)[]): string =>
  blocks.filter(Boolean).join("\n\n");

export function heading(
  { model, method, gaussians, n, fullCovariance, fixed }: Description,
): string {
  return [
    `y = ${model}`,
    gaussians ? `${method} with ${gaussians} Gaussian${gaussians > 1 ? "s" : ""}` : method,
    `${n} points${fullCovariance ? " with a full covariance" : ""}`,
    ...Object.entries(fixed).map(([name, value]) => `${name} = ${value}`),
  ].join("; ");
}

export const estimateText = ({ value, sd, bound }: Estimate): string =>
  bound ? `${value} (${bound} bound)` : withError(value, sd);

export function optimumTable({ parameters }: OptimiseResult): string {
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
