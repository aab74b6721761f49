/** What a study that copies a table took from it. It is no part of what makes two studies the same. */
import { join } from "node:path";
import type { Source } from "../select/used.ts";
import { writeAtomic } from "../write/atomic.ts";

const FILE = "used.json";

export const writeSource = (folder: string, source: Source): Promise<void> =>
  writeAtomic(join(folder, FILE), `${JSON.stringify({ format: 1, ...source })}\n`);

/** No statistic depends on it, so its loss is no fault. */
export const readSource = (folder: string): Promise<Source | undefined> =>
  Deno.readTextFile(join(folder, FILE)).then(JSON.parse)
    .then(({ used, warnings }) => used && { used, warnings: [...warnings] })
    .catch(() => undefined);
