import type { Command } from "npm:commander@15.1.0";
import type { StudyResult } from "../../src/study/simulate.ts";
import { decimals } from "../../src/rounding.ts";
import { addComputeFlags, addGroup, addJsonFlag, addSamplerFlags, list, number } from "../flags.ts";
import { aligned, printJson, printWarnings, ProgressLine } from "../terminal.ts";

const addSettings = (command: Command): Command =>
  addGroup(command, "Mock data", [
    ["--slope <a>", "the true slope (default: 5)", number],
    ["--intercept <b>", "the true intercept (default: 1)", number],
    ["--scatter <s>", "the true intrinsic scatter (default: 2)", number],
    ["--points <n>", "the number of points (default: 1000)", number],
    ["--xerr <e>", "the mean x error (default: 1)", number],
    ["--yerr <e>", "the mean y error (default: 2)", number],
    ["--xdist <name>", "the true x: exponential (default), uniform or ramp"],
    ["--scale <l>", "the scale length of the exponential (default: 8)", number],
  ]);

/** Adds the commands on many data sets. */
export function addStudyCommands(program: Command): void {
  addSettings(program.command("mock").description("print one mock data set as CSV"))
    .option("--seed <n>", "the seed of the random numbers (default: 1)", number)
    .option("--index <i>", "which of a study's mocks, counted from 0", number)
    .action(async (flags) => {
      const { x, y, xerr, yerr } = (await import("../../src/study/mock.ts")).mock(flags);
      console.log(
        ["x,y,xerr,yerr", ...Array.from(x, (_, i) => `${x[i]},${y[i]},${xerr[i]},${yerr[i]}`)].join(
          "\n",
        ),
      );
    });

  const command = program.command("simulate").description("fit many mocks, and report the bias");
  addJsonFlag(addComputeFlags(addSamplerFlags(addSettings(command), 1000)))
    .option("--mocks <n>", "the number of mocks (default: 150)", number)
    .option("--method <names>", "any of mnr (default), gmm, unif, prof", list)
    .option("--gaussians <k>", "the components of gmm, 1 to 10", number)
    .action(async (flags) => {
      const { simulate } = await import("../../src/study/simulate.ts");
      const progress = new ProgressLine();
      const result = await simulate({
        ...flags,
        onProgress: ({ done, total }) =>
          progress.update(done / total, () => `${done} of ${total} fits`),
      }).finally(() => progress.clear());
      if (flags.json) printJson(result);
      else console.log(formatStudy(result));
      printWarnings(result.warnings);
    });
}

function formatStudy({ cells }: StudyResult): string {
  const rows = cells.flatMap(({ method, converged, mocks, pulls }) =>
    Object.entries(pulls).map(([name, { q16, median, q84 }]) => {
      return [
        method,
        name,
        ...[q16, median, q84].map((pull) => decimals(pull, 2)),
        `${converged}/${mocks}`,
      ];
    })
  );
  return aligned([["method", "pull of", "16%", "median", "84%", "converged"], ...rows], 2);
}
