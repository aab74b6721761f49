import assert from "node:assert/strict";
import { fit, InputError, loglike, mock, optimise, simulate } from "../../mod.ts";
import { restartsFor } from "../../src/inference/maximise.ts";
import { evenlyStiff } from "../../src/sampler/exchangeable.ts";
import { highestMaxima } from "../../src/sampler/restarts.ts";
import { identity, multiplyTransposed } from "../../src/stats/linalg.ts";
import { logSumExp } from "../../src/stats/log_sum.ts";
import { keyFor, Random } from "../../src/stats/random.ts";
import { cellBatchesOf, instanceOf, jobOf } from "../../src/study/batches.ts";
import { studyOf } from "../../src/study/like.ts";
import { MockMaker } from "../../src/study/mock.ts";
import { mockKeys } from "../../src/study/recipe.ts";
import { defineStudy } from "../../src/study/study.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { logVolumeOf, samplingProblem } from "./support.ts";

const GAUSSIANS = [1, 2, 3];
const grid = Array.from({ length: 401 }, (_, k) => (k - 200) / 5);

/** Kelly's (2007) prior on the means and widths. Its w*² is integrated on a grid in the logarithm. */
function logHierarchical(values) {
  const [means, widths] = ["mu", "w"].map((name) => GAUSSIANS.map((k) => values[`${name}[${k}]`]));
  const centre = means.reduce((a, b) => a + b) / means.length;
  const squares = means.reduce((total, mean) => total + (mean - centre) ** 2, 0);
  return logSumExp(grid.map((log) =>
    widths.reduce(
      (total, w) => total + log / 2 - Math.log(w * w) - Math.exp(log) / (2 * w * w),
      1.5 * log - means.length / 2 * Math.log(Math.exp(log) + squares),
    )
  ));
}

for (const mixturePrior of ["uniform", "hierarchical"]) {
  Deno.test(`a mixture that follows the line keeps its ${mixturePrior} prior`, async () => {
    const data = mock({ points: 30, xerr: 3, slope: 15 });
    const options = { gaussians: GAUSSIANS.length, mixturePrior };
    const problem = await samplingProblem(data, options);
    const ofWeights = problem.problem.layout.components.map((own) => own.at(-1));
    // The coordinate of w*² follows the weights'.
    const hyper = mixturePrior === "hierarchical" ? ofWeights.at(-1) + 1 : -1;
    const gaugeAt = (q) => ofWeights.reduce((total, k) => total + q[k], 0);
    const values = (q) => {
      const { "weight[3]": _, ...free } = problem.parametersAt(q);
      return Float64Array.from([...Object.values(free), gaugeAt(q)]);
    };
    const random = new Random(keyFor(1, mixturePrior));
    const logPriors = [];
    for (let trial = 0; trial < 8; trial++) {
      const q = random.normals(problem.origin);
      const places = [...q.keys()].filter((k) => k !== hyper);
      const logVolume = logVolumeOf(values, q, places);
      const at = problem.parametersAt(q);
      const height = hyper < 0
        ? problem.objective.at(q).height
        : logSumExp(grid.map((own) => problem.objective.at(q.with(hyper, own)).height)) -
          logHierarchical(at);
      const { logLikelihood } = await loglike(data, { ...options, at });
      logPriors.push(height - logLikelihood - logVolume + gaugeAt(q) ** 2 / (2 * GAUSSIANS.length));
    }
    for (const logPrior of logPriors) assertNear(logPrior, logPriors[0], 1e-5, "the log prior");
  });
}

Deno.test("the metric of diffusing Gaussians gives each the mean stiffness of all", () => {
  // One other coordinate, which is tied to the first of two components alone.
  const stiffness = Float64Array.of(5, 4, 0, 4, 14, 0, 0, 0, 2);
  const whitening = evenlyStiff(stiffness, identity(3), [[1], [2]], 3);
  const inverse = [1 / 4, -1 / 16, -1 / 16, -1 / 16, 9 / 64, 1 / 64, -1 / 16, 1 / 64, 9 / 64];
  multiplyTransposed(whitening, whitening, 3).forEach((value, k) =>
    assertNear(value, inverse[k], 1e-12)
  );
});

const EDGE = { slope: 15, points: 1500, scatter: 0, xerr: 15, scale: 15, method: "gmm" };

