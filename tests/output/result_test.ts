import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import manifest from "../../deno.json" with { type: "json" };
import { exportsOf } from "../../src/io/result/exports.ts";
import { checkFolder } from "../../src/io/result/folder.ts";
import { openResult } from "../../src/io/result/open.ts";
import { saveResult } from "../../src/io/result/save.ts";
import { writeAtomic } from "../../src/io/write/atomic.ts";
import { writing } from "../../src/io/write/failure.ts";
import { refuses, withFiles } from "../io/support.ts";
import { listing, smallRun } from "./support.ts";
import { slowTest } from "../support/slow.ts";

const runOf = ({ format: _format, version: _version, created: _created, ...run }) => run;
const slopeIn = async (folder) => (await openResult(folder)).results[0].parameters.A.mean;

async function saveAll(folder, run, options) {
  const saved = await saveResult(folder, run, options);
  for (const { write } of exportsOf(folder, saved)) await write();
}

Deno.test("the folder that Plumb 0.1.0 saved in format 1 still opens", async () => {
  const saved = await openResult(fileURLToPath(new URL("format_1", import.meta.url)));
  assert.deepEqual([saved.format, saved.version], [1, "0.1.0"]);
  assert.deepEqual(runOf(saved), smallRun());
});

Deno.test("fields of any shape come back from a saved result as they went in", () =>
  withFiles({}, async (folder) => {
    const run = smallRun();
    run.data.rows = Uint32Array.of(0, 4, 9, 11).subarray(1);
    run.data.cov = [Float64Array.of(1, NaN), Float64Array.of(0, 1)];
    run.results.push(JSON.parse('{ "parameters": { "__proto__": 1 }, "text": ["[\\n a\\n]"] }'));
    run.results[1].parameters["__proto__"] = -Infinity;
    run.results[1].deep = [{ list: [1, NaN, null], draws: { a: [new Float64Array(0)] } }, []];
    await saveResult(`${folder}/a/b`, run);
    const saved = await openResult(`${folder}/a/b`);
    assert.deepEqual(runOf(saved), run);
    assert.equal(saved.version, manifest.version);
  }));

