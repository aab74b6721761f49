import assert from "node:assert/strict";
import { assertNear } from "../support/assert.ts";
import { plumb } from "../support/cli.ts";
import { shared, sharedTest } from "../support/shared.ts";
import { REAL_TABLES } from "../support/tables.ts";
import { slowTest } from "../support/slow.ts";

sharedTest(
  "all of Hogg's points give the clean slope, and rows 2 to 4 as the outliers",
  async () => {
    const flags = "--yerr sigm_y --xerr 0 --fix sig=0 --outliers --ess 1000 --json".split(" ");
    const result = (await plumb(["fit", shared("data/hogg2010.dat"), ...flags])).json();
    assert.ok(result.converged);
    assertNear(result.parameters.A.median, 2.24, 0.11);
    const likely = result.outlierProbability.flatMap((p, row) => p > 0.9 ? [row + 1] : []);
    assert.deepEqual(likely, [2, 3, 4]);
  },
);

sharedTest("the baryonic Tully–Fisher relation has the published perpendicular slope", async () => {
  const flags = ["--method=unif", "--scatter-direction=perpendicular", "--json"];
  const { value, sd } =
    (await plumb(["optimise", ...REAL_TABLES.btfr, ...flags])).json().parameters.A;
  assertNear(value, 3.846, 5e-4);
  assertNear(sd, 0.09, 5e-3);
});

slowTest("xGASS is fitted with limits in both variables", async () => {
  const [gas, stars] = ["max(MHI, MHI_limit)", "max(SFR, e_SFR)"];
  const { n, xLimits, converged, parameters: { A } } = (await plumb([
    ...["optimise", shared("data/xGASS.csv"), "--json"],
    ...[`--x=log10(${gas})`, `--xerr=e_MHI/${gas}/log(10)`, "--x-upper-limit=MHI_censored"],
    ...[`--y=log10(${stars})`, `--yerr=e_SFR/${stars}/log(10)`, "--upper-limit=SFR_censored"],
  ])).json();
  assert.deepEqual([n, xLimits, converged], [817, true, true]);
  assert.ok(A.value > 10 * A.sd);
}, sharedTest);

slowTest("each extension goes from a mock's CSV to a saved report that names it", async () => {
  const bars = "--yerr-lower yerrLower --yerr-upper yerrUpper --x-upper-limit xUpperLimit";
  const cases = [
    ["--yskew 0.4 --xlimits 0.2", bars, /asymmetric errors; limits on x/, /[Rr]esiduals/],
    [
      "--selection 0.2 --outliers 0.1",
      "--selected-above selectedAbove --outliers",
      /selection on y; outliers/,
      /P\(outlier\)/,
    ],
    [
      "--slope 1",
      "--scatter-direction perpendicular",
      /perpendicular scatter/,
      /places on the line/,
    ],
  ];
  for (const [effect, flags, heading, note] of cases) {
    const out = await Deno.makeTempDir();
    const { stdout: stdin } = await plumb(`mock --points 80 --xdist normal ${effect}`.split(" "));
    const run = await plumb(["optimise", "-", ...flags.split(" "), "--out", out], { stdin });
    assert.equal(run.code, 0, run.stderr);
    const report = await Deno.readTextFile(`${out}/report.html`);
    await Deno.remove(out, { recursive: true });
    for (const text of [run.stdout, report]) assert.match(text, heading);
    assert.match(report, note);
  }
});
