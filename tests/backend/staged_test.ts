import assert from "node:assert/strict";
import { replay } from "../../bench/draws.ts";
import { cellOf } from "../../bench/measure.ts";
import { DeviceError, simulate } from "../../mod.ts";
import { KernelInstances } from "../../src/backend/cpu/instances.ts";
import { samplingSetup, setupFor } from "../../src/backend/cpu/kernels.ts";
import { Runner } from "../../src/backend/cpu/runner.ts";
import { compileStages, stagedKernels } from "../../src/backend/cpu/staged_kernels.ts";
import { StagedRunner } from "../../src/backend/cpu/staged_runner.ts";
import { withFallback } from "../../src/backend/fallback.ts";
import { RoundSizer } from "../../src/backend/gpu/round_sizer.ts";
import { stagedFit, variantsOf } from "../../src/backend/staged/fit.ts";
import { PHASE, ROW } from "../../src/backend/staged/row.ts";
import { PolynomialDesign } from "../../src/stats/polynomial.ts";
import { keyFor } from "../../src/stats/random.ts";
import { withRows } from "../study/support.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowGpuTest } from "../support/backends.ts";
import { slowTest } from "../support/slow.ts";
import { codesOf, withChosenGpu } from "./support.ts";

const meanOf = (values) => values.reduce((a, b) => a + b) / values.length;

Deno.test("a staged fit's sums give the means, widths and R-hat of its own draws", async () => {
  for (const { outcome, fit, isStaged } of await replay({}, 3)) {
    assert.ok(isStaged);
    Object.values(fit).forEach(({ mean, sd, essBulk }, k) => {
      const own = outcome.estimates[k];
      assertNear(own.mean, mean, 1e-4 * sd);
      assertNear(own.sd, sd, 1e-4 * sd);
      assert.ok(own.essBulk > 1000 && Math.abs(Math.log(own.essBulk / essBulk)) < 0.4);
      const halves = outcome.draws[k].flatMap((chain) => [chain.slice(0, 159), chain.slice(159)]);
      const variance = (all, about = meanOf(all)) =>
        all.reduce((sum, value) => sum + (value - about) ** 2, 0) / (all.length - 1);
      const ratio = variance(halves.map(meanOf), mean) / meanOf(halves.map((own) => variance(own)));
      assertNear(own.rhat, Math.sqrt(1 - 8 / outcome.iterations + ratio), 1e-5);
    });
  }
});

// Limits leave the scatter a long tail, where the chains are at their slowest.
for (const options of [{ limits: 0.3 }, { points: 60 }]) {
  slowTest(
    `staged means scatter as their ESS says, about the exact ones ${JSON.stringify(options)}`,
    async () => {
      const { batch, plan, jobs } = await cellOf(options, 3);
      const runner = new StagedRunner(stagedKernels(batch, plan, variantsOf(batch, plan)[0]));
      const reference = new Runner();
      reference.open(samplingSetup(batch, plan.chains, "exact"));
      const instances = new KernelInstances(setupFor(batch));
      for (const job of jobs) {
        const [exact] = await reference.sample({ ...plan, ess: 10_000, budget: 1e7 }, [job]);
        const inputs = instances.prepare(job);
        const runs = Array.from(
          { length: 100 },
          (_, k) => runner.run(inputs, keyFor(1, "again", k)),
        )
          .filter(({ status }) => status);
        assert.ok(runs.length >= 50, `only ${runs.length} runs passed their checks`);
        exact.estimates.forEach(({ mean, sd, essBulk }, k) => {
          const own = runs.map(({ estimates }) => estimates[k]);
          const centre = meanOf(own.map((one) => one.mean));
          const scores = own.map((one) => (one.mean - centre) ** 2 * one.essBulk / one.sd ** 2);
          assertNear(Math.sqrt(meanOf(scores)), 1, SIGMAS / Math.sqrt(2 * own.length));
          const error = sd * Math.sqrt(1 / essBulk + 1 / (1000 * own.length));
          assertNear(centre, mean, SIGMAS * error);
          assertNear(meanOf(own.map((one) => one.sd)), sd, SIGMAS * error);
        });
      }
    },
  );
}

Deno.test("a staged fit whose polynomial is wrong fails its test", async () => {
  const { batch, plan, jobs: [job] } = await cellOf({ method: "unif" }, 1);
  const phaseAfter = () => {
    const runner = new StagedRunner(
      compileStages(stagedFit(batch, plan, variantsOf(batch, plan)[0])),
    );
    runner.run(new KernelInstances(setupFor(batch)).prepare(job), job.key);
    return runner.record[ROW.phase];
  };
  assert.equal(phaseAfter(), PHASE.done);
  const { solution } = PolynomialDesign.prototype;
  PolynomialDesign.prototype.solution = function (parity) {
    const { places, rows } = solution.call(this, parity);
    // This narrows the posterior by 2.5%.
    return { places, rows: rows.map((row) => row.map((weight) => 1.05 * weight)) };
  };
  try {
    assert.equal(phaseAfter(), PHASE.testing);
  } finally {
    PolynomialDesign.prototype.solution = solution;
  }
});

