import assert from "node:assert/strict";
import { fit, optimise } from "../../src/fit/mod.ts";
import { studyOf } from "../../src/study/like.ts";
import { MockMaker } from "../../src/study/mock.ts";
import { asymptoticBias, closedFormEstimate, mock } from "../../src/study/mod.ts";
import { spreadOf } from "../../src/study/pulls.ts";
import { mockKeys } from "../../src/study/recipe.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowOnGpuTest } from "../support/backends.ts";
import { withRows } from "./support.ts";
import { slowTest } from "../support/slow.ts";

const TABLE = mock({ points: 150, xdist: "uniform", xerr: 2, slope: 1, scatter: 3, yerr: 1 });
const FEATURES = {
  "a two-component mixture": {
    xdist: "bimodal",
    gaussians: 2,
    points: 150,
    xerr: 2,
    slope: 1,
    scatter: 3,
    yerr: 1,
  },
  "a power law": {
    model: "a*x^b",
    truth: { a: 2, b: 1.5 },
    xdist: "uniform",
    xshift: 5,
    xerr: 0.3,
    scatter: 5,
    points: 150,
  },
  "errors correlated at 0.9": { rho: 0.9, xdist: "uniform", slope: 1, points: 150 },
  // With limits, mnr is unbiased only where the true x are Gaussian.
  "40% limits": { like: TABLE, xdist: "gaussian", limits: 0.4 },
};

for (const [feature, settings] of Object.entries(FEATURES)) {
  slowOnGpuTest(`pulls are standard normal for ${feature}`, async (backend) => {
    const mocks = backend === "cpu" ? 120 : 16;
    const options = { ...settings, mocks, ess: 100, workers: 1 };
    const { cells: [cell], rows } = await withRows({ ...options, backend });
    assert.equal(cell.converged, mocks);
    for (const [name, { mean, sd }] of Object.entries(cell.pulls)) {
      assertNear(mean, 0, SIGMAS / Math.sqrt(mocks), `the mean pull of ${name}`);
      assertNear(sd, 1, SIGMAS / Math.sqrt(2 * mocks), `the spread of the pull of ${name}`);
    }
    if (backend === "cpu") return;
    // So few mocks say little alone, but each must also match its twin in the calibrated CPU run.
    (await withRows(options)).rows.forEach((twin, mock) =>
      twin.parameters.forEach(({ estimate, sd }, k) => {
        const error = sd * Math.sqrt(1 / twin.ess + 1 / rows[mock].ess);
        assertNear(rows[mock].parameters[k].estimate, estimate, SIGMAS * error, `mock ${mock}`);
      })
    );
  });
}

slowTest("a study's row is the fit of the mock with that index", async () => {
  const settings = { points: 100, rho: 0.5, limits: 0.2, seed: 7 };
  const { rows } = await withRows({ ...settings, mocks: 3 });
  const { parameters } = await fit(mock({ ...settings, index: 2 }), { method: "mnr", ess: 1000 });
  ["A", "B", "sig"].forEach((name, k) => {
    const { mean, sd } = parameters[name];
    assertNear(rows[2].parameters[k].estimate, mean, SIGMAS * sd * Math.sqrt(2 / 1000), name);
  });
});

/** Equal error bars, for which the appendix gives the maxima and their biases. */
const equalErrors = (points) => ({ ...mock({ points }), xerr: 1, yerr: 2 });
const METHODS = ["mnr", "unif", "prof"];

Deno.test("maxima equal the closed forms, on both sides of prof's jump from sig = 0", async () => {
  const options = {
    like: equalErrors(200),
    xdist: "wide",
    scatter: [0, 2, 8, 9, 10, 15],
    method: METHODS,
    optimise: true,
    mocks: 25,
  };
  const [study, { rows }] = [await studyOf(options), await withRows(options)];
  const maker = new MockMaker(study, study.cells[0]);
  const boundaries = new Set();
  for (const { cell, mock, status, parameters: [A, B, sig] } of rows) {
    const design = study.cells[cell];
    const data = maker.make(maker.scenarioOf(design), mockKeys(1, design)(mock));
    const exact = closedFormEstimate(data, design.method);
    const what = `${design.method} at scatter ${design.scatter}, mock ${mock}`;
    assert.equal(status, "converged", what);
    assertNear(A.estimate, exact.slope, 1e-4, what);
    assertNear(B.estimate, exact.intercept, 2e-3, what);
    assertNear(sig.estimate, exact.scatter, exact.boundary ? 0 : 5e-3, what);
    boundaries.add(`${design.method} ${exact.boundary}`);
  }
  assert.equal(boundaries.size, 6);
});

slowTest("posterior slopes of many points show each method's asymptotic bias", async () => {
  const options = {
    like: equalErrors(1500),
    xdist: "gaussian",
    method: METHODS,
    mocks: 30,
    ess: 100,
  };
  const [xMean, w] = (await studyOf(options)).like.gaussian;
  for (const cell of (await withRows(options)).cells) {
    const { slope } = asymptoticBias({ ...cell, xMean, xVariance: w * w }, cell.method);
    const { mean, sd } = cell.estimates.A;
    assertNear(mean - cell.slope, slope, SIGMAS * sd / Math.sqrt(30), cell.method);
  }
});

Deno.test("mocks like a table keep its error bars and fit, under five choices of true x", async () => {
  const study = await studyOf({ like: TABLE });
  const { parameters: { A, mu, w } } = await optimise(TABLE);
  assertNear(study.cells[0].slope, A.value, 1e-3 * A.sd);
  const sorted = TABLE.x.toSorted();
  const { q16, q84, sd } = spreadOf(sorted);
  const widths = {
    observed: sd,
    fitted: spreadOf(study.like.fitted).sd,
    gaussian: w.value,
    narrow: (q84 - q16) / Math.sqrt(12),
    wide: (sorted.at(-1) - sorted[0]) / Math.sqrt(12),
  };
  assert.deepEqual(study.cells.map(({ xdist }) => xdist), Object.keys(widths));
  // A posterior mode shrinks towards mu, and at the maximum the shifts add up to nothing.
  assert.ok(widths.fitted < w.value);
  assertNear(spreadOf(study.like.fitted).mean, mu.value, 1e-2 * mu.sd);
  for (const cell of study.cells) {
    const maker = new MockMaker(study, cell);
    const variances = Array.from({ length: 100 }, (_, index) => {
      const { x, xerr, yerr } = maker.make(maker.scenarioOf(cell), mockKeys(1, cell)(index));
      assert.deepEqual([xerr, yerr], [TABLE.xerr, TABLE.yerr]);
      return spreadOf(x).sd ** 2 - spreadOf(xerr.map((error) => error * error)).mean;
    });
    const { mean, sd } = spreadOf(variances);
    assertNear(mean, widths[cell.xdist] ** 2, SIGMAS * sd / 10, cell.xdist);
  }
});

Deno.test("BIC matches optimise, finds two components, and picks each mock's own fit", async () => {
  const settings = { xdist: "bimodal", points: 200 };
  const { bic: [choice], rows } = await withRows({
    ...settings,
    gaussians: [1, 2],
    mocks: 5,
    ess: 50,
  });
  assert.deepEqual(choice.chosen, { 1: 0, 2: 5 });
  const pulls = rows.slice(5).map(({ parameters }) => parameters[0].pull);
  assert.deepEqual(choice.pulls.A, spreadOf(pulls));
  for (const { cell, bic } of [rows[0], rows[5]]) {
    const alone = await optimise(mock(settings), { method: "gmm", gaussians: cell + 1 });
    assertNear(bic, alone.bic, 0.01);
  }
});
