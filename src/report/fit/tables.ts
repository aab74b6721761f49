import { outlierRows } from "../../fit/after/outliers.ts";
import type { Description } from "../../fit/description.ts";
import type { FitResult } from "../../fit/fit.ts";
import { scoreRows } from "../../fit/judge/score_rows.ts";
import type { OptimiseResult } from "../../fit/optimise.ts";
import type { Dataset } from "../../model/data.ts";
import { decimals, quantileSpread, toError, withError } from "../../rounding.ts";
import type { Table } from "../page.ts";
import { labelOf } from "./solution.ts";

type Result = FitResult | OptimiseResult;

const held = (results: Result[]): string => {
  const fixed = Object.entries(results[0].fixed)
    .filter(([name, value]) => results.every(({ fixed }) => fixed[name] === value)).map((
      [name, value],
    ) => `${name} = ${value}`);
  return fixed.length > 0 ? ` Held fixed: ${fixed.join(", ")}.` : "";
};

/** A row for each parameter, and a column for each result. */
function sideBySide<R extends Result>(
  results: R[],
  cell: (estimate: R["parameters"][string]) => string,
): string[][] {
  const names = new Set(results.flatMap(({ parameters }) => Object.keys(parameters)));
  return [
    ["", ...results.map(labelOf)],
    ...[...names].map((name) => [
      name,
      ...results.map(({ parameters }) =>
        Object.hasOwn(parameters, name) ? cell((parameters as R["parameters"])[name] as never) : ""
      ),
    ]),
    ...scoreRows(results),
    ["converged", ...results.map(({ converged }) => converged ? "yes" : "NO")],
  ];
}

/** The command line saves what `--derive` gave beside the parameters. */
const withDerived = <R extends Result>(result: R & { derived?: R["parameters"] }): R => ({
  ...result,
  parameters: { ...result.parameters, ...result.derived },
});

export function posteriorTables(fits: FitResult[]): Table[] {
  const results = fits.map(withDerived);
  const details = results.map((result): Table => ({
    title: `Estimates${results.length > 1 ? `: ${labelOf(result)}` : ""}` +
      (result.converged ? "" : " (not converged)"),
    rows: [
      ["", "mean ± sd", "16%", "median", "84%", "ESS", "R-hat"],
      ...Object.entries(result.parameters).map(([name, summary]) => {
        const { mean, sd, q16, median, q84, essBulk, rhat } = summary;
        const quantiles = [q16, median, q84].map((value) =>
          toError(value, quantileSpread(summary))
        );
        return [name, withError(mean, sd), ...quantiles, decimals(essBulk, 0), decimals(rhat, 3)];
      }),
    ],
    note: results.length > 1 ? "" : `${ofScatter(results)}${held(results)}`.trim(),
  }));
  if (results.length === 1) {
    const rows = [["", labelOf(results[0])], ...scoreRows(results)];
    return rows.length > 1
      ? [...details, { title: "How good the fit is", rows, note: "" }]
      : details;
  }
  const rows = sideBySide(results, ({ mean, sd }) => withError(mean, sd));
  const note = `Posterior mean ± sd. ${ofScatter(results)}${held(results)}`;
  return [
    { title: `${results[0].rank ? "Models" : "Methods"} compared`, rows, note },
    ...details.map((table) => ({ ...table, late: true })),
  ];
}

export function maximumTable(results: OptimiseResult[], title = "Estimates"): Table {
  const rows = sideBySide(
    results.map(withDerived),
    ({ value, sd, bound }) =>
      bound ? `${toError(value, NaN)} (${bound} bound)` : withError(value, sd),
  );
  const scores = [["log L", "logLikelihood"], ["AIC", "aic"], ["BIC", "bic"]] as const;
  rows.push(...scores.map(([name, key]) => [name, ...results.map((one) => decimals(one[key], 2))]));
  const unlike = results.length > 1
    ? " Only mnr, gmm and flex have likelihoods that can be compared with each other."
    : "";
  const note = `${
    results[0].maximised === "posterior"
      ? "The mode of the posterior"
      : "The maximum of the likelihood"
  }, with errors from its Hessian.${held(results)}${unlike}`;
  return { title, rows, note };
}

/** How `--gaussians auto` chose. */
export function choiceTables({ choice, gaussians }: Result): Table[] {
  if (!choice) return [];
  const rows = choice.candidates.map((one) => [
    `${one.gaussians}${one.gaussians === gaussians ? " (chosen)" : ""}`,
    ...[one.logLikelihood, one.aic, one.bic].map((score) => decimals(score, 2)),
    one.converged ? "yes" : "NO",
  ]);
  return [{
    title: "The number of Gaussians",
    rows: [["", "log L", "AIC", "BIC", "converged"], ...rows],
    note: `Chosen by the least ${choice.criterion.toUpperCase()}.`,
    late: true,
  }];
}

export function outlierTables(result: Result, { values }: Dataset): Table[] {
  if (!result.outlierProbability) return [];
  const { rows, summary } = outlierRows(result.outlierProbability, values);
  return [{ title: `Outliers: ${labelOf(result)}`, rows, note: summary, late: true }];
}

function ofScatter(
  [{ scatterModel, student }]: readonly Pick<Description, "scatterModel" | "student">[],
): string {
  const what = student
    ? "the scale of the intrinsic scatter, which is Student's t"
    : "the intrinsic scatter";
  return `${scatterModel ?? "sig"} is ${what}.`;
}
