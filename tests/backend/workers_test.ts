import assert from "node:assert/strict";
import { fit, mock, simulate } from "../../mod.ts";
import { slowTest } from "../support/slow.ts";

slowTest("a study that outlives its workers has every row, and the same ones", async () => {
  const options = {
    points: 8,
    xerr: 0,
    method: "unif",
    mocks: 34_000,
    chains: 1,
    warmup: 0,
    draws: 4,
  };
  const rowsOn = async (workers) => {
    const rows = [];
    await simulate({ ...options, backend: "cpu", workers, onFit: (row) => rows.push(row) });
    return rows.sort((a, b) => a.mock - b.mock);
  };
  const shared = await rowsOn(2);
  assert.equal(shared.length, options.mocks);
  assert.deepEqual(shared, await rowsOn(1));
});

slowTest("a long fit over bins has the same draws on any number of workers", async () => {
  const options = { backend: "cpu", chains: 6, warmup: 50, draws: 10_000 };
  const run = async (workers) => (await fit(mock(), { ...options, workers })).draws;
  assert.deepEqual(await run(2), await run(1));
});
