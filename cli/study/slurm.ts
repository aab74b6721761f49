import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { Command } from "npm:commander@15.1.0";
import { InputError } from "../../src/errors.ts";
import { writeSlurmScripts } from "../../src/io/study/slurm.ts";
import { shellWord } from "../../src/io/write/text.ts";
import { Session } from "../../src/study/session.ts";
import { studyOf } from "../../src/study/like.ts";
import { studyOptions } from "./flags.ts";

/** The flags of `slurm` that are not passed on to `simulate`. */
const OWN = ["--shards", "--out", "--cpus", "--time", "--sbatch"];

/** The words that were typed after the command's name, less its own flags. */
function studyWords(command: Command): string[] {
  const typed = command.parent!.args.slice(1);
  const words: string[] = [];
  while (typed.length > 0) {
    const word = typed.shift()!;
    const takesValue = command.options.some(({ long, required }) => long === word && required);
    const flag = takesValue ? [word, typed.shift()!] : [word];
    if (!OWN.includes(word.split("=")[0])) words.push(...flag);
  }
  return words;
}

/** How a compute node starts this same Plumb. */
function launcher(): string[] {
  if (Deno.build.standalone) return [Deno.execPath()];
  const main = Deno.mainModule;
  return [Deno.execPath(), "run", "-A", main.startsWith("file:") ? fileURLToPath(main) : main];
}

async function denoDir(): Promise<string | undefined> {
  if (Deno.build.standalone) return undefined;
  const { stdout } = await new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).output();
  return resolve(JSON.parse(new TextDecoder().decode(stdout)).denoDir);
}

export async function runSlurm(command: Command): Promise<void> {
  const { shards, out, cpus, time, sbatch, like, backend, workers } = command.opts();
  if (like === "-") throw new InputError("jobs cannot read standard input: give --like a file");
  const study = await studyOf(await studyOptions(command));
  // A login node may have no GPU, though the jobs will.
  const here = backend === "gpu" && study.sampling ? "cpu" : backend;
  using _checked = await Session.open(study, { backend: here, workers });
  const submit = await writeSlurmScripts(out, study, {
    launcher: launcher(),
    words: studyWords(command),
    shards,
    cpus,
    time,
    directives: sbatch,
    setsWorkers: workers !== undefined,
    needsGpu: backend === "gpu",
    denoDir: await denoDir(),
  });
  console.log(
    `Wrote the scripts for ${study.cells.length * study.mocks} fits in ${shards} shards. ` +
      `Submit them, or resume, with:\n  sh ${shellWord(submit)}`,
  );
}
