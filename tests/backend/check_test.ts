import assert from "node:assert/strict";
import { checkBackend } from "../../src/devices/check.ts";
import { CpuBackend } from "../../src/backend/cpu/backend.ts";
import { gpuTest, slowGpuTest } from "../support/backends.ts";
import { plumb } from "../support/cli.ts";
import { openModestGpu } from "./support.ts";
import { slowTest } from "../support/slow.ts";

slowGpuTest("devices --check passes, and names the system for a bug report", async () => {
  // The test task gives lavapipe no threads. Here its workgroups run side by side, as on a GPU.
  const env = { LP_NUM_THREADS: "2" };
  const { code, stdout, stderr } = await plumb(["devices", "--check"], { env });
  assert.equal(code, 0, stdout + stderr);
  assert.ok(stdout.includes(`Deno ${Deno.version.deno}`));
  assert.match(stdout, /^ok +draws: nuts +\d\.\de-\d+ +0\.001$/m);
});

slowTest("every check fails on a processor that is a little wrong", async () => {
  const cpu = new CpuBackend(1, "f64");
  const skewed = (values) => values.map((value) => Number.isNaN(value) ? 0 : 1.05 * value);
  const checks = await checkBackend({
    evaluate: async (...given) => (await cpu.evaluate(...given)).map((job) => job.map(skewed)),
    sample: (batch, plan, jobs, { onOutcome }) =>
      cpu.sample(batch, plan, jobs, {
        onOutcome: (job, outcome) =>
          onOutcome(job, {
            ...outcome,
            draws: outcome.draws?.map((chains) => chains.map(skewed)),
            estimates: outcome.estimates.map((one) => ({ ...one, mean: one.mean + one.sd / 2 })),
          }),
      }),
  });
  assert.ok(checks.length > 0);
  assert.deepEqual(checks.filter(({ passed }) => passed), []);
});

gpuTest("every check of a lost device fails with the reason", async () => {
  const gpu = await openModestGpu();
  gpu.close();
  for (const { passed, failure } of await checkBackend(gpu)) {
    assert.equal(passed, false);
    assert.match(failure, /the GPU/);
  }
});
