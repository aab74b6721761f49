import assert from "node:assert/strict";
import { DeviceError, simulate } from "../../mod.ts";
import { simulateInto } from "../../src/io/study/save.ts";
import { defineStudy } from "../../src/study/study.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { gpuTest, slowGpuTest } from "../support/backends.ts";
import { codesOf, withChosenGpu } from "./support.ts";

/** Too few points for a staged fit, whose faults staged_test.ts covers. */
const STUDY = { points: 40, mocks: 48, ess: 200 };

/** Makes buffers so small that the study takes several rounds of a few mocks. */
const shrink = (gpu, value = 64_000) =>
  Object.defineProperty(gpu.device, "largestBuffer", { value });

/** A progress callback that destroys the device once a quarter of the study is done. */
const destroyer = (gpu) => ({ done }) => done === STUDY.mocks / 4 && gpu.device.gpu.destroy();

async function run(options) {
  const rows = [];
  const result = await simulate({ ...STUDY, ...options, onFit: (row) => rows.push(row) });
  return { ...result, rows: rows.sort((a, b) => a.mock - b.mock) };
}

let onCpu;

/** Each mock is there once, and has the posterior that the CPU finds for it. */
async function assertWhole({ rows }) {
  const expected = (await (onCpu ??= run({ backend: "cpu" }))).rows;
  assert.deepEqual(rows.map(({ mock }) => mock), [...Array(STUDY.mocks).keys()]);
  rows.forEach(({ parameters }, mock) =>
    parameters.forEach(({ estimate }, k) => {
      const other = expected[mock].parameters[k];
      assertNear(estimate, other.estimate, SIGMAS * other.sd * Math.sqrt(2 / STUDY.ess));
    })
  );
}

slowGpuTest(
  "a study too large for the device's buffers is split to fit",
  () =>
    withChosenGpu(async (gpu) => {
      shrink(gpu);
      const result = await run({ backend: "gpu" });
      assert.ok(gpu.mostChains <= STUDY.mocks, `${gpu.mostChains} chains ran at once`);
      await assertWhole(result);
    }),
);

slowGpuTest(
  "auto loses no mock when the device is destroyed in mid-study",
  () =>
    withChosenGpu(async (gpu) => {
      shrink(gpu);
      const result = await run({ onProgress: destroyer(gpu) });
      assert.equal(result.backend, "gpu");
      assert.ok(codesOf(result).includes("device-failed"));
      await assertWhole(result);
    }),
);

slowGpuTest(
  "gpu stops when the device is destroyed in mid-study, and its folder resumes",
  async () => {
    const folder = await Deno.makeTempDir();
    const into = (options) => simulateInto(folder, defineStudy(STUDY), options);
    try {
      let kept = 0;
      await withChosenGpu((gpu) => {
        shrink(gpu);
        const onProgress = (progress) => (kept = progress.done, destroyer(gpu)(progress));
        return assert.rejects(
          into({ backend: "gpu", onProgress }),
          (error) =>
            error instanceof DeviceError && /GPU.*auto or cpu backend/s.test(error.message),
        );
      });
      assert.ok(kept >= STUDY.mocks / 4 && kept < STUDY.mocks);
      let added = 0;
      const { cells: [cell] } = await into({ backend: "gpu", onProgress: () => added++ });
      assert.deepEqual([cell.mocks, cell.converged, added], [48, 48, STUDY.mocks - kept]);
    } finally {
      await Deno.remove(folder, { recursive: true });
    }
  },
);

/** Changes the descriptors that a method of the real device is given. */
function tamper({ device: { gpu } }, method, change) {
  const real = gpu[method].bind(gpu);
  gpu[method] = (descriptor) => real({ ...descriptor, ...change(descriptor) });
}

const FAULTS = {
  "an allocation fails": [
    (gpu) => tamper(gpu, "createBuffer", ({ label }) => label === "chains" && { size: 2 ** 40 }),
    /the GPU reported an error/,
  ],
  "a shader does not compile": [
    (gpu) => tamper(gpu, "createShaderModule", ({ code }) => ({ code: `${code} }` })),
    /the GPU reported an error/,
  ],
  "the driver cuts a loop short": [
    (gpu) =>
      tamper(gpu, "createShaderModule", ({ code }) => ({
        code: code.replaceAll("point < sizes.points", "point < sizes.points - 1u"),
      })),
    /cut a loop short/,
  ],
  "one mock does not fit": [(gpu) => shrink(gpu, 500), /do not fit/],
};

for (const [name, [spoil, reason]] of Object.entries(FAULTS)) {
  gpuTest(`when ${name}, auto finishes on the CPU and gpu says why it stops`, async () => {
    const result = await withChosenGpu((gpu) => (spoil(gpu), run({})));
    assert.equal(result.backend, "cpu");
    assert.match(result.warnings.find(({ code }) => code === "device-failed").message, reason);
    await assertWhole(result);
    await withChosenGpu((gpu) => (spoil(gpu), assert.rejects(run({ backend: "gpu" }), reason)));
  });
}
