import type { Command } from "npm:commander@15.1.0";
import type { OptimiseResult } from "../../src/fit/optimise.ts";
import { withSource } from "../../src/io/select/used.ts";
import type { Data } from "../../src/model/data.ts";
import { decimals } from "../../src/rounding.ts";
import { addOutputFlags, printLatex, saveOutput } from "../output.ts";
import { EXIT, printJson, printWarnings, ProgressLine } from "../terminal.ts";
import { addCriterionFlag, addInertFlags, dataCommand, readData } from "./input.ts";
import { choiceTable, heading, optimumTable, outlierTables, paragraphs } from "./tables.ts";

export function addOptimise(program: Command): void {
  const command = dataCommand(
    program,
    "optimise",
    "find the maximum of the likelihood, or with informative priors the posterior's mode",
  );
  addOutputFlags(addInertFlags(addCriterionFlag(command.alias("optimize")))).addHelpText(
    "after",
    `
Examples:
  plumb optimise data.csv --fix sig=0                York's line
  plumb optimise data.csv --model 'a*exp(-x/b)' --init a=10,b=2
  plumb optimise data.csv --gaussians auto           the slope for each number of Gaussians`,
  ).action(async (path: string, flags) => {
    const [loaded, { optimise }] = await Promise.all([
      readData(path, flags),
      import("../../src/fit/optimise.ts"),
    ]);
    const progress = new ProgressLine();
    const result = await optimise(loaded.data, { ...flags, onStage: progress.onStage })
      .finally(() => progress.clear());
    const whole = withSource(result, loaded);
    if (flags.json) printJson(whole);
    else if (flags.latex) await printLatex([whole]);
    else console.log(formatOptimum(result, loaded.data as Data));
    printWarnings(result.warnings);
    if (!result.converged) Deno.exitCode = EXIT.notConverged;
    await saveOutput(flags, { kind: "optimise", results: [whole], ...loaded.record });
  });
}

function formatOptimum(result: OptimiseResult, data: Data): string {
  const [height, aic, bic] = [result.logLikelihood, result.aic, result.bic].map((value) =>
    decimals(value, 3)
  );
  const verdict = result.converged ? "Converged" : "NOT CONVERGED";
  return paragraphs(
    heading(result),
    choiceTable(result),
    optimumTable(result),
    ...outlierTables(result, data),
    `${verdict}${
      result.maximised === "posterior" ? ", at the mode of the posterior" : ""
    }: log-likelihood ${height}, AIC ${aic}, BIC ${bic}.`,
  );
}