Deno.test("splitting a Gaussian finds a maximum that scattered starts miss", () => {
  const [cells] = cellBatchesOf(defineStudy({ ...EDGE, gaussians: 4 }));
  const instance = instanceOf(cells, "optimise").load(jobOf(cells.members[0], 1));
  const { objective } = instance;
  const heightBy = (restarts) =>
    objective.at(highestMaxima(objective.density, restarts, instance.gaussians).positions[0])
      .height;
  const usual = restartsFor(instance, "routine");
  assert.ok(heightBy(usual) > heightBy({ ...usual, splits: 0 }) + 5);
  assertNear(heightBy(usual), heightBy({ ...usual, scattered: 40, splits: 40 }), 0.1);
});

Deno.test("a study's BIC is the same whether it samples, and on any number of workers", async () => {
  const bicsOf = async (options) => {
    const bics = {};
    const onFit = ({ cell, mock, bic }) => bics[`${cell} ${mock}`] = bic;
    await simulate({
      ...EDGE,
      points: 100,
      xerr: 2,
      gaussians: [1, 3],
      mocks: 3,
      onFit,
      ...options,
    });
    return bics;
  };
  const alone = await bicsOf({ optimise: true, workers: 1 });
  assert.equal(Object.values(alone).filter(Number.isFinite).length, 6);
  assert.deepEqual(await bicsOf({ ess: 50, workers: 2, backend: "cpu" }), alone);
});

/** Narrow clumps of true x at very uneven spacings, on the line 2x + 1 with a scatter of 1. */
function clumped(centres, xerr, points = 300) {
  const random = new Random(keyFor(1, "clumps"));
  const [own, ofX, ofY] = [0, 1, 2].map(() => random.normals(new Float64Array(points)));
  const truth = own.map((z, k) => centres[k % centres.length] + 0.3 * z);
  return {
    x: truth.map((value, k) => value + xerr * ofX[k]),
    y: truth.map((value, k) => 2 * value + 1 + Math.hypot(1, 0.5) * ofY[k]),
    xerr,
    yerr: 0.5,
  };
}

const CENTRES = [0, 10, 100, 1000];

Deno.test("each clump of x gets a Gaussian, however uneven their spacing", async () => {
  const data = clumped(CENTRES, 0.5);
  const best = await optimise(data, { gaussians: "auto" });
  assert.equal(best.gaussians, CENTRES.length);
  const sampled = await fit(data, {
    gaussians: 4,
    mixturePrior: "uniform",
    ess: 200,
    backend: "cpu",
  });
  CENTRES.forEach((centre, k) => {
    const [{ value, sd }, { mean }] = [best, sampled].map((own) => own.parameters[`mu[${k + 1}]`]);
    for (const found of [value, mean]) assertNear(found, centre, SIGMAS * sd);
  });
});

Deno.test("with a Gaussian too few, the clumps that lose least by it share one", async () => {
  const data = clumped(
    [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 10, 10, 10, 10, 20, 20, 20, 20, 300, 1000],
    0.2,
    400,
  );
  const { parameters } = await optimise(data, { gaussians: 4 });
  [0, 10, 20, 650].forEach((centre, k) => {
    const { value, sd } = parameters[`mu[${k + 1}]`];
    assertNear(value, centre, SIGMAS * sd);
  });
});

Deno.test("a study's chains start with a Gaussian on each clump", async () => {
  const model = { method: "gmm", gaussians: 5, ess: 300, backend: "cpu" };
  const options = {
    ...model,
    like: clumped([0, 10, 20, 30, 1000], 0.5),
    xdist: "observed",
    mocks: 3,
  };
  const rows = [];
  await simulate({ ...options, onFit: (row) => rows.push(row) });
  const study = await studyOf(options), [cell] = study.cells;
  const maker = new MockMaker(study, cell);
  for (const { mock, status, ess, parameters } of rows) {
    const table = maker.make(maker.scenarioOf(cell), mockKeys(study.seed, cell)(mock));
    // A Gaussian over two clumps shifts sig by up to one of its errors.
    const { mean, sd, mcse } = (await fit(table, model)).parameters.sig;
    assert.equal(status, "converged");
    assertNear(parameters[2].estimate, mean, SIGMAS * Math.hypot(mcse, sd / Math.sqrt(ess)));
  }
  assert.equal(rows.length, options.mocks);
});

Deno.test("a mixture that collapses on exact, repeated x is refused in plain words", async () => {
  const { x, y, yerr } = mock({ points: 600, xerr: 0 });
  await assert.rejects(
    fit({ x: x.map(Math.round), y, xerr: 0, yerr }, { gaussians: 3, ess: 100, backend: "cpu" }),
    (error) => error instanceof InputError && /shrank to no width/.test(error.message),
  );
});
