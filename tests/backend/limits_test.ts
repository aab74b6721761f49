import assert from "node:assert/strict";
import { fit, mock } from "../../mod.ts";
import { SubmitSizer } from "../../src/backend/gpu/submit_sizer.ts";
import { jobsOf, planOf, sampleAll, standardNormal, withBackend } from "../sampler/support.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { gpuTest, slowGpuTest, slowOnGpuTest } from "../support/backends.ts";
import { slowTest } from "../support/slow.ts";
import { withChosenGpu } from "./support.ts";

slowOnGpuTest("no run goes further past its budget than one trajectory a chain", async (name) => {
  for (const [sampler, chains] of [["nuts", 1], ["chees", 16]]) {
    const plan = planOf({ sampler, chains, budget: 100 * chains });
    const outcomes = await withBackend(
      name,
      (backend) => sampleAll(backend, standardNormal(2), plan, jobsOf(40)),
    );
    for (const { status, gradients } of outcomes) {
      assert.equal(status, "budget");
      assert.ok(gradients < 2 * plan.budget, `${sampler} took ${gradients} gradients`);
    }
  }
});

Deno.test("submits stay near 50 ms when every chain wakes after most have idled", () => {
  const [sizer, chains] = [new SubmitSizer(false), 1024];
  /** A device on which a step of all the chains takes 4 ms, and a read-back 11. */
  const submit = (busy) => {
    const steps = sizer.steps(chains);
    const milliseconds = 11 + 4 * steps * busy / chains;
    sizer.observe(milliseconds, steps * busy, false);
    return milliseconds;
  };
  const loads = [chains, 1, chains].flatMap((busy) => Array(20).fill(busy));
  const times = loads.map(submit);
  assert.ok(Math.max(...times) < 75, `a submit took ${Math.max(...times)} ms`);
  assert.ok(times.at(-1) > 35, `submits take only ${times.at(-1)} ms`);
});

gpuTest("a million points give one posterior in bins and within default limits", async () => {
  const data = mock({ points: 1e6 });
  const length = { warmup: 10, draws: 25 };
  const cpu = await fit(data, { ...length, backend: "cpu" });
  const gpu = await withChosenGpu(() => fit(data, { ...length, backend: "gpu" }));
  assert.deepEqual([gpu.backend, gpu.precision, cpu.precision], ["gpu", "f32", "f64"]);
  for (const [name, truth] of Object.entries({ A: 5, B: 1, sig: 2 })) {
    const { mean, sd, mcse } = cpu.parameters[name];
    assertNear(mean, truth, SIGMAS * sd, name);
    assertNear(gpu.parameters[name].mean, mean, SIGMAS * Math.SQRT2 * mcse, `${name} on the GPU`);
  }
}, slowTest);

slowGpuTest("auto keeps many points on the CPU only if they can be approximated", async () => {
  const backendFor = async (data, model, exact) =>
    (await withChosenGpu(() => fit(data, { model, exact, method: "mnr", warmup: 4, draws: 4 })))
      .backend;
  const many = mock({ points: 5000 });
  assert.equal(await backendFor(many), "cpu");
  assert.equal(await backendFor(mock({ points: 200 })), "gpu");
  assert.equal(await backendFor(many, "a*x^2 + b*x + c"), "cpu");
  assert.equal(await backendFor(many, "a*x^2 + b*x + c", true), "gpu");
  assert.equal(await backendFor(many, undefined, true), "gpu");
});
