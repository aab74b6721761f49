import assert from "node:assert/strict";
import { fit, mock, simulate } from "../../mod.ts";
import { ChainGroup } from "../../src/backend/cpu/chain_group.ts";
import { samplingSetup } from "../../src/backend/cpu/kernels.ts";
import { Runner } from "../../src/backend/cpu/runner.ts";
import { unwhitenedOutputs } from "../../src/sampler/whitened.ts";
import { FastPaths } from "../../src/backend/cpu/fast_paths.ts";
import { KernelInstances } from "../../src/backend/cpu/instances.ts";
import { openTable } from "../../src/inference/table.ts";
import { outputsAt } from "../../src/graph/evaluator.ts";
import { checkData } from "../../src/model/data.ts";
import { resolveModel } from "../../src/model/model.ts";
import { RECORD } from "../../src/sampler/segment.ts";
import { Run } from "../../src/sampler/run.ts";
import { condense } from "../../src/stats/condense.ts";
import { Random } from "../../src/stats/random.ts";
import { batchOf, jobsOf, planOf } from "../sampler/support.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowTest } from "../support/slow.ts";

const POINTS = 6000;
const random = new Random([1, 2, 3, 4]);
const base = mock({ points: POINTS, xerr: 0, yerr: 0 });

/** The same true points, observed with these errors. */
function observed(xerrOf, yerrOf) {
  const [xerr, yerr] = [xerrOf, yerrOf].map((of) => base.x.map((_, i) => of(i)));
  const blur = (values, errors) =>
    random.normals(new Float64Array(POINTS)).map((z, i) => values[i] + z * errors[i]);
  return { x: blur(base.x, xerr), y: blur(base.y, yerr), xerr, yerr };
}

const spread = (decades) => () => 2 * 10 ** (-decades * random.uniform());
const TABLES = {
  fiducial: mock({ points: POINTS }),
  equal: observed(() => 1, () => 2),
  discrete: observed((i) => 1 + i % 3, (i) => 1 + i % 2),
  "partly exact": observed((i) => i % 2 * (1 + random.uniform()), spread(0.5)),
  "widely spread": observed(spread(1.9), spread(1.2)),
};

function problemOf(table, options = {}) {
  const dataset = checkData(table);
  return openTable(resolveModel(options, dataset), dataset, "sample", [0, 0, 0, 0]);
}

const binnings = (batch, arithmetic) =>
  samplingSetup(batch, 4, arithmetic).fastPaths.filter(({ binning }) => binning);

const MODELS = [
  { method: "mnr" },
  { method: "unif" },
  { method: "prof" },
  { method: "gmm", gaussians: 1 },
];

slowTest("bins give the density of the points, also where they were not tested", async () => {
  for (const [name, table] of Object.entries(TABLES)) {
    for (const options of MODELS) {
      const { batch, job, origin } = await problemOf(table, options);
      const { inputs, density } = new KernelInstances(samplingSetup(batch, 4, "f64")).load(job);
      const what = `${options.method} on ${name} errors`;
      const taken = new FastPaths(binnings(batch, "f64")).take(job, inputs, density, [{
        tailDraws: [],
      }]);
      assert.ok(taken, what);
      const positions = Array.from(
        { length: 20 },
        () => random.normals(origin.slice()).map((z) => 2 * z),
      );
      const [exact, found] = [
        outputsAt(density, positions),
        unwhitenedOutputs(taken.whitened, positions),
      ];
      exact.forEach((outputs, at) =>
        outputs.forEach((value, k) => {
          const [level, foundLevel] = k === 0 ? [exact[0][0], found[0][0]] : [0, 0];
          assertNear(found[at][k] - foundLevel, value - level, 1e-5, `output ${k} of ${what}`);
        })
      );
    }
  }
});

Deno.test("points with equal errors make one bin, whose sums are the plain ones", () => {
  const columns = [[1, 2, 4], [3, 5, 6]].map((values) => Float64Array.from(values));
  const variances = [1, 0].map((value) => new Float64Array(3).fill(value));
  assert.deepEqual(
    condense(3, variances, columns, 1e-9, 1).map((column) => [...column]),
    [[1], [0], [3], [7], [21], [14], [37], [70]],
  );
  assert.equal(condense(3, [columns[0], variances[1]], columns, 1e-9, 1), undefined);
  assert.equal(condense(3, [variances[0].map(() => NaN)], columns, 1, 3), undefined);
});

