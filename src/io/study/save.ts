import { join } from "node:path";
import { PrecisionError } from "../../backend/precision.ts";
import { InputError } from "../../errors.ts";
import type { Accumulator } from "../../study/accumulator.ts";
import { type Effort, type StudyResult, totalEffort } from "../../study/result.ts";
import { type RunOptions, Session } from "../../study/session.ts";
import type { Study } from "../../study/study.ts";
import { writing } from "../write/failure.ts";
import { Codec } from "./codec.ts";
import { claim, FILES, readEffort, writeEffort, writeSummary } from "./folder.ts";
import { scanRows, writeInOrder } from "./rows.ts";

/** Milliseconds between flushes to the disk: the most work that a power cut can cost. */
const CHECKPOINT = 5000;

export interface SaveOptions extends RunOptions {
  /** Told what was found in the folder. */
  onNote?(note: string): void;
}

/** Runs a study with a row on disk for each fit, and makes only the fits that the folder lacks. */
export async function simulateInto(
  folder: string,
  study: Study,
  options: SaveOptions = {},
): Promise<StudyResult> {
  using session = await Session.open(study, options);
  const { accumulator } = session;
  using _lock = await claim(folder, { study, shard: accumulator.share.shard });
  const codec = new Codec(study);
  const earlier = await readEffort(folder);
  try {
    await recover(folder, codec, accumulator, options);
    let effort = totalEffort(earlier);
    if (accumulator.done < accumulator.share.total) {
      await removeSummary(folder);
      const soFar = (): Effort => totalEffort([...earlier, session.effort]);
      await append(folder, codec, session, soFar);
      // The workers give their memory back before the sort asks for any.
      session[Symbol.dispose]();
      await writeEffort(folder, effort = soFar());
    }
    await writeInOrder(folder, [folder], codec, accumulator);
    const result = accumulator.result(effort);
    await writeSummary(folder, result);
    return result;
  } catch (error) {
    throw withWayOn(error, folder, accumulator);
  }
}

const removeSummary = (folder: string): Promise<void> =>
  writing(folder, () =>
    Deno.remove(join(folder, FILES.summary)).catch((error) => {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    }));

/** Counts the saved rows, and leaves a file of whole rows to add to. */
async function recover(
  folder: string,
  codec: Codec,
  accumulator: Accumulator,
  { onNote }: SaveOptions,
): Promise<void> {
  const path = join(folder, FILES.rows);
  const { rows, rejected, end } = scanRows(folder, codec, (row) => accumulator.add(row));
  if (rows > 0) onNote?.(`${folder} already holds ${rows} of ${accumulator.share.total} fits`);
  if (rejected > 0) {
    onNote?.(`${path}: dropped ${rejected} damaged or doubled lines; lost fits are made again`);
  }
  if (rejected > 0 || end === 0) await writeInOrder(folder, [folder], codec, accumulator);
  else await writing(path, () => Deno.truncate(path, end));
}

/** Each row goes to the system as its fit ends, so not even `kill -9` loses one. */
async function append(
  folder: string,
  codec: Codec,
  session: Session,
  effort: () => Effort,
): Promise<void> {
  const path = join(folder, FILES.rows);
  using file = await writing(path, () => Deno.open(path, { append: true }));
  const encoder = new TextEncoder();
  let flushed = performance.now();
  // The time is only for information, so a failure to save it must not hide another fault.
  let noting = Promise.resolve();
  const note = (): Promise<void> =>
    noting = noting.then(() => writeEffort(folder, effort())).catch(() => {});
  try {
    await writing(path, () =>
      session.run((row) => {
        const bytes = encoder.encode(codec.encode(row));
        for (let done = 0; done < bytes.length;) done += file.writeSync(bytes.subarray(done));
        if (performance.now() - flushed < CHECKPOINT) return;
        file.syncDataSync();
        flushed = performance.now();
        note();
      }));
  } finally {
    await note();
  }
}

/** Adds to a fault that is not Plumb's own what was kept, and how to go on. */
function withWayOn(error: unknown, folder: string, accumulator: Accumulator): unknown {
  const device = error instanceof Error && error.name === "DeviceError";
  if (
    device || error instanceof InputError ||
    (error instanceof Error && ["OutputError", "Interrupted"].includes(error.name))
  ) {
    const how = error.cause instanceof PrecisionError
      ? "run the command again on such a backend to resume"
      : `run the same command again to resume${device ? ", on any backend" : ""}`;
    error.message +=
      `. ${accumulator.done} of ${accumulator.share.total} fits are saved in ${folder}: ${how}`;
  }
  return error;
}
