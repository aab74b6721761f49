import type { Command } from "npm:commander@15.1.0";
import type { FitResult } from "../../src/fit/fit.ts";
import type { Method } from "../../src/model/model.ts";
import { decimals, toError, withError } from "../../src/rounding.ts";
import { addComputeFlags, addSamplerFlags, list } from "../flags.ts";
import { aligned, EXIT, printJson, printWarnings, ProgressLine } from "../terminal.ts";
import { dataCommand, readData } from "./input.ts";

export function addFit(program: Command): void {
  const command = dataCommand(program, "fit", "sample the posterior of a curve through a table");
  addComputeFlags(addSamplerFlags(command, 4000)).addHelpText(
    "after",
    `
Examples:
  plumb fit data.csv
  plumb fit data.csv --method mnr,unif,prof          several methods, side by side
  plumb fit data.csv --model 'a*x^b' --prior b=0:3 --where 'quality > 1'`,
  ).action(async (path: string, flags) => {
    const [{ data, warnings }, { fit }] = await Promise.all([
      readData(path, flags),
      import("../../src/fit/fit.ts"),
    ]);
    const methods = flags.method === undefined ? [undefined] : list(flags.method) as Method[];
    const results: FitResult[] = [];
    for (const method of methods) {
      const progress = new ProgressLine();
      const onProgress = ({ share }: { share: number }): void =>
        progress.update(
          share,
          (seconds) => `${share > 0 ? "sampling" : "warming up"}, ${seconds.toFixed(0)} s`,
        );
      results.push(
        await fit(data, { ...flags, method, onProgress }).finally(() => progress.clear()),
      );
    }

    if (flags.json) {
      const fits = results.map(({ draws: _, ...result }) => ({
        ...result,
        warnings: [...warnings, ...result.warnings],
      }));
      printJson(fits.length === 1 ? fits[0] : { format: 1, fits });
    } else {
      console.log(results.length === 1 ? formatFit(results[0]) : formatComparison(results));
    }
    for (const result of results) {
      printWarnings(result.warnings, results.length > 1 ? result.method : "");
    }
    if (results.some(({ converged }) => !converged)) Deno.exitCode = EXIT.notConverged;
  });
}

function formatFit(result: FitResult): string {
  const rows = Object.entries(result.parameters).map((
    [name, { mean, sd, q16, median, q84, essBulk, rhat }],
  ) => [
    name,
    ...[mean, sd, q16, median, q84].map((value) => toError(value, sd)),
    decimals(essBulk, 0),
    decimals(rhat, 3),
  ]);
  const held = Object.entries(result.fixed).map(([name, value]) => `; ${name} = ${value}`).join("");
  return `y = ${result.model}; ${result.method}; ${result.n} points${held}

${aligned([["", "mean", "sd", "16%", "median", "84%", "ESS", "R-hat"], ...rows])}

${result.converged ? "Converged" : "NOT CONVERGED"}: ${result.gradients} gradients in ${
    result.seconds.toFixed(2)
  } s on the ${result.backend.toUpperCase()}.`;
}

function formatComparison(results: FitResult[]): string {
  const names = new Set(results.flatMap(({ parameters }) => Object.keys(parameters)));
  const rows = [...names].map((name) => [
    name,
    ...results.map(({ parameters }) =>
      name in parameters ? withError(parameters[name].mean, parameters[name].sd) : ""
    ),
  ]);
  const verdicts = ["converged", ...results.map(({ converged }) => converged ? "yes" : "NO")];
  return `y = ${results[0].model}; ${results[0].n} points

${aligned([["", ...results.map(({ method }) => method)], ...rows, verdicts])}`;
}
