/** The files of a saved study. Their form is version 1 for ever: see docs/studies.md. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { InputError } from "../../errors.ts";
import type { Effort, StudyResult } from "../../study/result.ts";
import type { Shard } from "../../study/shard.ts";
import type { Study } from "../../study/study.ts";
import { isTemporary, makeFolder, writeAtomic } from "../write/atomic.ts";
import { writing } from "../write/failure.ts";

export const FILES = {
  study: "study.json",
  rows: "fits.csv",
  effort: "effort.json",
  summary: "summary.json",
  lock: ".lock",
} as const;

/** Files that a new study would overwrite, or be confused with. */
const TAKEN = [FILES.rows, FILES.effort, FILES.summary, "result.json", "report.html"];

/** What a folder holds. */
export interface Manifest {
  study: Study;
  shard: Shard;
}

/** Starts the check of every row, so that no row can pass for one of another study. */
export const fingerprintOf = (study: Study): number => crc32(JSON.stringify(study));

/** Whether `folder` holds a saved study, finished or not. */
export const isStudy = (folder: string): boolean => existsSync(join(folder, FILES.study));

export async function readManifest(folder: string): Promise<Manifest> {
  const path = join(folder, FILES.study);
  const text = await Deno.readTextFile(path).catch((error) => {
    if (error.name === "NotCapable") throw error;
    throw new InputError(
      isStudy(folder)
        ? `cannot read ${path}: ${error.message}`
        : `${folder} is not a saved study: it has no ${FILES.study}`,
    );
  });
  const saved = parsed(text);
  if (saved?.format > 1) {
    throw new InputError(`${path} has format ${saved.format}; this Plumb reads 1, so update it`);
  }
  if (!saved?.study || !saved.shard || saved.check !== checkOf(saved)) {
    throw new InputError(`${path} is damaged or was edited: restore it, or use a new folder`);
  }
  return { study: saved.study, shard: saved.shard };
}

const checkOf = ({ study, shard }: Manifest): number =>
  crc32(JSON.stringify(shard), fingerprintOf(study));

function parsed(text: string): ReturnType<typeof JSON.parse> {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** The time and hardware of earlier runs. No statistic depends on them, so their loss is no fault. */
export async function readEffort(folder: string): Promise<Effort[]> {
  const saved = parsed(await Deno.readTextFile(join(folder, FILES.effort)).catch(() => ""));
  return Number.isFinite(saved?.seconds) && Array.isArray(saved.warnings) ? [saved] : [];
}

const writeJson = (folder: string, name: string, value: object): Promise<void> =>
  writeAtomic(join(folder, name), `${JSON.stringify(value)}\n`);

export const writeEffort = (folder: string, effort: Effort): Promise<void> =>
  writeJson(folder, FILES.effort, { format: 1, ...effort });

export const writeSummary = (folder: string, result: StudyResult): Promise<void> =>
  writeJson(folder, FILES.summary, result);

/** The first way in which two studies differ, or undefined if they are the same. */
export function difference(a: unknown, b: unknown, path = ""): string | undefined {
  if (JSON.stringify(a) === JSON.stringify(b)) return undefined;
  if (Array.isArray(a) && Array.isArray(b) && a.length !== b.length) {
    return `${path} has ${a.length} entries, not ${b.length}`;
  }
  if (a instanceof Object && b instanceof Object) {
    const [left, right] = [a, b] as Record<string, unknown>[];
    // What is derived from the rest would name the difference less plainly.
    const keys = [...new Set([...Object.keys(a), ...Object.keys(b)])]
      .sort((x, y) => +(x === "varying") - +(y === "varying"));
    for (const key of keys) {
      const inner = Array.isArray(a) ? `${path}[${key}]` : path ? `${path}.${key}` : key;
      const found = difference(left[key], right[key], inner);
      if (found) return found;
    }
  }
  const shown = (value: unknown): string => JSON.stringify(value)?.slice(0, 60) ?? "unset";
  return `${path} is ${shown(a)}, not ${shown(b)}`;
}

/** Takes a folder for a study, new or resumed, until the returned lock is closed. */
export async function claim(folder: string, manifest: Manifest): Promise<Disposable> {
  await requireFree(folder, manifest);
  await makeFolder(folder);
  const path = join(folder, FILES.lock);
  const lock = await writing(folder, () => Deno.open(path, { write: true, create: true }));
  try {
    // Some cluster file systems have no locks. A row that is then written twice counts once.
    if (!await lock.tryLock(true).catch(() => true)) {
      throw new InputError(
        `another run is writing to ${folder}: wait for it, or use another folder`,
      );
    }
    await requireFree(folder, manifest);
    for await (const { name } of Deno.readDir(folder)) {
      if (isTemporary(name)) await writing(folder, () => Deno.remove(join(folder, name)));
    }
    if (!isStudy(folder)) {
      const { shard, study } = manifest;
      await writeJson(folder, FILES.study, { format: 1, check: checkOf(manifest), shard, study });
    }
    return lock;
  } catch (error) {
    lock.close();
    throw error;
  }
}

/** Refuses a folder that holds anything but this very study and shard. */
export async function requireFree(folder: string, { study, shard }: Manifest): Promise<void> {
  if (!isStudy(folder)) {
    const taken = TAKEN.find((name) => existsSync(join(folder, name)));
    if (!taken) return;
    throw new InputError(`${folder} holds ${taken} but no ${FILES.study}: use another folder`);
  }
  const saved = await readManifest(folder);
  const differs = difference(saved.study, study);
  if (differs) {
    throw new InputError(
      `${folder} holds a different study (its ${differs}): repeat its command to resume it, ` +
        "or use another folder",
    );
  }
  if (difference(saved.shard, shard)) {
    throw new InputError(
      `${folder} holds ${shardName(saved.shard)}, not ${shardName(shard)}: ` +
        "give each a folder of its own",
    );
  }
}

export const shardName = ({ index, count }: Shard): string =>
  count === 1 ? "the whole study" : `shard ${index}/${count}`;
