import type { Command } from "npm:commander@15.1.0";
import { addComputeFlags, assignments, number } from "../flags.ts";
import { aligned, printJson } from "../terminal.ts";
import { dataCommand, readData } from "./input.ts";

export function addLoglike(program: Command): void {
  addComputeFlags(dataCommand(program, "loglike", "evaluate the log-likelihood and its gradient"))
    .requiredOption(
      "--at <values>",
      "a value for every parameter that is not fixed",
      assignments(number),
    )
    .addHelpText("after", "\nExample:\n  plumb loglike data.csv --at A=5,B=1,sig=2,mu=8,w=8")
    .action(async (path: string, flags) => {
      const [{ data, used, warnings }, { loglike }] = await Promise.all([
        readData(path, flags),
        import("../../src/fit/loglike.ts"),
      ]);
      const result = await loglike(data, flags);
      if (flags.json) return printJson({ ...result, used, warnings });
      const rows = Object.entries(result.gradient).map((
        [name, slope],
      ) => [`d/d ${name}`, String(slope)]);
      console.log(
        aligned([[
          `log-likelihood (${result.method}, ${result.n} points)`,
          String(result.logLikelihood),
        ], ...rows], 2),
      );
    });
}
