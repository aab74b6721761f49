import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { openResult } from "../../src/io/result/open.ts";
import { withFiles } from "../io/support.ts";
import { plumb } from "../support/cli.ts";
import { listing } from "./support.ts";
import { slowTest } from "../support/slow.ts";

const TABLE = (await plumb(["mock", "--points", "40"])).stdout;
const FIT = ["fit", "my table.csv", "--y", "y + 1", "--ess", "400", "--seed", "3"];
const inFolder = (use) => withFiles({ "my table.csv": TABLE }, use);

slowTest(
  "--out keeps the printed result, with its draws and how it was made",
  () =>
    inFolder(async (cwd) => {
      const printed = await plumb([...FIT, "--out", "run", "--json"], { cwd });
      assert.equal(printed.code, 0, printed.stderr);
      const { results: [result], data, inputs, seed, command } = await openResult(`${cwd}/run`);
      assert.deepEqual(result.parameters, printed.json().parameters);
      assert.equal(command, "plumb fit 'my table.csv' --y 'y + 1' --ess 400 --seed 3 --json");
      assert.equal(seed, 3);
      assert.equal(inputs[0].checksum, createHash("sha256").update(TABLE).digest("hex"));
      assert.equal(data.expressions.y, "y + 1");
      assert.equal(data.columns.y[0], Number(TABLE.split("\n")[1].split(",")[1]) + 1);
      const rows = (await Deno.readTextFile(`${cwd}/run/draws.csv`)).trim().split("\n").slice(1);
      assert.deepEqual(
        rows.map((row) => Number(row.split(",")[3])),
        result.draws.A.flatMap((chain) => [...chain]),
      );

      const before = listing(cwd);
      assert.ok(before.includes("run/report.html"), printed.stderr);
      const again = await plumb([...FIT, "--out", "run"], { cwd });
      assert.deepEqual([again.code, again.stdout, listing(cwd)], [2, "", before]);
      assert.match(again.stderr, /already holds a result/);

      // Whatever the first run wrote and this one does not must go.
      for (const out of ["run", "fresh"]) {
        const { code, stdout } = await plumb(
          ["optimise", "my table.csv", "--latex", "--force", "--out", out],
          { cwd },
        );
        assert.deepEqual([code, stdout], [0, await Deno.readTextFile(`${cwd}/${out}/summary.tex`)]);
      }
      const files = (out) => listing(`${cwd}/${out}`).filter((name) => name.includes("."));
      assert.deepEqual(files("run"), files("fresh"));
      assert.equal((await openResult(`${cwd}/run`)).kind, "optimise");
    }),
);

Deno.test("a folder that cannot be written stops the command before the fit, with no stack", () =>
  inFolder(async (cwd) => {
    const { code, stdout, stderr } = await plumb([...FIT, "--out", "my table.csv/run"], { cwd });
    assert.deepEqual([code, stdout], [1, ""]);
    assert.match(
      stderr,
      /^error: cannot write my table.csv.run: a part of the path is a file.*\n$/,
    );
  }));

Deno.test("a comparison of directions is saved with both its fits", () =>
  inFolder(async (cwd) => {
    const printed = await plumb(["causality", "my table.csv", "--json", "--out", "run"], { cwd });
    const { kind, results: [{ direction, forward, reverse }] } = await openResult(`${cwd}/run`);
    assert.deepEqual([kind, direction], ["causality", printed.json().direction]);
    assert.deepEqual([forward.residuals.length, reverse.residuals.length], [40, 40]);
  }));

Deno.test("--force leaves a folder of figures alone, and warns that it is old", () =>
  inFolder(async (cwd) => {
    const args = ["optimise", "my table.csv", "--out", ".", "--force"];
    await Deno.mkdir(`${cwd}/figures`);
    await Deno.writeTextFile(`${cwd}/figures/data.svg`, "mine");
    assert.doesNotMatch((await plumb(args, { cwd })).stderr, /old result/);
    assert.match((await plumb(args, { cwd })).stderr, /figures still shows the old result/);
    assert.equal(await Deno.readTextFile(`${cwd}/figures/data.svg`), "mine");
  }));
