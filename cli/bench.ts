import type { Command } from "npm:commander@15.1.0";
import { checkTable, failGpu, systemOf } from "./devices.ts";
import { ADAPTER_FLAG, addJsonFlag, number } from "./flags.ts";
import { aligned, printJson, ProgressLine } from "./terminal.ts";

export function addBench(program: Command): void {
  const command = program.command("bench")
    .description("check the GPU against f64, and time it and the CPU; takes about a minute")
    .option(...ADAPTER_FLAG)
    .option("--workers <n>", "CPU threads (default: one per core)", number)
    .option("--seconds <s>", "about how long to spend on timing (default: 45)", number);
  addJsonFlag(command).addHelpText("after", "\nExample:\n  plumb bench").action(async (flags) => {
    const [{ bench }, { speedNotes, speedRows, verdictOf }] = await Promise.all([
      import("../src/bench/bench.ts"),
      import("../src/bench/wording.ts"),
    ]);
    const progress = new ProgressLine();
    const result = await bench({ ...flags, onStage: progress.onStage })
      .finally(() => progress.clear());
    const system = systemOf(program);
    const paragraphs = [
      `${system}\n${verdictOf(result)}`,
      ...result.adapter ? [checkTable(result.checks)] : [],
      [aligned(speedRows(result), 2), ...speedNotes(result)].join("\n"),
    ];
    if (flags.json) printJson({ ...result, system });
    else console.log(paragraphs.join("\n\n"));
    if (!result.passed) failGpu();
  });
}
