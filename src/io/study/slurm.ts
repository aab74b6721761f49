/** Studies as Slurm job arrays. */
import { join, resolve } from "node:path";
import { InputError } from "../../errors.ts";
import { requireInteger } from "../../require.ts";
import { checkShard, type Shard, WHOLE } from "../../study/shard.ts";
import type { Study } from "../../study/study.ts";
import { makeFolder, writeAtomic } from "../write/atomic.ts";
import { shellCommand, shellWord } from "../write/text.ts";
import { requireFree } from "./folder.ts";
import { ARRAY_ONLY_VARIABLES, sortOptions } from "./sbatch_options.ts";

/** This task's place in its job array, if it is in one. */
export function shardFromSlurm(
  variable: (name: string) => string | undefined = Deno.env.get,
): Shard | undefined {
  const [id, given, least, most, stride] = ["ID", "COUNT", "MIN", "MAX", "STEP"].map((name) => {
    const text = variable(`SLURM_ARRAY_TASK_${name}`);
    return text ? Number(text) : undefined;
  });
  if (id === undefined) return undefined;
  const [first, step] = [least ?? 0, stride ?? 1];
  const spanned = most === undefined ? given : (most - first) / step + 1;
  const [index, count] = [(id - first) / step, given ?? spanned];
  if (
    count === undefined || count !== spanned ||
    !(Number.isInteger(index) && index >= 0 && index < count)
  ) {
    throw new InputError(
      `cannot tell which shard Slurm array task ${id} is, since the array is not a known, evenly ` +
        "spaced range: give --shard I/N",
    );
  }
  return { index, count };
}

export interface ArrayOptions {
  /** The words that start Plumb. */
  launcher: string[];
  /** The flags that describe the study to `simulate`. */
  words: string[];
  shards: number;
  cpus?: number;
  time?: string;
  /** Further options for sbatch. */
  directives?: string[];
  setsWorkers: boolean;
  needsGpu?: boolean;
  /** The folder of Deno's caches, unless Plumb is one executable. */
  denoDir?: string;
}

/**
 * Deno's caches include SQLite databases, whose write-ahead logs can hang on NFS. These lines give a job
 * its own, and link the plain files, since a compute node may have no network to fetch them by.
 */
const ownCaches = (denoDir: string): string[] => [
  "# Jobs must not share Deno's SQLite caches, which can hang on NFS.",
  'DENO_DIR=$(mktemp -d "${SLURM_TMPDIR:-${TMPDIR:-/tmp}}/plumb.XXXXXX")',
  "export DENO_DIR DENO_NO_UPDATE_CHECK=1",
  `trap 'rm -rf "$DENO_DIR"' EXIT`,
  "# Slurm signals Plumb too. The shell outlives it, to tidy up.",
  "trap : INT TERM",
  `shared=${shellWord(denoDir)}`,
  "for part in npm remote gen; do",
  '  if [ -d "$shared/$part" ]; then ln -s "$shared/$part" "$DENO_DIR/"; fi',
  "done",
];

/** Writes the array, its merge, and the script that submits both. Returns the path of the last. */
export async function writeSlurmScripts(
  out: string,
  study: Study,
  options: ArrayOptions,
): Promise<string> {
  const { launcher, words, shards, cpus = 1, time, directives = [], setsWorkers, denoDir } =
    options;
  checkShard({ index: 0, count: shards });
  requireInteger("cpus", cpus, 1, 1024);
  if (time !== undefined && !/^(\d+-)?\d+(:\d+){0,2}$/.test(time)) {
    throw new InputError(
      `time must be a Slurm limit such as 30, 2:00:00 or 1-12 (found "${time}")`,
    );
  }
  const sorted = sortOptions(directives, shards, options.needsGpu ?? false);
  const folder = resolve(out);
  const shardFolders = Array.from({ length: shards }, (_, k) => join(folder, "shards", `${k}`));
  await requireFree(folder, { study, shard: WHOLE });
  for (const [index, home] of shardFolders.entries()) {
    await requireFree(home, { study, shard: { index, count: shards } });
  }

  const [plumb, home] = [shellCommand(launcher), shellWord(folder)];
  const script = (options: string[], ...lines: string[]): string =>
    ["#!/bin/sh", ...options.map((option) => `#SBATCH ${option}`), "set -eu", ...lines, ""].join(
      "\n",
    );
  const limit = time ? [`--time=${time}`] : [];
  const [caches, start] = denoDir ? [ownCaches(denoDir), plumb] : [[], `exec ${plumb}`];
  const workers = setsWorkers ? "" : ` --workers "\${SLURM_CPUS_PER_TASK:-${cpus}}"`;
  await makeFolder(join(folder, "logs"));
  await writeAtomic(
    join(folder, "array.sbatch"),
    script(
      [
        "--job-name=plumb",
        `--cpus-per-task=${cpus}`,
        "--output=logs/shard-%a.log",
        ...limit,
        ...sorted.array,
      ],
      ...caches,
      `cd ${shellWord(Deno.cwd())}`,
      // The count is written out, so that a few tasks can be submitted again by themselves.
      `${start} simulate ${shellCommand(words)}${workers} \\`,
      `  --shard "$SLURM_ARRAY_TASK_ID/${shards}" --out ${home}/shards/"$SLURM_ARRAY_TASK_ID"`,
    ),
  );
  await writeAtomic(
    join(folder, "merge.sbatch"),
    script(
      ["--job-name=plumb-merge", "--output=logs/merge.log", ...limit, ...sorted.merge],
      ...caches,
      `${start} merge ${home}/shards/* --out ${home}`,
    ),
  );
  await writeAtomic(
    join(folder, "submit.sh"),
    script(
      [],
      `cd ${home}`,
      "array=$(sbatch --parsable array.sbatch)",
      `unset ${ARRAY_ONLY_VARIABLES.join(" ")}`,
      "# After any ending, so that the merge names an unfinished shard and does not wait for ever.",
      'merge=$(sbatch --parsable --dependency="afterany:${array%%;*}" merge.sbatch)',
      'echo "array job $array, merge job $merge; the summary will be in $PWD/logs/merge.log"',
    ),
  );
  return join(out, "submit.sh");
}
