import assert from "node:assert/strict";
import { cpSync, existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { mergeShards } from "../../src/io/study/merge.ts";
import { isStudy, openStudy } from "../../src/io/study/open.ts";
import { simulateInto } from "../../src/io/study/save.ts";
import { defineStudy } from "../../src/study/study.ts";
import { refusal, scratch, timeless, withRows } from "./support.ts";

const OPTIONS = { points: [20, 30], xerr: [1, 20], mocks: 3, ess: 50 };
const STUDY = defineStudy(OPTIONS);
const into = (folder, options = {}, study = STUDY) =>
  simulateInto(folder, study, { backend: "cpu", ...options });
const rowsIn = (folder) => Deno.readTextFileSync(`${folder}/fits.csv`);

Deno.test("a saved study reads back as the rows and result of one that was not saved", async () => {
  using temp = scratch();
  const { rows, ...expected } = await withRows(OPTIONS);
  assert.ok(!isStudy(temp.at("a")));
  assert.deepEqual(timeless(await into(temp.at("a"))), timeless(expected));
  const saved = await openStudy(temp.at("a"));
  assert.deepEqual(timeless(saved.result), timeless(expected));
  assert.deepEqual([...saved.rows()], rows);
});

Deno.test("after any damage to the rows, only the lost fits are made again", async () => {
  using temp = scratch();
  const folder = temp.at("a");
  await into(temp.at("other"), {}, defineStudy({ ...OPTIONS, seed: 2 }));
  const expected = timeless(await into(folder));
  const whole = rowsIn(folder);
  const lines = whole.split(/(?<=\n)/);
  const foreign = rowsIn(temp.at("other")).split(/(?<=\n)/)[3];
  for (
    const [what, text, lost] of [
      ["nothing", whole, 0],
      ["no last line end", whole.slice(0, -1), 1],
      ["a torn check", whole.slice(0, -4), 1],
      ["a torn row", whole.slice(0, -lines.at(-1).length - 30), 2],
      ["a torn header", whole.slice(0, 20), 12],
      ["no header", lines.slice(1).join(""), 0],
      [
        "a changed digit",
        lines.with(2, lines[2].replace(/\.(\d)/, (_, d) => `.${(+d + 1) % 10}`)).join(""),
        1,
      ],
      ["a long hole", lines.with(4, "\0".repeat(2e5) + "\n").join(""), 1],
      ["a doubled row", whole + lines[5], 0],
      ["another study's row", lines.with(3, foreign).join(""), 1],
    ]
  ) {
    Deno.writeTextFileSync(`${folder}/fits.csv`, text);
    const { result, rows } = await openStudy(folder);
    assert.deepEqual([result.fits, [...rows()].length], [12 - lost, 12 - lost], what);
    assert.equal(result.warnings.some(({ code }) => code === "partial"), lost > 0, what);
    let made = 0;
    assert.deepEqual(timeless(await into(folder, { onProgress: () => made++ })), expected, what);
    assert.deepEqual([made, rowsIn(folder)], [lost, whole], what);
  }
});

Deno.test("a folder is refused to another study, another shard and a second writer", async () => {
  using temp = scratch();
  const folder = temp.at("a");
  await into(folder);
  const before = rowsIn(folder);
  for (
    const [change, reason] of [
      [{ seed: 2 }, /different study \(its seed is 1, not 2\)/],
      [{ mocks: 4 }, /its mocks is 3, not 4/],
      [{ ess: 60 }, /sampling.ess is 50, not 60/],
      [{ xerr: [1, 19] }, /xerr is 20, not 19/],
      [{ prior: { A: [0, 9] } }, /prior is unset/],
    ]
  ) await assert.rejects(into(folder, {}, defineStudy({ ...OPTIONS, ...change })), refusal(reason));
  await assert.rejects(into(folder, { shard: { index: 0, count: 2 } }), refusal(/not shard 0\/2/));
  {
    using lock = await Deno.open(`${folder}/.lock`, { write: true });
    await lock.lock(true);
    await assert.rejects(into(folder), refusal(/another run is writing/));
  }
  const manifest = Deno.readTextFileSync(`${folder}/study.json`);
  Deno.writeTextFileSync(`${folder}/study.json`, manifest.replace('"slope":5', '"slope":4'));
  await assert.rejects(openStudy(folder), refusal(/damaged or was edited/));
  Deno.writeTextFileSync(`${folder}/study.json`, manifest.replace('"format":1', '"format":2'));
  await assert.rejects(openStudy(folder), refusal(/format 2/));
  Deno.removeSync(`${folder}/study.json`);
  await assert.rejects(into(folder), refusal(/holds fits.csv but no study.json/));
  assert.equal(rowsIn(folder), before);
});

Deno.test("merged shards are the whole study, and wrong sets are refused by name", async () => {
  using temp = scratch();
  const expected = timeless(await into(temp.at("whole")));
  const [a, b, c] = ["a", "b", "c"].map(temp.at);
  for (const [index, folder] of [a, b, c].entries()) {
    const { fits, warnings } = await into(folder, { shard: { index, count: 3 } });
    assert.deepEqual([fits, warnings[0].code], [4, "partial"]);
  }
  assert.deepEqual(timeless(await mergeShards([c, a, b], temp.at("merged"))), expected);
  assert.equal(rowsIn(temp.at("merged")), rowsIn(temp.at("whole")));

  await into(
    temp.at("seed"),
    { shard: { index: 2, count: 3 } },
    defineStudy({ ...OPTIONS, seed: 2 }),
  );
  cpSync(c, temp.at("short"), { recursive: true });
  Deno.writeTextFileSync(temp.at("short/fits.csv"), rowsIn(c).slice(0, -9));
  for (
    const [folders, reason] of [
      [[a, c], /missing shard 1\/3/],
      [[a, b, c, b], /shard 1\/3 is given twice/],
      [[a, b, temp.at("seed")], /seed holds a different study.*seed is 2, not 1/],
      [[a, b, temp.at("whole")], /whole holds the whole study/],
      [[a, b, temp.at("short")], /shard 2\/3 in .*short has 3 of its 4 fits/],
      [[a, b, temp.at("none")], /none is not a saved study/],
    ]
  ) await assert.rejects(mergeShards(folders, temp.at("out")), refusal(reason));
  assert.ok(!existsSync(temp.at("out")));
  await assert.rejects(mergeShards([a, b, c], a), refusal(/holds shard 0\/3/));
});

Deno.test("shards saved in format 1 still merge to the summary that they had", async () => {
  const sample = (name) => fileURLToPath(new URL(`format_1/${name}`, import.meta.url));
  const result = timeless(await mergeShards([sample("0"), sample("1")]));
  const kept = JSON.parse(Deno.readTextFileSync(sample("cells.json")));
  assert.equal(result.fits, 6);
  const assertHolds = (found, wanted, path) =>
    wanted instanceof Object
      ? Object.keys(wanted).forEach((key) => assertHolds(found[key], wanted[key], `${path}.${key}`))
      : assert.equal(found, wanted, path);
  assertHolds(result.cells, kept, "cells");
});
