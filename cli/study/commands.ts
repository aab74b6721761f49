import type { Command } from "npm:commander@15.1.0";
import type { MockOptions } from "../../src/study/mock.ts";
import { addJsonFlag, number } from "../flags.ts";
import { addSettings, addStudyFlags, shard } from "./flags.ts";

/** Adds the commands on many data sets. */
export function addStudyCommands(program: Command): void {
  addSettings(program.command("mock").description("print one mock data set as CSV"), false)
    .option("--seed <n>", "the seed of the random numbers (default: 1)", number)
    .option("--index <i>", "which of a study's mocks, counted from 0", number)
    .addHelpText(
      "after",
      `
Examples:
  plumb mock > data.csv
  plumb mock --points 200 --xerr 3 | plumb fit -
  plumb mock --outliers 0.1 | plumb fit - --outliers`,
    )
    .action(printMock);

  const simulate = program.command("simulate").description("fit many mocks, and report the bias")
    .option("--out <dir>", "keep a row for each fit; the same command then resumes")
    .option("--shard <i/n>", "run one of n parts, from 0 (default: from a Slurm array)", shard);
  addStudyFlags(addJsonFlag(simulate)).addHelpText(
    "after",
    `
Examples:
  plumb simulate --method mnr,unif,prof --xerr 0:4:5
  plumb simulate --preset grid --out grid
  plumb simulate --model 'a*x^b' --truth a=2,b=1.5 --xshift 10
  plumb simulate --like data.csv                     is my fit biased?
  plumb simulate --like data.csv --group lab --pool B`,
  ).action(async () => (await import("./simulate.ts")).runSimulate(simulate));

  const merge = addJsonFlag(program.command("merge")).description("join the shards of a study")
    .argument("<dirs...>", "the folder of every shard")
    .option("--out <dir>", "keep the whole study")
    .addHelpText(
      "after",
      `
Examples:
  plumb simulate --preset grid --shard 0/2 --out part0
  plumb simulate --preset grid --shard 1/2 --out part1
  plumb merge part0 part1 --out grid`,
    );
  merge.action(async (folders) => (await import("./simulate.ts")).runMerge(folders, merge));

  const slurm = program.command("slurm")
    .description("write the Slurm job array for a study, and its dependent merge")
    .requiredOption("--shards <n>", "the number of array tasks", number)
    .requiredOption("--out <dir>", "a folder that every node sees, for scripts, shards and result")
    .option("--cpus <n>", "cores for each task (default: 1)", number)
    .option("--time <limit>", "the time limit of each task, such as 2:00:00")
    .option(
      "--sbatch <option>",
      "an option for sbatch, such as --sbatch=--partition=short or --sbatch=--array=%2 (repeatable)",
      (option: string, earlier: string[] = []) => [...earlier, option],
    );
  addStudyFlags(slurm).addHelpText(
    "after",
    `
Examples:
  plumb slurm --preset grid --shards 100 --cpus 4 --time 1:00:00 --out grid
  sh grid/submit.sh                                  submit, or resume`,
  ).action(async () => (await import("./slurm.ts")).runSlurm(slurm));
}

/** Rows in one write, so that the text of a large mock is never all in memory. */
const ROWS_AT_ONCE = 10000;

async function printMock(flags: MockOptions): Promise<void> {
  const data = (await import("../../src/study/mock.ts")).mock(flags);
  const columns: Float64Array[] = Object.values(data);
  console.log(Object.keys(data).join(","));
  for (let first = 0; first < data.x.length; first += ROWS_AT_ONCE) {
    const rows = Array.from(
      data.x.subarray(first, first + ROWS_AT_ONCE),
      (_, i) => columns.map((column) => column[first + i]).join(","),
    );
    console.log(rows.join("\n"));
  }
}
