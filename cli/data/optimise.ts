import type { Command } from "npm:commander@15.1.0";
import type { OptimiseResult } from "../../src/fit/optimise.ts";
import { withSource } from "../../src/io/select/used.ts";
import type { AnyData } from "../../src/model/variables.ts";
import { decimals } from "../../src/rounding.ts";
import { addGroup } from "../flags.ts";
import { addOutputFlags, printLatex, saveOutput } from "../output.ts";
import { EXIT, printJson, printWarnings, ProgressLine } from "../terminal.ts";
import { extraTables } from "./extra_tables.ts";
import { addExtraFlags, checkExtras, type Extras, EXTRAS_HEADING, extrasOf } from "./extras.ts";
import { addCriterionFlag, addInertFlags, dataCommand, readData } from "./input.ts";
import {
  choiceTable,
  heading,
  optimumTable,
  outlierTables,
  paragraphs,
  scoreLine,
} from "./tables.ts";

export function addOptimise(program: Command): void {
  const command = dataCommand(
    program,
    "optimise",
    "find the maximum of the likelihood, or with informative priors the posterior's mode",
  );
  addGroup(addExtraFlags(addCriterionFlag(command.alias("optimize"))), EXTRAS_HEADING, [
    [
      "--scale-errors",
      "multiply the parameters' errors by √MSWD, as for bars known up to a factor",
    ],
  ]);
  addOutputFlags(addInertFlags(command)).addHelpText(
    "after",
    `
Examples:
  plumb optimise data.csv --fix sig=0                York's line, with its MSWD
  plumb optimise data.csv --invert '5+-0.1'          the x of a new reading of y
  plumb optimise data.csv --model 'a*exp(-x/b)' --init a=10,b=2
  plumb optimise data.csv --gaussians auto           the slope for each number of Gaussians`,
  ).action(async (path: string, flags) => {
    await checkExtras(flags);
    const [loaded, { optimise }] = await Promise.all([
      readData(path, flags),
      import("../../src/fit/optimise.ts"),
    ]);
    const progress = new ProgressLine();
    const optimum = await optimise(loaded.data, { ...flags, onStage: progress.onStage })
      .finally(() => progress.clear());
    const failures: unknown[] = [];
    const result = { ...optimum, ...await extrasOf(loaded.data, optimum, flags, failures) };
    const whole = withSource(result, loaded);
    if (flags.json) printJson(whole);
    else if (flags.latex) await printLatex([whole]);
    else console.log(formatOptimum(result, loaded.data));
    printWarnings(result.warnings);
    if (!result.converged) Deno.exitCode = EXIT.notConverged;
    await saveOutput(flags, { kind: "optimise", results: [whole], ...loaded.record });
    if (failures.length > 0) throw failures[0];
  });
}

function formatOptimum(result: OptimiseResult & Extras<OptimiseResult>, data: AnyData): string {
  const [height, aic, bic] = [result.logLikelihood, result.aic, result.bic].map((value) =>
    decimals(value, 3)
  );
  const verdict = result.converged ? "Converged" : "NOT CONVERGED";
  return paragraphs(
    heading(result),
    choiceTable(result),
    optimumTable({ parameters: { ...result.parameters, ...result.derived } }),
    scoreLine(result),
    ...outlierTables(result, data),
    ...extraTables(result, data),
    `${verdict}${
      result.maximised === "posterior" ? ", at the mode of the posterior" : ""
    }: log-likelihood ${height}, AIC ${aic}, BIC ${bic}.`,
  );
}
