#!/usr/bin/env -S deno run -A
import { Command, CommanderError } from "npm:commander@15.1.0";
import manifest from "../deno.json" with { type: "json" };
import { InputError } from "../src/errors.ts";
import { addBench } from "./bench.ts";
import { addColumns } from "./columns.ts";
import { addDataCommands } from "./data/commands.ts";
import { addDevices } from "./devices.ts";
import { GPU_COMMAND, isolateGpus } from "./gpu/isolate.ts";
import { addReport } from "./report.ts";
import { addStudyCommands } from "./study/commands.ts";
import { asOutputError, EXIT, quietenVulkan } from "./terminal.ts";

const program = new Command("plumb")
  .description("Fit curves to data with errors on both x and y.")
  .version(manifest.version)
  .exitOverride()
  .configureOutput({ writeOut: (text) => console.log(text.trimEnd()) })
  .addHelpText(
    "after",
    `
Examples:
  plumb fit galaxies.csv --x 'log10(mass)' --y mag
  plumb mock | plumb fit - --method mnr,unif,prof
  plumb simulate --method mnr,unif --mocks 1000

Exit status: 0 done, 2 bad input or usage, 3 not converged, 1 anything else.`,
  );
for (
  const add of [addDataCommands, addStudyCommands, addReport, addColumns, addDevices, addBench]
) {
  add(program);
}
program.command(`${GPU_COMMAND} <task>`, { hidden: true })
  .action(async () => void await import("./gpu/child.ts"));

try {
  quietenVulkan();
  isolateGpus();
  await program.parseAsync(Deno.args, { from: "user" });
} catch (error) {
  Deno.exitCode = explain(await asOutputError(error));
}

/** Prints an error, with a stack trace only for a fault in Plumb, and gives the exit status. */
function explain(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT.badInput;
  // A reader such as `head` has seen enough.
  if (error instanceof Deno.errors.BrokenPipe) return 0;
  const known = error instanceof Error &&
    ["InputError", "DeviceError", "OutputError", "NotCapable"].includes(error.name);
  console.error(known ? `error: ${error.message}` : error);
  return error instanceof InputError ? EXIT.badInput : EXIT.failed;
}
