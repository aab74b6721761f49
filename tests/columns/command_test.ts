import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { mock } from "../../mod.ts";
import { modelColumnWarnings } from "../../src/io/select/model_names.ts";
import { table, withFiles } from "../io/support.ts";
import { MAIN, plumb } from "../support/cli.ts";
import { slowTest } from "../support/slow.ts";

const { x, y, xerr } = mock({ points: 30, xshift: 50 });
const TABLE = ["M,width,y,dL,y_var", ...Array.from(x, (_, i) => [x[i], xerr[i], y[i], 1, 4].join())]
  .join("\n");

slowTest(
  "every command on a table says what it used, and keeps that with its result",
  () =>
    withFiles({ "t.csv": TABLE }, async (cwd) => {
      const flags = ["--x", "log(M)", "--error", "M=max(width, 0)", "--json"];
      const errors = 'carried from "M" ± max(width, 0) (--error)';
      const used = {
        variables: {
          x: { value: "log(M)", errors, limits: null },
          y: { value: "y", errors: null, limits: null },
        },
        correlation: null,
      };
      const commands = [
        "fit t.csv --warmup 50 --draws 50",
        "optimise t.csv --out run",
        "loglike t.csv --at A=1,B=1,sig=2,mu=4,w=1",
        "causality t.csv",
        "simulate --like t.csv --mocks 1 --optimise --xdist observed --out study",
      ];
      await Promise.all(commands.map(async (words) => {
        const run = await plumb([...words.split(" "), ...flags], { cwd });
        assert.ok(run.stderr.includes("y = y; errors: none; limits: none"), run.stderr);
        assert.deepEqual([run.json().used, run.json().warnings[0].code], [used, "errors-unused"]);
      }));
      const again = await plumb([...commands.at(-1).split(" "), ...flags], { cwd });
      assert.match(again.stderr, /already holds 1 of 1 fits/);
      const saved = (path) => JSON.parse(Deno.readTextFileSync(`${cwd}/${path}`));
      assert.deepEqual(saved("run/result.json").results[0].used, used);
      assert.deepEqual(saved("study/used.json").used, used);
    }),
);

Deno.test("a model that names a column is refused without x, and warned of with it", async () => {
  const read = await table("logv,z,c\n1,2,3");
  const check = (model, options = {}) =>
    modelColumnWarnings(read, { variables: { x: { value: "2*logv" } } }, model, options)
      .map(({ code }) => code);
  assert.throws(() => check("a*logv + b"), /has no x: "logv" is a column/);
  assert.throws(() => check("2*logv"), /has no x/);
  assert.deepEqual(check("a*x + b*z"), ["model-column"]);
  assert.deepEqual([check("c"), check("log(c)"), check("x + c", { init: { c: 1 } })], [[], [], []]);
});

Deno.test({
  name: "a full disk on standard output gives a message and a failing status (needs /dev/full)",
  ignore: !existsSync("/dev/full"),
  async fn() {
    const { code, stderr } = await new Deno.Command("sh", {
      args: ["-c", '"$0" run -A --quiet "$1" mock > /dev/full', Deno.execPath(), MAIN],
    }).output();
    const message = "error: cannot write to standard output: the disk is full\n";
    assert.deepEqual([code, new TextDecoder().decode(stderr)], [1, message]);
  },
});