Deno.test("a term that is not quadratic in x and y is never summed over bins", async () => {
  const { fiducial } = TABLES;
  const cases = [
    [{ ...fiducial, upperLimit: fiducial.x.map((_, i) => +(i % 5 === 0)) }, {}],
    [{ ...fiducial, rho: fiducial.x.map((_, i) => i % 7 / 10) }, {}],
    [fiducial, { method: "gmm", gaussians: 2 }],
    [fiducial, { model: "a*x^2 + b" }],
  ];
  for (const [table, options] of cases) {
    assert.deepEqual(binnings((await problemOf(table, options)).batch, "checked"), []);
  }
});

/** The outcome of a job, with these fast paths. */
async function sampleWith(batch, job, fastPaths) {
  const runner = new Runner();
  runner.open({ ...samplingSetup(batch, 4, "checked"), fastPaths });
  return (await runner.sample(planOf({}), [job]))[0];
}

Deno.test("bins that are too coarse are passed over", async () => {
  const { batch, job } = await problemOf(mock());
  const [fine] = binnings(batch, "checked");
  assert.equal((await sampleWith(batch, job, [fine])).precision, "f32");
  const coarse = { ...fine, binning: { ...fine.binning, aim: 30 } };
  assert.deepEqual(await sampleWith(batch, job, [coarse]), await sampleWith(batch, job, []));
});

Deno.test("a job is run again if its fast path fails where the draws were made", async () => {
  // The wrong density is right near the start, and too narrow around the mode.
  const bent = (excess) =>
    batchOf(1, ([q]) => {
      const beyond = q.sub(10).abs().add(q.sub(10));
      return q.sub(20).square().mul(-0.5).sub(beyond.square().mul(excess));
    });
  const [job] = jobsOf(1);
  const { fastPaths } = samplingSetup(bent(0.1), 4, "checked");
  const [mended, exact] = [
    await sampleWith(bent(0), job, fastPaths),
    await sampleWith(bent(0), job, []),
  ];
  assert.deepEqual(mended.estimates, exact.estimates);
  assert.ok(mended.gradients > exact.gradients, "the first run's gradients are counted");
});

Deno.test("a fast path that is wrong only in a far tail gives way to the next", async () => {
  // Student's t with 2 degrees of freedom: many draws lie beyond the probes, which reach 3 sd or so.
  const heavy = (excess) =>
    batchOf(1, ([q]) => {
      const beyond = q.abs().sub(15).abs().add(q.abs().sub(15));
      return q.square().div(2).add(1).log().mul(-1.5).add(beyond.div(beyond.add(1)).mul(excess));
    });
  const [job] = jobsOf(1);
  const [[wrong], [right]] = [1, 0].map((excess) =>
    samplingSetup(heavy(excess), 4, "checked").fastPaths
  );
  const [mended, direct] = [
    await sampleWith(heavy(0), job, [wrong, right]),
    await sampleWith(heavy(0), job, [right]),
  ];
  assert.equal(mended.precision, "f32");
  assert.deepEqual(mended.estimates, direct.estimates);
  assert.ok(mended.gradients > direct.gradients);
});

Deno.test("a chain's draws do not depend on the chains beside it", async () => {
  const { batch, job } = await problemOf(mock());
  const setup = samplingSetup(batch, 4, "checked");
  const { inputs, density, report } = new KernelInstances(setup).load(job);
  const { whitened } = new FastPaths(setup.fastPaths).take(job, inputs, density, [{
    tailDraws: [],
  }]);
  assert.equal(whitened.lanes.length, 4);
  const { shape } = setup.kernels;
  const segment = new Run(planOf({}), shape).segment(RECORD.draws, 30).next().value;
  const drawsOf = async (chains) =>
    (await new ChainGroup(shape, { whitened, report }, job.key, chains, 100).run(segment)).draws;
  const together = await drawsOf([0, 1, 2, 3, 4, 5, 6]);
  for (const chain of [0, 3, 6]) assert.deepEqual(await drawsOf([chain]), [together[chain]]);
});

Deno.test("a study on bins agrees with fits that sum over the points", async () => {
  const rows = [];
  const options = { points: 400, ess: 20_000, backend: "cpu" };
  await simulate({ ...options, mocks: 3, onFit: (row) => rows.push(row) });
  for (const row of rows) {
    const { parameters } = await fit(mock({ points: 400, index: row.mock }), {
      ess: options.ess,
      backend: "cpu",
    });
    for (const [k, name] of ["A", "B", "sig"].entries()) {
      const [{ estimate, sd }, exact] = [row.parameters[k], parameters[name]];
      assertNear(estimate, exact.mean, SIGMAS * Math.SQRT2 * exact.mcse, name);
      assertNear(sd, exact.sd, SIGMAS * sd * Math.sqrt(2 / exact.essTail), `the width of ${name}`);
    }
  }
});
