import assert from "node:assert/strict";
import { fit, InputError, mock, simulate } from "../../mod.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { gpuTest, slowGpuTest } from "../support/backends.ts";
import { slowTest } from "../support/slow.ts";
import { codesOf, withChosenGpu } from "./support.ts";

const refusal = (reason) => (error) =>
  error instanceof InputError && reason.test(error.message) && /auto or cpu/.test(error.message);

const noise = mock({ points: 50, slope: 0, intercept: 0, scatter: 0, xerr: 0, yerr: 1 }).y;
const x = noise.map((_, i) => i / 50);
/** A curve measured to within `yerr`. */
const measured = (yerr) => ({ x, y: x.map((at, i) => 3 * Math.exp(at) + yerr * noise[i]), yerr });
const fine = measured(1e-8);
const CURVE = { model: "a*exp(b*x)", ess: 400 };

function assertSame(gpu, cpu) {
  assert.ok(gpu.converged && gpu.precision === "f32");
  for (const [name, { mean, sd, mcse, essTail }] of Object.entries(cpu.parameters)) {
    const found = gpu.parameters[name];
    assertNear(found.mean, mean, SIGMAS * Math.hypot(mcse, found.mcse), name);
    const error = sd * Math.sqrt(1 / essTail + 1 / found.essTail);
    assertNear(found.sd, sd, SIGMAS * error, `the width of ${name}`);
  }
}

gpuTest("as the data sharpen, the GPU gives the right posterior until it refuses", async () => {
  const options = { ...CURVE, chains: 32, ess: 10_000 };
  const accepted = [];
  for (const yerr of [1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6]) {
    const gpu = await fit(measured(yerr), { ...options, backend: "gpu" })
      .catch((error) => assert.ok(refusal(/too coarse/)(error), error));
    if (gpu) assertSame(gpu, await fit(measured(yerr), { ...options, backend: "cpu" }));
    accepted.push(gpu !== undefined);
  }
  assert.deepEqual([accepted[0], accepted.at(-1)], [true, false]);
}, slowTest);

gpuTest("an ill-conditioned fit moves to f64 under auto, and is refused under gpu", async () => {
  const result = await withChosenGpu(() => fit(fine, CURVE));
  assert.deepEqual([result.backend, result.precision, result.converged], ["cpu", "f64", true]);
  assert.ok(codesOf(result).includes("precision"));
  assertNear(result.parameters.b.mean, 1, SIGMAS * result.parameters.b.sd);
  await assert.rejects(fit(fine, { ...CURVE, backend: "gpu" }), refusal(/log-posterior/));
});

slowGpuTest("a line far from the origin keeps its digits on the GPU", async () => {
  const near = mock({ points: 100 });
  const far = { ...near, x: near.x.map((v) => v + 2.4e6), y: near.y.map((v) => v + 1e9) };
  assertSame(await fit(far, { backend: "gpu" }), await fit(far, { backend: "cpu" }));
});

/** In the first, f32 cannot make the mocks. In the second it can, but cannot hold the estimates. */
const STUDIES = [[1e9, /log-posterior|its range/], [3e5, /too few digits for B/]];

for (const [intercept, reason] of STUDIES) {
  slowGpuTest(`a study with an intercept of ${intercept} leaves the GPU`, async () => {
    const study = { intercept, points: 40, mocks: 4, ess: 200 };
    const result = await withChosenGpu(() => simulate(study));
    assert.ok(codesOf(result).includes("precision"));
    assert.deepEqual(result.cells, (await simulate({ ...study, backend: "cpu" })).cells);
    await assert.rejects(simulate({ ...study, backend: "gpu" }), refusal(reason));
  });
}

gpuTest("a study whose modes lie far above their starts leaves the GPU", async () => {
  const settings = { method: "prof", points: 20_000, xerr: 20, slope: 15, yerr: 0.2, scatter: 0 };
  const study = { ...settings, mocks: 1, chains: 1, warmup: 90, draws: 10, backend: "gpu" };
  await assert.rejects(simulate(study), refusal(/from the start to the mode/));
});
