import assert from "node:assert/strict";
import { openResult } from "../../io.ts";
import { batchesOf, readings } from "../../cli/data/readings.ts";
import { latexSummary, symbolsOf } from "../../src/io/write/latex.ts";
import { withFiles } from "../io/support.ts";
import { assertNear } from "../support/assert.ts";
import { plumb } from "../support/cli.ts";
import { listOf, logNormal, randomFor, sum } from "./support.ts";
import { slowTest } from "../support/slow.ts";

const random = randomFor("commands");
const rows = listOf(24, (i) => {
  const [m, j] = [random.normal(), random.normal()];
  return { m, j, y: 2 * m - j + i % 3 + 0.1 * random.normal(), name: `NGC ${i % 3}` };
});
const stdin = ["m,j,y,name", ...rows.map((row) => Object.values(row).join())].join("\n");
const PLANE = ["-", "--x", "m=m", "--x", "j=j"];

Deno.test("readings may have errors, names, steps and a group", () => {
  assert.deepEqual(
    batchesOf(readings("m=0:1:2+-0.1,j=-3±1,group=a, b", readings("-1,2+/-1")), "x"),
    [
      { values: { x: [-1, 2] }, errors: { x: [0, 1] } },
      {
        values: { m: [0, 1], j: [-3, -3], group: ["a, b", "a, b"] },
        errors: { m: [0.1, 0.1], j: [1, 1] },
      },
    ],
  );
  for (const text of ["1+--1", "1+-", "m=1,m=2", "m=1,2,j=1,2,3"]) {
    assert.throws(() => readings(text), { code: "commander.invalidArgument" }, text);
  }
});

Deno.test("optimise derives, predicts and inverts, and still prints when one of them fails", async () => {
  const { code, json, stderr } = await plumb([
    ...["optimise", ...PLANE, "--group", "name", "--each", "B", "--json"],
    ...["--derive", "A[m] + `B[NGC 1]`", "--predict", "m=1,j=0,group=NGC 1"],
    ...["--invert", "y=3,j=0,group=NGC 1", "--predict", "m=1,j=0"],
  ], { stdin });
  const { derived, predictions: [{ curve }], inversions: [{ x, variable }] } = json();
  const [{ value, sd }] = Object.values(derived);
  assertNear(curve.mean, value, 1e-12);
  assertNear(curve.sd, sd, 1e-12);
  assertNear(x.mean, 1, 4.5 * x.sd);
  assert.deepEqual([code, variable], [2, "m"]);
  assert.match(stderr, /error: B is free in each group/);
});

slowTest(
  "compare saves its fits, their log-posteriors, and a report that ranks them",
  () =>
    withFiles({}, async (cwd) => {
      const { code, json } = await plumb([
        ...["compare", ...PLANE, "--model", "a*m + b", "--model", "a*m + c*j + b"],
        ...["--ess", "200", "--json", "--out", "run"],
      ], { stdin, cwd });
      assert.equal(code, 0);
      assert.deepEqual(json().models.map(({ model }) => model), ["a*m + c*j + b", "a*m + b"]);
      const { results } = await openResult(`${cwd}/run`);
      assert.deepEqual(results.map(({ rank }) => rank.index), [1, 0]);
      const read = (name) => Deno.readTextFileSync(`${cwd}/run/${name}`);
      assert.match(read("report.html"), /<h2>Ranking<\/h2>[^]*<figure id="ranking">/);
      assert.match(read("summary.tex"), /model & elpd & difference/);
      const [first] = read("getdist/chain-unif-1_1.txt").split("\n");
      const [, minusLog, a, c, b, sig] = first.split(" ").map(Number);
      assertNear(
        -minusLog,
        sum(rows.map(({ m, j, y }) => logNormal(y, a * m + c * j + b, sig))),
        1e-9,
      );
    }),
);

Deno.test("LaTeX has χ², lowers what is in brackets, and leaves out a crowd of groups", () => {
  assert.deepEqual(symbolsOf(["A[m]", "corr[m,j]", "B[NGC 12]", "mu[m][2]", "B[a_%]"]), [
    "A_{m}",
    "\\mathrm{corr}_{m,j}",
    "B_{\\mathrm{NGC\\ 12}}",
    "\\mu_{m,2}",
    undefined,
  ]);
  const groups = listOf(1000, String);
  const names = ["A", ...groups.map((label) => `B[${label}]`)];
  const table = latexSummary([{
    converged: true,
    groups,
    each: ["B"],
    parameters: Object.fromEntries(names.map((name) => [name, { value: 1, sd: 0.1 }])),
    goodness: { chi2: 40, dof: 10, mswd: 4, pValue: 1.7e-5 },
  }]);
  assert.ok(table.includes("$p$-value & $1.7 \\times 10^{-5}$") && !table.includes("B_"), table);
});
