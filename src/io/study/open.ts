import { join } from "node:path";
import { Accumulator } from "../../study/accumulator.ts";
import { type StudyResult, totalEffort } from "../../study/result.ts";
import type { Row } from "../../study/row.ts";
import { Codec } from "./codec.ts";
import { FILES, type Manifest, readEffort, readManifest } from "./folder.ts";
import { linesOf } from "./lines.ts";
import { scanRows } from "./rows.ts";

export { isStudy } from "./folder.ts";

/** A saved study, finished or not. */
export interface SavedStudy extends Manifest {
  /** Worked out afresh from the intact rows. It has a `partial` warning if any fit is missing. */
  result: StudyResult;
  /** Each fit that `result` counts, once. `parameters` follow `study.parameters`. */
  rows(): Generator<Row>;
}

/** Reads a study's folder, and changes nothing in it. */
export async function openStudy(folder: string): Promise<SavedStudy> {
  const { study, shard } = await readManifest(folder);
  const codec = new Codec(study);
  const accumulator = new Accumulator(study, shard);
  scanRows(folder, codec, (row) => accumulator.add(row));
  return {
    study,
    shard,
    result: accumulator.result(totalEffort(await readEffort(folder))),
    *rows() {
      const given = new Uint8Array(study.cells.length * study.mocks);
      for (const { text } of linesOf(join(folder, FILES.rows))) {
        const row = codec.decode(text);
        if (!row || !accumulator.has(row.cell, row.mock)) continue;
        const fit = row.cell * study.mocks + row.mock;
        if (given[fit]) continue;
        given[fit] = 1;
        yield row;
      }
    },
  };
}