Deno.test("a result that is newer, foreign, damaged or incomplete is refused with the cause", () =>
  withFiles({}, async (folder) => {
    await refuses(openResult(folder), /no saved result here/);
    await saveResult(folder, smallRun());
    const [arrays, path] = listing(folder).map((name) => `${folder}/${name}`);
    const text = await Deno.readTextFile(path);
    const edited = (change) => JSON.stringify({ ...JSON.parse(text), ...change });
    for (
      const [content, message] of [
        [edited({ format: 2, version: "3.0.0" }), /format 2, from a newer Plumb \(3.0.0\).*update/],
        [edited({ kind: "forecast" }), /kind "forecast"/],
        [edited({ results: [] }), /damaged/],
        ['{ "format": 1, "n": 3 }', /not a result that Plumb saved/],
        ["null", /not a result that Plumb saved/],
        [text.slice(0, 200), /result.json: the file is damaged/],
      ]
    ) {
      await Deno.writeTextFile(path, content);
      await refuses(openResult(folder), message);
    }
    await Deno.writeTextFile(path, text);
    await Deno.writeFile(arrays, (await Deno.readFile(arrays)).fill(1, 8, 9));
    await refuses(openResult(folder), /\.bin: the file is damaged \(its checksum/);
    await Deno.remove(arrays);
    await refuses(openResult(folder), /\.bin is missing/);
  }));

Deno.test("only force replaces a result, and it clears the old files and no others", () =>
  withFiles({ "notes.txt": "mine" }, async (folder) => {
    const two = smallRun(2);
    two.results.push({ ...two.results[0], method: "prof" });
    await saveAll(folder, two);
    const before = listing(folder);
    assert.ok(before.includes("draws-prof.nc") && before.includes("getdist/chain-unif_2.txt"));
    await refuses(saveResult(folder, smallRun(3)), /already holds a result.*--force/);
    assert.deepEqual(listing(folder), before);
    await saveResult(folder, smallRun(3), { force: true });
    assert.equal(await slopeIn(folder), 3);
    assert.match(listing(folder).join(), /^arrays-\w+\.bin,getdist,notes.txt,result.json$/);
  }));

Deno.test("of runs that race for one folder, one is saved whole and the rest are told", () =>
  withFiles({}, async (folder) => {
    const slopes = [1, 2, 2, 3];
    const ends = await Promise.allSettled(slopes.map((a) => saveResult(folder, smallRun(a))));
    const winners = slopes.filter((_, k) => ends[k].status === "fulfilled");
    assert.deepEqual(winners, [await slopeIn(folder)]);
    for (const { reason } of ends) if (reason) assert.match(reason.message, /already holds/);
    assert.equal(listing(folder).length, 2);
  }));

slowTest(
  "a disk that fills at any step of a replacement leaves the old result or the new",
  () =>
    withFiles({}, async (folder) => {
      const original = { open: Deno.open, rename: Deno.rename };
      const seen = new Set();
      for (let allowed = 0, failed = true; failed; allowed++) {
        await saveAll(folder, smallRun(2), { force: true });
        let calls = 0;
        const full = Object.assign(new Error("full"), { code: "ENOSPC" });
        for (const [name, real] of Object.entries(original)) {
          Deno[name] = (...args) => calls++ < allowed ? real(...args) : Promise.reject(full);
        }
        failed = await saveAll(folder, smallRun(3), { force: true }).then(() => false, (error) => {
          assert.match(
            `${error.name} ${error.message}`,
            /^OutputError cannot write .*disk is full/,
          );
          return true;
        }).finally(() => Object.assign(Deno, original));
        const slope = await slopeIn(folder);
        seen.add(slope);
        const csv = await Deno.readTextFile(`${folder}/draws.csv`).catch(() => undefined);
        if (csv) assert.equal(csv.split("\n")[1], `1,1,1,${slope},0.5`);
        assert.equal(listing(folder).filter((name) => /\.(tmp|bin)$/.test(name)).length, 1);
      }
      assert.deepEqual([...seen], [2, 3]);
    }),
);

Deno.test("a folder is checked without being made, and a user's file is never in the way unseen", () =>
  withFiles({ "points.csv": "x,y" }, async (folder) => {
    await checkFolder(`${folder}/new/deep`);
    assert.deepEqual(listing(folder), ["points.csv"]);
    await refuses(checkFolder(folder), /a file named points.csv/);
    await Deno.writeTextFile(`${folder}/study.json`, "{}");
    await refuses(checkFolder(folder, { force: true }), /holds a study/);
    await Deno.remove(`${folder}/study.json`);
    await refuses(checkFolder(""), /needs the name of a folder/);
    await refuses(checkFolder(`${folder}/points.csv`), /is a file/);
    const inputs = [`${folder}/./points.csv`];
    await refuses(checkFolder(folder, { force: true, inputs }), /would replace .*points.csv/);
    await assert.rejects(checkFolder(`${folder}/points.csv/run`), {
      name: "OutputError",
      message: /a part of the path is a file/,
    });
  }));

Deno.test("a write that fails half way leaves the old file and nothing else", () =>
  withFiles({ "a.txt": "old" }, async (folder) => {
    function* pieces() {
      yield "x".repeat(200_000);
      throw new RangeError("no more");
    }
    await assert.rejects(writeAtomic(`${folder}/a.txt`, pieces()), RangeError);
    assert.deepEqual(listing(folder), ["a.txt"]);
    assert.equal(await Deno.readTextFile(`${folder}/a.txt`), "old");
    await writeAtomic(`${folder}/a.txt`, ["é".repeat(70_000), Uint8Array.of(65), "z"]);
    assert.equal(await Deno.readTextFile(`${folder}/a.txt`), `${"é".repeat(70_000)}Az`);
  }));

Deno.test({
  name: "the system's own report of a full disk is put in words (needs /dev/full)",
  ignore: !existsSync("/dev/full"),
  fn: () =>
    assert.rejects(writing("out", () => Deno.writeTextFile("/dev/full", "x")), {
      name: "OutputError",
      message: "cannot write out: the disk is full",
    }),
});
