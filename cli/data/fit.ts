import type { Command } from "npm:commander@15.1.0";
import { distributionsOf, extensionsOf } from "../../src/fit/description.ts";
import type { FitOptions, FitResult } from "../../src/fit/fit.ts";
import { scoreRows } from "../../src/fit/judge/score_rows.ts";
import { withSource } from "../../src/io/select/used.ts";
import type { AnyData } from "../../src/model/variables.ts";
import { decimals, quantileSpread, toError } from "../../src/rounding.ts";
import type { Summary } from "../../src/stats/diagnostics.ts";
import { addComputeFlags, addGroup, addSamplerFlags, type Flag, list } from "../flags.ts";
import { addOutputFlags, printLatex, saveOutput } from "../output.ts";
import { aligned, EXIT, printJson, printWarnings, ProgressLine } from "../terminal.ts";
import { extraTables } from "./extra_tables.ts";
import { addExtraFlags, checkExtras, type Extras, EXTRAS_HEADING, extrasOf } from "./extras.ts";
import { addCriterionFlag, dataCommand, readData } from "./input.ts";
import {
  choiceTable,
  heading,
  optimumTable,
  outlierTables,
  paragraphs,
  scoreLine,
  sideBySide,
} from "./tables.ts";

type Shown = FitResult & Extras<FitResult>;

export const EVIDENCE_FLAG: Flag = [
  "--evidence",
  "the logarithm of the evidence; every prior must be proper",
];

/** Beyond this many points, the N³ of a dense covariance is felt. */
const SLOW_POINTS = 500;

export function addFit(program: Command): void {
  const command = dataCommand(program, "fit", "sample the posterior of a curve through a table");
  addComputeFlags(addSamplerFlags(addCriterionFlag(command), 4000));
  addGroup(addExtraFlags(command), EXTRAS_HEADING, [
    ["--true-x", "each point's posterior true x"],
    ["--loo", "how well each y is predicted from the other rows"],
    EVIDENCE_FLAG,
  ]);
  addOutputFlags(command).addHelpText(
    "after",
    `
Examples:
  plumb fit data.csv
  plumb fit data.csv --method mnr,unif,prof          several methods, side by side
  plumb fit data.csv --model 'a*x^b' --prior b=0:3 --where 'quality > 1'
  plumb fit data.csv --gaussians auto --derive 'exp(B)' --predict 0:20:5`,
  ).action(async (path: string, flags) => {
    await checkExtras(flags);
    const [loaded, { fit }] = await Promise.all([
      readData(path, flags),
      import("../../src/fit/fit.ts"),
    ]);
    if (
      flags.cov && loaded.data.y.length > SLOW_POINTS && flags.exact && !flags.ess && !flags.draws
    ) {
      console.error(
        "note: with --exact, a covariance this large can take hours; --ess 400 or optimise is quicker",
      );
    }
    const results: Shown[] = [];
    const failures: unknown[] = [];
    for (const options of optionsByMethod(flags)) {
      const progress = new ProgressLine();
      const result = await fit(loaded.data, { ...options, onStage: progress.onStage })
        .finally(() => progress.clear());
      results.push({ ...result, ...await extrasOf(loaded.data, result, flags, failures) });
    }

    const whole = results.map((result) => withSource(result, loaded));
    if (flags.json) {
      const fits = whole.map(({ draws: _, sampleStats: __, ...result }) => result);
      printJson(fits.length === 1 ? fits[0] : { format: 1, fits });
    } else if (flags.latex) {
      await printLatex(whole.map((result) => ({ ...result, parameters: summariesOf(result) })));
    } else {
      console.log(
        results.length === 1 ? formatFit(results[0], loaded.data) : compare(results, loaded.data),
      );
    }
    for (const result of results) {
      printWarnings(result.warnings, results.length > 1 ? result.method : "");
    }
    if (results.some(({ converged }) => !converged)) Deno.exitCode = EXIT.notConverged;
    await saveOutput(flags, { kind: "fit", results: whole, ...loaded.record });
    if (failures.length > 0) throw failures[0];
  });
}

/** In a list of methods that has `gmm`, the number of Gaussians is for that one alone. */
function optionsByMethod(flags: Omit<FitOptions, "method"> & { method?: string }): FitOptions[] {
  const methods =
    (flags.method === undefined ? [undefined] : list(flags.method)) as FitOptions["method"][];
  return methods.map((method) => {
    const single = method !== "gmm" && methods.includes("gmm");
    return { ...flags, method, gaussians: single ? undefined : flags.gaussians };
  });
}

const summariesOf = ({ parameters, derived }: Shown): Record<string, Summary> => ({
  ...parameters,
  ...derived,
});

function formatFit(result: Shown, data: AnyData): string {
  const rows = Object.entries(summariesOf(result)).map(([name, own]) => [
    name,
    ...[own.mean, own.sd].map((value) => toError(value, own.sd)),
    ...[own.q16, own.median, own.q84].map((value) => toError(value, quantileSpread(own))),
    decimals(own.essBulk, 0),
    decimals(own.rhat, 3),
  ]);
  const { maximum, parameters, warnings } = result;
  // Draws from a posterior that does not exist would only mislead.
  const isMoot = maximum &&
    (warnings.some(({ code }) => code === "unconstrained" || code === "degenerate") ||
      Object.values(parameters).every(({ mean }) => Number.isNaN(mean)));
  const cost = `${result.gradients} gradients in ${result.seconds.toFixed(2)} s`;
  return paragraphs(
    heading(result),
    choiceTable(result),
    !isMoot && aligned([["", "mean", "sd", "16%", "median", "84%", "ESS", "R-hat"], ...rows]),
    maximum && `At the maximum:\n${optimumTable({ parameters: maximum })}`,
    scoreLine(result),
    ...outlierTables(result, data),
    ...extraTables(result, data),
    `${
      result.converged ? "Converged" : "NOT CONVERGED"
    }: ${cost} on the ${result.backend.toUpperCase()}.`,
  );
}

function compare(results: Shown[], data: AnyData): string {
  const rows = [...sideBySide(results.map(summariesOf)), ...scoreRows(results)];
  const verdicts = ["converged", ...results.map(({ converged }) => converged ? "yes" : "NO")];
  return paragraphs(
    [
      `y = ${results[0].model}`,
      ...extensionsOf(results[0]),
      `${results[0].n} points`,
      ...distributionsOf(results[0]),
    ].join("; "),
    ...results.map(choiceTable),
    aligned([["", ...results.map(({ method }) => method)], ...rows, verdicts]),
    ...results.flatMap((result) =>
      [...outlierTables(result, data), ...extraTables(result, data)].map((table) =>
        `${result.method}:\n${table}`
      )
    ),
  );
}
