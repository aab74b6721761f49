import assert from "node:assert/strict";
import { mock, optimise } from "../../mod.ts";
import { cellOf, EFFECTS } from "../../tasks/extensions.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowGpuTest } from "../support/backends.ts";
import { slowTest } from "../support/slow.ts";

const MOCKS = 24;
const ERROR = SIGMAS / Math.sqrt(MOCKS);

for (const effect of Object.keys(EFFECTS)) {
  Deno.test(`${effect}: plain mnr is biased, and the extended likelihood is not`, async () => {
    const options = { mocks: MOCKS, ess: 100, backend: "cpu", workers: 1 };
    const [plain, extended] = [
      await cellOf(effect, true, options),
      await cellOf(effect, false, options),
    ];
    assert.ok(Object.values(plain.pulls).some(({ mean }) => Math.abs(mean) > ERROR));
    assert.equal(extended.converged, MOCKS);
    for (const [name, { mean, sd }] of Object.entries(extended.pulls)) {
      assertNear(mean, 0, ERROR, `mean pull of ${name}`);
      assertNear(sd, 1, ERROR / Math.SQRT2, `sd of the pull of ${name}`);
    }
  });
}

slowGpuTest("a GPU makes and fits the same selected mock", async () => {
  const options = { mocks: 1, points: 500, ess: 100 };
  const cpu = await cellOf("selection", false, { ...options, backend: "cpu" });
  const gpu = await cellOf("selection", false, { ...options, backend: "gpu" });
  assertNear(gpu.pulls.A.mean, cpu.pulls.A.mean, SIGMAS * Math.sqrt(2 / 100));
});

Deno.test("a mock has the share of limits asked for, and no point at the threshold of selection", () => {
  const points = 10000;
  const share = mock({ points, xlimits: 0.3 }).xUpperLimit.reduce((a, b) => a + b) / points;
  assertNear(share, 0.3, SIGMAS * Math.sqrt(0.21 * (1 / points + 1 / 20000)));
  const { y, selectedAbove } = mock({ points, selection: 0.5, xdist: "normal" });
  assert.ok(y.every((value, i) => value > selectedAbove[i]));
  // Half are lost, so the threshold is the median y, which is the intercept.
  assertNear(selectedAbove[0], 1, SIGMAS * 1.25 * 40 / Math.sqrt(20000));
});

slowTest("effects that are combined in a mock are those that the likelihood assumes", async () => {
  const common = { xdist: "normal", slope: 1, scatter: 2, xerr: 3, yerr: 4, points: 3000 };
  const combined = [
    { rho: 0.7, xskew: 0.6, yskew: -0.5 },
    { rho: -0.6, yskew: 0.5, selection: 0.3 },
    { selection: 0.2, limits: 0.25, xlimits: 0.2 },
    { scatterDirection: "perpendicular", scatter: 4, xerr: 1, yerr: 1, outliers: 0.1 },
  ];
  for (const effects of combined) {
    const settings = { ...common, ...effects };
    const data = mock(settings);
    const { scatterDirection, outliers } = effects;
    const { parameters } = await optimise(data, {
      method: "mnr",
      scatterDirection,
      outliers: Boolean(outliers),
    });
    for (const [name, truth] of [["A", 1], ["B", 1], ["sig", settings.scatter]]) {
      assertNear(
        parameters[name].value,
        truth,
        SIGMAS * parameters[name].sd,
        `${name} with ${Object.keys(effects)}`,
      );
    }
    if (!effects.limits) continue;
    const share = data.upperLimit.reduce((a, b) => a + b) / settings.points;
    assertNear(share, 0.25, SIGMAS * Math.sqrt(0.25 * 0.75 * (1 / settings.points + 1 / 16000)));
  }
});
