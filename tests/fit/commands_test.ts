import assert from "node:assert/strict";
import { join } from "node:path";
import { loglike, optimise, predict, trueX } from "../../src/fit/mod.ts";
import { openResult } from "../../src/io/result/open.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { plumb } from "../support/cli.ts";
import { shared, sharedTest } from "../support/shared.ts";
import { points, withCovariance } from "./support.ts";
import { slowTest } from "../support/slow.ts";

const data = points((x) => 2 * x + 1, { n: 20 });
const stdin = `x,y,xerr,yerr\n${data.x.map((x, i) => `${x},${data.y[i]},0.1,0.2\n`).join("")}`;

function folderTest(name, fn) {
  Deno.test(name, async () => {
    const folder = await Deno.makeTempDir();
    await fn(folder).finally(() => Deno.remove(folder, { recursive: true }));
  });
}

Deno.test("optimise prints the library's result, and exits with 3 if it did not converge", async () => {
  const [result, expected] = [
    (await plumb(["optimise", "-", "--json"], { stdin })).json(),
    await optimise(data),
  ];
  assert.deepEqual([result.format, result.n, result.converged, result.warnings], [1, 20, true, []]);
  assertNear(result.parameters.A.sd, expected.parameters.A.sd, 1e-9);
  assertNear(result.bic, expected.bic, 1e-9);
  const failed = await plumb(["optimise", "-", "--model=a*b*x"], { stdin });
  assert.equal(failed.code, 3);
  assert.match(failed.stdout, /NOT CONVERGED/);
  assert.match(failed.stderr, /cannot tell a, b apart/);
});

Deno.test("causality prints its direction with each fit and test", async () => {
  const { direction, forward, reverse } = (await plumb(["causality", "-", "--json"], { stdin }))
    .json();
  assert.equal(direction, "inconclusive");
  assert.deepEqual(Object.keys(reverse), ["fit", "hsic", "spearman", "pearson"]);
  assertNear(forward.fit.parameters.A.value * reverse.fit.parameters.A.value, 1, 0.02);
});

folderTest("what is printed from a fit can be worked out again from its folder", async (folder) => {
  const out = join(folder, "fit");
  const flags = [
    "--derive=exp(B)",
    "--derive=log(-A)",
    "--predict=0:10:3,20",
    "--true-x",
    "--ess=200",
  ];
  const run = await plumb(["fit", "-", ...flags, "--json", "--out", out], { stdin });
  // One formula has no value. That is reported, and all the rest is kept.
  assert.equal(run.code, 2);
  assert.match(run.stderr, /"log\(-A\)" is not finite/);
  const [printed, saved] = [run.json(), await openResult(out)];
  assert.deepEqual(Object.keys(printed.derived), ["exp(B)"]);
  assert.deepEqual(printed.predictions, predict(saved.results[0], [0, 5, 10, 20]));
  assert.deepEqual(printed.trueX, trueX(saved.data.columns, saved.results[0]));
});

folderTest(
  "--cov is cut to the rows that are kept, and replaces the error columns",
  async (folder) => {
    const coupling = (i, j) => 0.004 * 0.9 ** Math.abs(i - j);
    const { covariance } = withCovariance(data, coupling);
    const path = join(folder, "cov.txt");
    await Deno.writeTextFile(path, covariance.map((row) => row.join(" ")).join("\n"));
    const kept = (values) => values.filter((_, i) => data.x[i % 20] > 4);
    const at = { A: 2, B: 1, sig: 0.3, mu: 5, w: 3 };
    const expected = await loglike({
      x: kept(data.x),
      y: kept(data.y),
      covariance: kept(covariance).map(kept),
    }, { at });
    const flags = ["loglike", "-", "--cov", path, "--at=A=2,B=1,sig=0.3,mu=5,w=3", "--json"];
    assertNear(
      (await plumb([...flags, "--where=x>4"], { stdin })).json().logLikelihood,
      expected.logLikelihood,
      1e-10,
    );

    const twice = await plumb([...flags, "--yerr=yerr"], { stdin });
    const short = await plumb(flags, { stdin: stdin.split("\n").slice(0, 11).join("\n") });
    assert.deepEqual([twice.code, short.code], [2, 2]);
    assert.match(twice.stderr, /--yerr cannot go with --cov/);
    assert.match(short.stderr, /must be 20 × 20 .*found 40 × 40/);
  },
);

slowTest("UW137, the isochron and the RAR fit, each near its optimum", async () => {
  const [uw, isochron, rar] = ["UW137.csv", "isochron.csv", "RAR.mrt"].map((name) =>
    shared(`data/${name}`)
  );
  const relation = "--model=x - log10(1 - exp(-sqrt(10^x/g)))";
  const cases = [
    ["A", uw, "--cov", uw],
    ["A", isochron, "--x=X", "--y=Y", "--xerr=sX", "--yerr=sY", "--rho=rXY"],
    ["g", rar, "--x=gbar", "--y=gobs", "--xerr=e_gbar", "--yerr=e_gobs", relation],
  ];
  for (const [name, ...flags] of cases) {
    const runs = [
      await plumb(["fit", ...flags, "--ess=500", "--json"]),
      await plumb(["optimise", ...flags, "--json"]),
    ];
    assert.deepEqual(runs.map(({ code }) => code), [0, 0], runs[0].stderr + runs[1].stderr);
    const [sampled, best] = runs.map((run) => run.json().parameters[name]);
    assertNear(sampled.median, best.value, 0.2 * sampled.sd + SIGMAS * sampled.mcse, flags[0]);
  }
}, sharedTest);
