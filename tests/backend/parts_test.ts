import assert from "node:assert/strict";
import { fit, mock } from "../../mod.ts";
import { setupFor } from "../../src/backend/cpu/kernels.ts";
import { buffersFor, PartEvaluator, partsOf, SplitDensity } from "../../src/backend/cpu/parts.ts";
import { KernelInstances } from "../../src/backend/cpu/instances.ts";
import { outputsAt } from "../../src/graph/evaluator.ts";
import { openTable } from "../../src/inference/table.ts";
import { checkData } from "../../src/model/data.ts";
import { resolveModel } from "../../src/model/model.ts";
import { assertNear } from "../support/assert.ts";
import { slowTest } from "../support/slow.ts";

const data = mock({ points: 140_003 });

Deno.test("the parts of a data set add up to the density of the whole", async () => {
  // With no error bars, the normalisation is hoisted out of the sum, and must be counted once.
  for (const table of [data, { x: data.x, y: data.y }]) {
    const dataset = checkData(table);
    const { batch, job, objective, origin } = await openTable(
      resolveModel({}, dataset),
      dataset,
      "sample",
      [0, 0, 0, 0],
    );
    const setup = setupFor(batch);
    const [kernel, inputs] = [setup.kernels.f64, new KernelInstances(setup).prepare(job)];
    const parts = partsOf(inputs);
    assert.equal(parts.length, 4);
    const split = new SplitDensity(
      kernel,
      inputs,
      new PartEvaluator(kernel, parts, 0, buffersFor(kernel, 4, false)),
      0,
    );
    const [[found], [expected]] = [split, objective.density].map((density) =>
      outputsAt(density, [origin.map((_, k) => k - 0.7)])
    );
    expected.forEach((value, k) => assertNear(found[k], value, 1e-8, `output ${k}`));
  }
});

slowTest("a fit shared out by its points has the same draws on any number of workers", async () => {
  // Correlations keep the points from being binned.
  const table = { ...data, rho: data.x.map((_, i) => i % 3 / 10) };
  const options = { backend: "cpu", chains: 2, warmup: 20, draws: 20 };
  const run = (workers) => fit(table, { ...options, workers });
  assert.deepEqual((await run(3)).draws, (await run(1)).draws);
});

slowTest("a program ends once a fit shared out by its points is done", async () => {
  const script = `
    import { fit, mock } from "${import.meta.resolve("../../mod.ts")}";
    const data = mock({ points: ${data.x.length} });
    const rho = data.x.map((_, i) => i % 3 / 10);
    await fit({ ...data, rho }, { backend: "cpu", workers: 2, chains: 1, warmup: 4, draws: 4 });`;
  const child = new Deno.Command(Deno.execPath(), { args: ["eval", script] }).spawn();
  const timer = setTimeout(() => child.kill("SIGKILL"), 60_000);
  const { code } = await child.status;
  clearTimeout(timer);
  assert.equal(code, 0);
});
