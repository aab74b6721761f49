/** A result's scores as text, for the terminal, LaTeX and the report. */
import { decimals, withError } from "../../rounding.ts";
import type { LogEvidence } from "./evidence.ts";
import type { Goodness } from "./goodness.ts";
import type { LooSummary } from "./loo.ts";

export interface Scored {
  goodness?: Goodness;
  errorScale?: number;
  loo?: LooSummary;
  logEvidence?: LogEvidence;
}

export const fourDigits = (value: number): string =>
  value >= 1e3 && value < 1e9 ? value.toFixed(0) : String(+value.toPrecision(4));

const chance = (p: number): string =>
  p < 1e-300 ? "0" : p < 1e-3 ? p.toExponential(1) : p.toPrecision(2);

export const elpdText = ({ elpd, se }: Pick<LooSummary, "elpd" | "se">): string =>
  `${decimals(elpd, 1)} ± ${decimals(se, 1)}`;

const CELLS: Record<string, (result: Scored) => string | 0 | undefined> = {
  "χ²": ({ goodness }) => goodness && fourDigits(goodness.chi2),
  "degrees of freedom": ({ goodness }) => goodness && String(goodness.dof),
  "MSWD": ({ goodness }) => goodness && fourDigits(goodness.mswd),
  "p-value": ({ goodness }) => goodness && chance(goodness.pValue),
  "errors scaled by": ({ errorScale }) => errorScale && fourDigits(errorScale),
  "LOO elpd": ({ loo }) => loo && elpdText(loo),
  "log evidence": ({ logEvidence: own }) => own && withError(own.value, own.error),
};

/** A named row for each score that any of the results has, with a cell for each result. */
export const scoreRows = (results: readonly Scored[]): string[][] =>
  Object.entries(CELLS).filter(([, cell]) => results.some(cell))
    .map(([name, cell]) => [name, ...results.map((result) => cell(result) || "")]);
