import assert from "node:assert/strict";
import { cellOf } from "../../bench/measure.ts";
import { fit, mock } from "../../mod.ts";
import { samplingSetup } from "../../src/backend/cpu/kernels.ts";
import { Runner } from "../../src/backend/cpu/runner.ts";
import { Random } from "../../src/stats/random.ts";
import { nodesFor, rowsAt } from "../../src/stats/slices.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowTest } from "../support/slow.ts";
import { differences, STUDIES, worstBias, worstSpread } from "./agreement.ts";

const sumOf = (values, term) => values.reduce((total, value, k) => total + term(value, k), 0);

Deno.test("slices keep three moments of the estimates, and two of any other column", () => {
  const random = new Random([1, 2, 3, 4]);
  // Ties, a stray value and errors of 0 are all among them.
  const estimates = Float64Array.from({ length: 3000 }, (_, k) => {
    return k === 0 ? 400 : k < 300 ? 2 : -Math.log(random.uniform());
  });
  const variances = estimates.map((_, k) => k % 3 ? 1e-4 : 0);
  const other = estimates.map((_, k) => k % 2 ? 1 : -1).map((side) => side * random.uniform());
  const nodes = nodesFor(estimates, variances);
  const { columns, places, weights } = rowsAt(nodes, [variances, other]);
  assert.ok(places.length < estimates.length / 3);
  for (const power of [0, 1, 2, 3]) {
    const whole = sumOf(estimates, (value) => value ** power);
    assertNear(sumOf(places, (value, k) => weights[k] * value ** power), whole, 1e-9 * whole);
  }
  assert.ok(columns[0].every((value) => value === 0 || Math.abs(value - 1e-4) < 1e-12));
  assertNear(sumOf(columns[1], (value, k) => weights[k] * value), sumOf(other, (v) => v), 1e-9);
  // A small slice's range may cut its offset short.
  const squares = sumOf(other, (value) => value ** 2);
  assertNear(sumOf(columns[1], (value, k) => weights[k] * value ** 2), squares, 0.02 * squares);
});

async function sampled(options, change = (slices) => slices) {
  const { batch, plan, jobs } = await cellOf({ method: "gmm", gaussians: 3, ...options }, 1);
  const setup = samplingSetup(batch, plan.chains, "checked");
  const runner = new Runner();
  runner.open({ ...setup, slices: change(setup.slices) });
  return (await runner.sample({ ...plan, ess: 300 }, jobs))[0];
}

Deno.test("slices follow the scatter where y fixes the true x, and where x does", async () => {
  for (const settings of [{ slope: 15, scatter: 10, xerr: 5, scale: 15 }, { xerr: 0.2 }]) {
    const { status, approximation } = await sampled({ ...settings, points: 2000 });
    assert.deepEqual([status, approximation.kind, approximation.corrected], [
      "converged",
      "bins",
      true,
    ]);
    assert.ok(approximation.error < 0.25, `${approximation.error}`);
  }
});

Deno.test("a bad sum over slices is caught, and the fit is made without it", async () => {
  const good = await sampled({});
  const bad = await sampled({}, (slices) => ({
    ...slices,
    binning: { ...slices.binning, quadratic: slices.binning.quadratic.toReversed() },
  }));
  assert.deepEqual([bad.status, bad.approximation], ["converged", undefined]);
  good.estimates.forEach(({ mean, sd, essBulk }, k) => {
    const error = sd * Math.sqrt(1 / essBulk + 1 / bad.estimates[k].essBulk);
    assertNear(bad.estimates[k].mean, mean, SIGMAS * error);
  });
});

slowTest("one table's mixture is sampled on slices, whatever the workers", async () => {
  const data = mock({ points: 1500 });
  const options = { gaussians: 4, ess: 200, backend: "cpu" };
  const [one, two] = [
    await fit(data, { ...options, workers: 1 }),
    await fit(data, { ...options, workers: 2 }),
  ];
  assert.deepEqual([one.approximation.kind, one.approximation.corrected], ["bins", true]);
  assert.deepEqual(one.parameters, two.parameters);
  const exact = await fit(data, { ...options, exact: true, seed: 2 });
  assert.equal(exact.approximation, undefined);
  for (const [name, { mean, mcse }] of Object.entries(exact.parameters)) {
    const own = one.parameters[name];
    assertNear(own.mean, mean, SIGMAS * Math.hypot(mcse, own.mcse), name);
  }
});

slowTest("diffusing Gaussians on slices agree with whole trajectories on the points", async () => {
  const mocks = 20;
  const { mean, width, quantile, approximated } = await differences(
    STUDIES["spare Gaussians"],
    mocks,
  );
  assert.ok(approximated > mocks / 2);
  for (const values of [mean, width, quantile]) {
    assert.ok(worstBias(values) < SIGMAS + 1.5, "Student's t on 19 degrees");
  }
  assert.ok(worstSpread(mean) < 1 + SIGMAS / Math.sqrt(2 * mocks));
});
