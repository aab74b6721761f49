import { OutputError } from "../../errors.ts";

const CAUSES: Record<string, string> = {
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file would be larger than the system allows",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EROFS: "the file system is read-only",
  ENOENT: "the folder does not exist",
  ENOTDIR: "a part of the path is a file, not a folder",
  EISDIR: "a folder has that name",
  EEXIST: "a file has that name",
  ENOTEMPTY: "a folder that is not empty has that name",
  ENAMETOOLONG: "the name is too long",
};

/** Runs a file operation. If the system refuses it, an `OutputError` names `path` and the cause. */
export async function writing<T>(path: string, operation: () => Promise<T>): Promise<T> {
  try {
    return await operation();
  } catch (error) {
    if (!(error instanceof Error) || error instanceof OutputError) throw error;
    const known = CAUSES[(error as { code?: string }).code ?? ""];
    const cause = known ?? /^(.*?) \(os error \d+\)/.exec(error.message)?.[1];
    // Anything else is a fault in the code that made the content, and keeps its stack.
    if (cause === undefined) throw error;
    throw new OutputError(`cannot write ${path}: ${cause}`, { cause: error });
  }
}
