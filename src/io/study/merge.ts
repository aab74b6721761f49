import { InputError } from "../../errors.ts";
import { Accumulator } from "../../study/accumulator.ts";
import { type Effort, type StudyResult, totalEffort } from "../../study/result.ts";
import { type Shard, Share, WHOLE } from "../../study/shard.ts";
import type { Study } from "../../study/study.ts";
import { Codec } from "./codec.ts";
import {
  claim,
  difference,
  readEffort,
  readManifest,
  shardName,
  writeEffort,
  writeSummary,
} from "./folder.ts";
import { scanRows, writeInOrder } from "./rows.ts";

/** The first few of a long list. */
const some = (items: readonly string[], separator = ", "): string =>
  items.slice(0, 20).join(separator) + (items.length > 20 ? ` and ${items.length - 20} more` : "");

/** Joins every shard of a study, and saves the whole in `out` if that is given. */
export async function mergeShards(folders: readonly string[], out?: string): Promise<StudyResult> {
  const { study, shards } = await readShards(folders);
  const codec = new Codec(study);
  const accumulator = new Accumulator(study, WHOLE);
  const efforts: Effort[] = [];
  const unfinished: string[] = [];
  for (const [k, folder] of folders.entries()) {
    const share = new Share(study, shards[k]);
    const { rows } = scanRows(
      folder,
      codec,
      (row) => share.has(row.cell, row.mock) && accumulator.add(row),
    );
    if (rows < share.total) {
      unfinished.push(
        `${shardName(shards[k])} in ${folder} has ${rows} of its ${share.total} fits`,
      );
    }
    efforts.push(...await readEffort(folder));
  }
  if (unfinished.length > 0) {
    throw new InputError(`${some(unfinished, "; ")}: run simulate on it again to finish`);
  }

  const effort = totalEffort(efforts);
  const result = accumulator.result(effort);
  if (out === undefined) return result;
  using _lock = await claim(out, { study, shard: WHOLE });
  await writeInOrder(out, folders, codec, accumulator);
  await writeEffort(out, effort);
  await writeSummary(out, result);
  return result;
}

/** Refuses folders that are not exactly one of each shard of one study. */
async function readShards(folders: readonly string[]): Promise<{ study: Study; shards: Shard[] }> {
  const { study, shard: { count } } = await readManifest(folders[0]);
  const homes = new Map<number, string>();
  const shards: Shard[] = [];
  for (const folder of folders) {
    const { study: other, shard } = await readManifest(folder);
    const differs = difference(other, study);
    if (differs) {
      throw new InputError(
        `${folder} holds a different study from ${folders[0]} (its ${differs}): ` +
          "merge only shards of one command",
      );
    }
    if (shard.count !== count) {
      throw new InputError(
        `${folder} holds ${shardName(shard)}, but ${folders[0]} holds ${shardName(shards[0])}: ` +
          "merge only shards of one division",
      );
    }
    if (homes.has(shard.index)) {
      throw new InputError(
        `${shardName(shard)} is given twice, in ${homes.get(shard.index)} and ${folder}: ` +
          "leave one out",
      );
    }
    homes.set(shard.index, folder);
    shards.push(shard);
  }
  const missing = Array.from({ length: count }, (_, index) => index).filter((k) => !homes.has(k));
  if (missing.length > 0) {
    throw new InputError(
      `missing ${some(missing.map((index) => shardName({ index, count })))}: ` +
        `merge needs the folders of all ${count} shards`,
    );
  }
  return { study, shards };
}
