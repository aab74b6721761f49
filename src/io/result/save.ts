import { join } from "node:path";
import manifest from "../../../deno.json" with { type: "json" };
import { syncFolder, temporaryIn, writeAtomic, writeNew } from "../write/atomic.ts";
import { writing } from "../write/failure.ts";
import { checkFolder, occupied, resultFiles } from "./folder.ts";
import { arraysName, FORMAT, MANIFEST, type Run, type SavedResult } from "./format.ts";
import { hasResult } from "./open.ts";
import { split } from "./storage.ts";

/**
 * Saves a run in `folder`. Whenever it is interrupted, the folder holds the old result or the new
 * one, whole, and no file made from the other. Files under other names are left alone.
 */
export async function saveResult<Result>(
  folder: string,
  run: Run<Result>,
  { force = false } = {},
): Promise<SavedResult<Result>> {
  await checkFolder(folder, { force });
  const { kind, command, seed, inputs, settings, results, data } = run;
  const stamp = { version: manifest.version, created: new Date().toISOString() };
  const saved: SavedResult<Result> = {
    format: FORMAT,
    kind,
    ...stamp,
    ...{ command, seed, inputs, settings, results, data },
  };
  const { plain, storage, chunks } = split(saved);
  const [path, staged] = [join(folder, MANIFEST), temporaryIn(folder)];
  const arrays = arraysName(storage.checksum);
  const old = await resultFiles(folder);
  const remove = (name: string): Promise<void> =>
    writing(join(folder, name), () => Deno.remove(join(folder, name)));

  await writeAtomic(join(folder, arrays), chunks);
  try {
    await writing(path, () => writeNew(staged, `${toJson({ ...plain, storage })}\n`));
    if (force) { for (const name of old.derived) await remove(name); }
    await writing(path, () => force ? Deno.rename(staged, path) : claim(staged, folder));
  } catch (error) {
    // The result that is there, an earlier run's or a rival's, may have the same arrays.
    const wanted = await Deno.readTextFile(path).then(
      (text) => text.includes(storage.checksum),
      (unread) => !(unread instanceof Deno.errors.NotFound),
    );
    if (!wanted) await remove(arrays).catch(() => {});
    throw error;
  } finally {
    await Deno.remove(staged).catch(() => {});
  }
  await syncFolder(folder);
  // Without force, other arrays may be those of a rival run, which removes its own.
  for (const name of force ? old.arrays : []) {
    if (name !== arrays) await remove(name).catch(() => {});
  }
  return saved;
}

/** Unlike a rename, a link fails if another run has taken the name in the meantime. */
async function claim(staged: string, folder: string): Promise<void> {
  try {
    await Deno.link(staged, join(folder, MANIFEST));
  } catch {
    if (await hasResult(folder)) throw occupied(folder, "a result");
    // FAT and some network disks have no links.
    await Deno.rename(staged, join(folder, MANIFEST));
  }
}

/** Indented, but with each list of numbers or names on one line. */
const toJson = (value: object): string =>
  JSON.stringify(value, null, 2).replace(
    /\[\n([^[\]{}]*?)\n *\]/g,
    (_, items: string) => `[${items.trim().replace(/\n */g, " ")}]`,
  );
