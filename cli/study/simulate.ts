import type { Command } from "npm:commander@15.1.0";
import { type Source, withSource } from "../../src/io/select/used.ts";
import { mergeShards } from "../../src/io/study/merge.ts";
import { simulateInto } from "../../src/io/study/save.ts";
import { shardFromSlurm } from "../../src/io/study/slurm.ts";
import { readSource, writeSource } from "../../src/io/study/source.ts";
import type { StudyResult } from "../../src/study/result.ts";
import { simulate } from "../../src/study/simulate.ts";
import { studyOf } from "../../src/study/like.ts";
import { EXIT, printJson, printWarnings } from "../terminal.ts";
import { studyOptions } from "./flags.ts";
import { formatStudy } from "./format.ts";
import { StudyMeter } from "./progress.ts";

const note = (text: string): void => console.error(`note: ${text}`);

class Interrupted extends Error {
  override name = "Interrupted";
}

/** Turns the first Ctrl-C, or a scheduler's SIGTERM, into an orderly stop. A second ends the process. */
function interruption(): Disposable & { signal: AbortSignal } {
  const controller = new AbortController();
  const names: Deno.Signal[] = Deno.build.os === "windows" ? ["SIGINT"] : ["SIGINT", "SIGTERM"];
  const stop = (): void => {
    if (controller.signal.aborted) Deno.exit(EXIT.failed);
    controller.abort(new Interrupted("interrupted"));
  };
  for (const name of names) Deno.addSignalListener(name, stop);
  return {
    signal: controller.signal,
    [Symbol.dispose]: () => names.forEach((name) => Deno.removeSignalListener(name, stop)),
  };
}

export async function runSimulate(command: Command): Promise<void> {
  const flags = command.opts();
  const shard = flags.shard ?? shardFromSlurm();
  if (shard && !flags.shard) {
    note(
      `running shard ${shard.index}/${shard.count} of this Slurm array; --shard 0/1 runs it all`,
    );
  }
  const options = { ...await studyOptions(command), shard, onNote: note };
  let result: StudyResult;
  try {
    using meter = new StudyMeter();
    using stop = flags.out === undefined ? undefined : interruption();
    const run = { ...options, signal: stop?.signal, onProgress: meter.update.bind(meter) };
    result = await (stop ? simulateInto(flags.out, await studyOf(run), run) : simulate(run));
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
    console.error(error.message);
    Deno.exitCode = EXIT.failed;
    return;
  }
  await present(result, flags, options.source);
}

export async function runMerge(folders: string[], command: Command): Promise<void> {
  const result = await mergeShards(folders, command.opts().out);
  await present(result, command.opts(), await readSource(folders[0]));
}

async function present(
  result: StudyResult,
  flags: { json?: boolean; out?: string },
  source?: Source,
): Promise<void> {
  if (source && flags.out !== undefined) await writeSource(flags.out, source);
  if (flags.json) printJson(source ? withSource(result, source) : result);
  else console.log(formatStudy(result));
  printWarnings(result.warnings);
  if (flags.out !== undefined && !result.shard) await addReport(flags.out);
}

/** The study is safe on disk by now, so a report that cannot be drawn is only a warning. */
async function addReport(folder: string): Promise<void> {
  try {
    const { files } = await (await import("../../src/report/write.ts")).writeReport(folder);
    note(`saved in ${folder}, with ${files[0]}`);
  } catch (error) {
    console.error(`warning: ${folder} has the study but no report: ${(error as Error).message}`);
  }
}
