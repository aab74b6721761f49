import assert from "node:assert/strict";
import { openStudy } from "../../src/io/study/open.ts";
import { withRows } from "../study/support.ts";

const MOCKS = 20000;

/** A study that takes one thread long enough for `auto` to try a GPU. */
export const LARGE = ["simulate", "--mocks", `${MOCKS}`, "--workers", "1", "--json"];

/** The folder of `LARGE` has each mock once, and one in 40 is checked to be the CPU's own row. */
export async function assertRowsOfCpu(folder: string): Promise<void> {
  const saved = [...(await openStudy(folder)).rows()];
  assert.deepEqual(saved.map(({ mock }) => mock), [...Array(MOCKS).keys()]);
  const { rows } = await withRows({ mocks: MOCKS, backend: "cpu", shard: { index: 0, count: 40 } });
  assert.deepEqual(saved.filter(({ mock }) => mock % 40 === 0), rows);
}
