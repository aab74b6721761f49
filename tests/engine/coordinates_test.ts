import assert from "node:assert/strict";
import { fit, loglike, mock } from "../../mod.ts";
import { openTable } from "../../src/inference/table.ts";
import { checkData } from "../../src/model/data.ts";
import { resolveModel } from "../../src/model/model.ts";
import { factorColumns } from "../../src/stats/qr.ts";
import { keyFor, Random } from "../../src/stats/random.ts";
import { assertNear } from "../support/assert.ts";
import { backendTest } from "../support/backends.ts";

const HIDDEN = { points: 45, xerr: 20, scale: 1 };
const NOISY = { points: 200, xerr: 10, slope: 15 };

const CASES = {
  "the usual ones": [{ points: 50 }, {}],
  "a sheared line": [NOISY, {}],
  "a sheared line written another way": [NOISY, { model: "c - 2*m*(x - 3)" }],
  "a sheared line with bounds": [NOISY, { prior: { A: [10, 16], B: [-5, null], w: [0, 30] } }],
  "a curve with no x errors": [{ points: 50, xerr: 0 }, {
    model: "a*x^b + c",
    prior: { b: [1, 2] },
  }],
  "the ridge": [HIDDEN, { prior: { A: [-50, 50] } }, true],
  "the ridge, with a bounded intercept and a reversed slope": [HIDDEN, {
    model: "c - m*x",
    prior: { m: [-3, 1], c: [-20, 40] },
  }, true],
};

for (const [name, [settings, options, onRidge = false]] of Object.entries(CASES)) {
  Deno.test(`the prior is flat in the user's parameters under ${name}`, async () => {
    const data = mock(settings);
    const dataset = checkData(data);
    const problem = await openTable(
      resolveModel(options, dataset),
      dataset,
      "sample",
      keyFor(1, ""),
    );
    assert.equal(problem.estimate.onRidge, onRidge);
    const random = new Random(keyFor(1, name));
    const logPriors = [];
    for (let trial = 0; trial < 8; trial++) {
      const q = random.normals(problem.origin);
      const values = (position) => Float64Array.from(Object.values(problem.parametersAt(position)));
      const { lower } = factorColumns(Array.from(q, (_, k) => {
        const [up, down] = [1e-5, -1e-5].map((step) => values(q.with(k, q[k] + step)));
        return up.map((value, i) => value - down[i]);
      }));
      const logVolume = q.reduce((total, _, k) => total + Math.log(lower[k * (q.length + 1)]), 0);
      const { logLikelihood } = await loglike(data, { ...options, at: problem.parametersAt(q) });
      logPriors.push(problem.objective.at(q).height - logLikelihood - logVolume);
    }
    for (const logPrior of logPriors) assertNear(logPrior, logPriors[0], 1e-5, "the log prior");
  });
}

backendTest(
  "a bounded slope gives a proper fit where the x errors hide the spread of x",
  async (backend) => {
    const free = await fit(mock(HIDDEN), { backend });
    assert.deepEqual([free.converged, free.warnings[0].code], [false, "x-unresolved"]);
    // The spread of y is about 5. A start that had run along the ridge would give far more.
    assert.ok(free.parameters.sig.q84 < 10);
    assert.ok((await fit(mock(HIDDEN), { backend, prior: { A: [0, 10] }, ess: 400 })).converged);
  },
);
