/**
 * `--out`, `--force` and `--latex`, for the commands on one data set. A command uses them so:
 *
 *     addOutputFlags(command)                 // { latex: false } where there is no table to print
 *     await checkOutput(flags, [path, flags.cov])        // first, before reading or fitting
 *     …
 *     if (flags.latex) await printLatex(results)         // in place of the terminal table
 *     await saveOutput(flags, {                          // last, after all is printed
 *       kind: "fit",
 *       results,                                         // with their draws, and all warnings
 *       ...chosen.record,                                // the data, and the files that were read
 *     })
 *
 * Without `--out`, `checkOutput` and `saveOutput` do nothing and load nothing.
 */
import { type Command, Option } from "npm:commander@15.1.0";
import { InputError, OutputError } from "../src/errors.ts";
import type { Run } from "../src/io/result/format.ts";
import type { Tabulated } from "../src/io/write/latex.ts";

export interface OutputFlags {
  out?: string;
  force?: boolean;
  latex?: boolean;
  json?: boolean;
  seed?: number;
}

export function addOutputFlags(command: Command, { latex = true } = {}): Command {
  const options = [
    new Option("--out <dir>", "keep the result, the draws and the report in a folder"),
    new Option("--force", "replace the result that is in that folder"),
    ...latex ? [new Option("--latex", "print the table as LaTeX").conflicts("json")] : [],
  ];
  for (const option of options) command.addOption(option.helpGroup("Output:"));
  return command;
}

/** Fails now, not after the fit, if the result could not be saved. `inputs` are the files to read. */
export async function checkOutput(
  { out, force }: OutputFlags,
  inputs: (string | undefined)[] = [],
): Promise<void> {
  if (out === undefined) {
    if (force) throw new InputError("--force replaces a saved result, so it needs --out");
    return;
  }
  const { checkFolder } = await import("../src/io/result/folder.ts");
  await checkFolder(out, { force, inputs: inputs.filter((path) => path !== undefined) });
}

export async function printLatex(results: readonly Tabulated[]): Promise<void> {
  console.log((await import("../src/io/write/latex.ts")).latexSummary(results));
}

/** Saves the result, then makes the other files from it. One that fails does not stop the rest. */
export async function saveOutput(
  flags: OutputFlags,
  run: Pick<Run, "kind" | "results" | "data" | "inputs">,
): Promise<void> {
  const { out, force, latex: _latex, json: _json, ...settings } = flags;
  if (out === undefined) return;
  const [{ saveResult }, { exportsOf }, { shellCommand }, { causeOf }] = await Promise.all([
    import("../src/io/result/save.ts"),
    import("../src/io/result/exports.ts"),
    import("../src/io/write/text.ts"),
    import("../src/io/table/bytes.ts"),
  ]);
  const seed = (run.results[0] as { seed?: number }).seed ?? flags.seed ?? null;
  const command = shellCommand(["plumb", ...withoutOut(Deno.args)]);
  const { existsSync } = await import("node:fs");
  const figures = `${out}/figures`;
  const stale = force && existsSync(`${out}/result.json`) && existsSync(figures);
  const saved = await saveResult(out, { ...run, settings, command, seed }, { force });
  // Users keep files of their own in a folder of that name, so it is not cleared.
  if (stale) {
    console.error(`warning: ${figures} still shows the old result; see plumb report --help`);
  }
  const failures = [];
  for (const { name, write } of exportsOf(out, saved)) {
    try {
      await write();
    } catch (error) {
      failures.push(`${name} (${causeOf(error)})`);
    }
  }
  try {
    await (await import("../src/report/write.ts")).writeReport(out);
  } catch (error) {
    const retry = shellCommand(["plumb", "report", out]);
    console.error(`warning: there is no report (${causeOf(error)}); to try again, run ${retry}`);
  }
  if (failures.length > 0) {
    throw new OutputError(`the result is saved in ${out}, but without ${failures.join(", ")}`);
  }
  console.error(`saved in ${out}`);
}

/** The arguments less `--out` and `--force`, so that running them again replaces nothing. */
const withoutOut = (words: string[]): string[] =>
  words.filter((word, k) => !/^--(?:force$|out$|out=)/.test(word) && words[k - 1] !== "--out");
