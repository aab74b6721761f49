import { join } from "node:path";
import { InputError } from "../../errors.ts";
import { causeOf } from "../table/bytes.ts";
import { arraysName, FORMAT, KINDS, MANIFEST, type SavedResult } from "./format.ts";
import { checksumOf, restore } from "./storage.ts";

/** Whether `folder` has a saved fit, optimum or comparison of directions, whole or not. */
export const hasResult = (folder: string): Promise<boolean> =>
  Deno.lstat(join(folder, MANIFEST)).then(() => true, () => false);

/** Opens what `saveResult` wrote. `kind` tells what `Result` is. */
export async function openResult<Result = object>(folder: string): Promise<SavedResult<Result>> {
  const path = join(folder, MANIFEST);
  const text = await read(path, `${folder}: there is no saved result here; make one with --out`);
  const { storage, ...saved } = unlessDamaged(path, () => ({
    ...JSON.parse(new TextDecoder().decode(text)),
  }));
  if (Number.isInteger(saved.format) && saved.format > FORMAT) {
    throw new InputError(
      `${path}: this is format ${saved.format}, from a newer Plumb (${saved.version}); ` +
        `this one reads format ${FORMAT}, so update it`,
    );
  }
  if (saved.format !== FORMAT || !/^[0-9a-f]{64}$/.test(storage?.checksum)) {
    throw new InputError(`${path}: this is not a result that Plumb saved with --out`);
  }
  if (!KINDS.includes(saved.kind)) {
    throw new InputError(
      `${path}: this Plumb cannot open a result of kind "${saved.kind}"; update it`,
    );
  }
  const arrays = join(folder, arraysName(storage.checksum));
  const bytes = await read(arrays, `${arrays} is missing; copy the whole folder of the result`);
  unlessDamaged(arrays, () => {
    if (checksumOf([bytes]) !== storage.checksum) throw new Error("its checksum does not match");
  });
  unlessDamaged(path, () => {
    restore(saved, storage, bytes);
    if (!(saved.results?.length > 0 && saved.data?.columns)) {
      throw new Error("it lacks the results or the data");
    }
  });
  return saved;
}

function read(path: string, ifMissing: string): Promise<Uint8Array> {
  return Deno.readFile(path).catch((error) => {
    if (error instanceof Deno.errors.NotCapable) throw error;
    const missing = ["ENOENT", "ENOTDIR"].includes(error.code);
    throw new InputError(missing ? ifMissing : `${path}: cannot be read (${causeOf(error)})`);
  });
}

function unlessDamaged<T>(path: string, step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw new InputError(`${path}: the file is damaged (${causeOf(error)}); run the fit again`);
  }
}
