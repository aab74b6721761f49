/** Files that are either whole or absent, whenever the process is killed or the disk fills. */
import { dirname, join } from "node:path";
import { writing } from "./failure.ts";

/** The content of a file: whole, or in pieces so that it is never all in memory. */
export type Content = string | Uint8Array | Iterable<string | Uint8Array>;

/** The name of what a killed run may leave behind. It is never part of a result. */
export const isTemporary = (name: string): boolean => /^\.plumb-[0-9a-f]{8}\.tmp$/.test(name);

/** An unused path in `folder`. A rename is atomic only within one file system. */
export const temporaryIn = (folder: string): string =>
  join(folder, `.plumb-${crypto.randomUUID().slice(0, 8)}.tmp`);

/** Makes a folder and its parents, if they are not there. */
export const makeFolder = (path: string): Promise<void> =>
  writing(path, () => Deno.mkdir(path, { recursive: true }));

/** Writes a file, making its folder if need be. On failure the old file, if any, is untouched. */
export async function writeAtomic(path: string, content: Content): Promise<void> {
  const folder = dirname(path);
  await makeFolder(folder);
  const temporary = temporaryIn(folder);
  try {
    await writing(path, async () => {
      await writeNew(temporary, content);
      await Deno.rename(temporary, path);
    });
  } catch (error) {
    await Deno.remove(temporary).catch(() => {});
    throw error;
  }
  await syncFolder(folder);
}

/** Characters gathered for one system call. */
const BATCH = 1 << 16;

/** Creates a file that does not yet exist, and waits until it is on the disk. */
export async function writeNew(path: string, content: Content): Promise<void> {
  using file = await Deno.open(path, { write: true, createNew: true });
  for (const bytes of batches(content)) {
    for (let done = 0; done < bytes.length;) done += await file.write(bytes.subarray(done));
  }
  await file.sync();
}

function* batches(content: Content): Generator<Uint8Array> {
  const encoder = new TextEncoder();
  const whole = typeof content === "string" || content instanceof Uint8Array;
  let text = "";
  for (const piece of whole ? [content] : content) {
    if (typeof piece === "string" && (text += piece).length < BATCH) continue;
    yield encoder.encode(text);
    text = "";
    if (typeof piece !== "string") yield piece;
  }
  yield encoder.encode(text);
}

/** Makes renames in a folder survive a power cut. Windows and some network disks cannot. */
export async function syncFolder(path: string): Promise<void> {
  try {
    using folder = await Deno.open(path);
    await folder.sync();
  } catch {
    // The files themselves are already on the disk.
  }
}
