/** `plumb report`. */
import { type Command, InvalidArgumentError } from "npm:commander@15.1.0";
import type { ReportOptions } from "../src/report/write.ts";
import { list, number } from "./flags.ts";

type ReportFlags = Omit<ReportOptions, "label"> & { label?: [string, string][] };

export function addReport(program: Command): void {
  program.command("report")
    .description("draw a saved fit or study, as a page or as figures for a paper")
    .argument("<dir>", "a folder made with --out")
    .option("--format <kinds>", "also write each figure to DIR/figures: svg, pdf, png", formats)
    .option("--figure <names>", "write only these figures", list)
    .option("--width <mm>", "the width of those files, such as 85 for a journal's column", number)
    .option("--xlabel <text>", "the label of x; _{…} and ^{…} lower and raise text")
    .option("--ylabel <text>", "the label of y")
    .option(
      "--label <name=text>",
      "the label of a variable, parameter or setting; may be repeated",
      label,
    )
    .option(
      "--log-x",
      "make the axes of x logarithmic; the default where positive data span decades",
    )
    .option("--no-log-x", "keep them linear")
    .option("--log-y", "make the axis of y logarithmic, with the same default")
    .option("--no-log-y", "keep it linear")
    .addHelpText(
      "after",
      `
Examples:
  plumb report run                                   redraw run/report.html
  plumb report run --format pdf --figure data --width 85 --xlabel 'log M_{dyn}'
  plumb report run --format svg,png --label A=α --label B=β`,
    )
    .action(runReport);
}

const formats = (text: string): string[] => list(text.toLowerCase());

function label(text: string, earlier: [string, string][] = []): [string, string][] {
  const [, name, given] = /^(.+?)=(.*)$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError(`"${text}" is not of the form name=text.`);
  return [...earlier, [name.trim(), given]];
}

async function runReport(folder: string, flags: ReportFlags): Promise<void> {
  const { writeReport } = await import("../src/report/write.ts");
  const { files, notes } = await writeReport(folder, {
    ...flags,
    label: Object.fromEntries(flags.label ?? []),
  });
  for (const path of files) console.log(path);
  for (const note of notes) console.error(`note: ${note}`);
}