Deno.test("estimates with more digits than f32 holds are left to f64", async () => {
  const study = { method: "unif", xerr: 0, points: 400, mocks: 3, backend: "cpu" };
  const [near, far] = [await replay(study, 1), await replay({ ...study, intercept: 1e7 }, 1)];
  assert.deepEqual([near[0].isStaged, far[0].isStaged], [true, false]);
  assertNear(far[0].fit.B.mean, 1e7, SIGMAS * far[0].fit.B.sd);
});

Deno.test("refused jobs reach the second backend once, and not all at the end", async () => {
  const [first, second] = [[], []];
  await withFallback(
    Array(30_000).keys(),
    (some, refuse) => {
      for (const job of some) job % 2 ? refuse(job) : first.push(job);
      return Promise.resolve();
    },
    (refused) => Promise.resolve(second.push(refused)),
  );
  assert.deepEqual([first.length, new Set(second.flat()).size, second.length], [15_000, 15_000, 2]);
});

Deno.test("rounds grow to their aim, even on a device whose shortest round is longer", () => {
  const settled = (latency, perFit) => {
    const sizer = new RoundSizer(100);
    let milliseconds;
    for (let round = 0; round < 40; round++) {
      const fits = sizer.next();
      sizer.observe(fits, milliseconds = latency + fits * perFit);
    }
    return milliseconds;
  };
  assertNear(settled(11, 0.05), 100, 1);
  assertNear(settled(150, 0.05), 300, 10);
});

/** Its three parameters make its shaders the quickest to compile. */
const STUDY = { method: "unif", points: 400, mocks: 100, scatter: 0, xerr: 0, yerr: 2 };

slowGpuTest(
  "a GPU makes the CPU's staged fits, in any number of rounds",
  () =>
    withChosenGpu(async (gpu) => {
      Object.defineProperty(gpu.device, "largestBuffer", { value: 200_000 });
      const onGpu = await withRows({ ...STUDY, backend: "gpu" });
      const onCpu = await withRows({ ...STUDY, backend: "cpu" });
      assert.ok(gpu.mostChains < STUDY.mocks, "the slots should be filled several times");
      assert.ok(onGpu.fitsOnGpu > 50 && onGpu.fitsOnGpu <= STUDY.mocks);
      const gaps = onCpu.rows.map(({ parameters: [{ estimate, sd }] }, mock) =>
        Math.abs(onGpu.rows[mock].parameters[0].estimate - estimate) / sd
      ).sort((a, b) => a - b);
      assert.ok(gaps[50] > 0 && gaps[50] < 1e-3, `twin chains are ${gaps[50]} apart`);
      assert.ok(gaps.at(-1) < SIGMAS * Math.sqrt(2 / 1000));
    }),
);

slowGpuTest("the fits that a GPU refuses are the CPU's own", async () => {
  const study = { ...STUDY, mocks: 6, intercept: 3e3 };
  const [onGpu, onCpu] = [await withRows({ ...study, backend: "gpu" }), await withRows(study)];
  assert.deepEqual(onGpu.rows, onCpu.rows);
  assert.deepEqual([onGpu.fitsOnGpu, onCpu.fitsOnGpu], [0, undefined]);
});

slowGpuTest("a GPU names the cell for which f32 is too coarse", () =>
  assert.rejects(
    simulate({ points: 400, xshift: [0, 1e5], mocks: 3, backend: "gpu" }),
    /too coarse for this problem: with xshift = 100000, it changes/,
  ));

slowGpuTest("a staged fit's loop that a driver cuts short is an error", async () => {
  const cutShort = ({ device: { gpu } }) => {
    const real = gpu.createShaderModule.bind(gpu);
    gpu.createShaderModule = ({ code }) =>
      real({ code: code.replace("transition < transitions", "transition + 1u < transitions") });
  };
  const result = await withChosenGpu((gpu) => (cutShort(gpu), simulate(STUDY)));
  assert.deepEqual([result.cells[0].converged, codesOf(result)], [STUDY.mocks, ["device-failed"]]);
  await withChosenGpu((gpu) => {
    cutShort(gpu);
    return assert.rejects(
      simulate({ ...STUDY, backend: "gpu" }),
      (error) => error instanceof DeviceError && /cut a loop short/.test(error.message),
    );
  });
});
