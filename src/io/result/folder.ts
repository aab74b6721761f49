/** Which files in a folder belong to a result, and whether a new one may be saved there. */
import { dirname, join, resolve } from "node:path";
import { InputError } from "../../errors.ts";
import { temporaryIn, writeNew } from "../write/atomic.ts";
import { writing } from "../write/failure.ts";
import { isArraysName, MANIFEST } from "./format.ts";

/** What is made from a result. A file that outlived its result would pass for the next one's. */
const DERIVED = [
  /^(?:points\.csv|summary\.tex|report\.html)$/,
  /^draws(?:-[\w-]+)?\.(?:csv|nc)$/,
  /^getdist\/chain(?:-[\w-]+)?(?:_\d+\.txt|\.paramnames|\.ranges)$/,
];
const SUBFOLDERS = ["getdist"];

/** The names in a folder; none if it is not there. */
async function namesIn(folder: string): Promise<string[]> {
  try {
    return (await Array.fromAsync(Deno.readDir(folder))).map(({ name }) => name).sort();
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return [];
    throw error;
  }
}

/** The files, relative to `folder`, that have the names which a result's files take. */
export async function resultFiles(
  folder: string,
): Promise<{ manifest: boolean; arrays: string[]; derived: string[] }> {
  const names = await writing(folder, () => namesIn(folder));
  for (const inner of SUBFOLDERS.filter((name) => names.includes(name))) {
    const path = join(folder, inner);
    names.push(...(await writing(path, () => namesIn(path))).map((name) => `${inner}/${name}`));
  }
  return {
    manifest: names.includes(MANIFEST),
    arrays: names.filter(isArraysName),
    derived: names.filter((name) => DERIVED.some((pattern) => pattern.test(name))),
  };
}

export const occupied = (folder: string, what: string): InputError =>
  new InputError(
    `${folder} already holds ${what}; choose another --out, or replace it with --force`,
  );

/**
 * Throws unless a result can be saved in `folder`, and leaves nothing behind. `inputs` are the paths
 * that the run reads, which not even `force` may replace.
 */
export async function checkFolder(
  folder: string,
  { force = false, inputs = [] as string[] } = {},
): Promise<void> {
  if (folder.trim() === "") throw new InputError("--out needs the name of a folder");
  if ((await Deno.stat(folder).catch(() => undefined))?.isDirectory === false) {
    throw new InputError(`${folder} is a file; --out needs a folder`);
  }
  if (await Deno.stat(join(folder, "study.json")).catch(() => false)) {
    throw new InputError(
      `${folder} holds a study, which not even --force replaces; choose another --out`,
    );
  }
  const { manifest, derived } = await resultFiles(folder);
  const real = (path: string): Promise<string> => Deno.realPath(path).catch(() => resolve(path));
  const replaced = derived.map((name) => real(join(folder, name)));
  for (const input of inputs) {
    if ((await Promise.all(replaced)).includes(await real(input))) {
      throw new InputError(`saving in ${folder} would replace ${input}; choose another --out`);
    }
  }
  if (!force && (manifest || derived.length > 0)) {
    throw occupied(folder, manifest ? "a result" : `a file named ${derived[0]}`);
  }
  await writing(folder, () => tryWriting(resolve(folder)));
}

/** Writes to the folder, or to its nearest parent that exists. Only trying shows a full disk. */
async function tryWriting(folder: string): Promise<void> {
  const probe = temporaryIn(folder);
  try {
    await writeNew(probe, "\n");
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound) || dirname(folder) === folder) throw error;
    if (await Deno.lstat(folder).catch(() => false)) throw error;
    await tryWriting(dirname(folder));
  } finally {
    await Deno.remove(probe).catch(() => {});
  }
}
