import assert from "node:assert/strict";
import { fit, loglike, mock, simulate } from "../../mod.ts";
import { keyFor, Random } from "../../src/stats/random.ts";
import { assertNear } from "../support/assert.ts";
import { slowOnGpuTest } from "../support/backends.ts";
import { logVolumeOf, samplingProblem } from "./support.ts";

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
  "the ridge, with bounds on both widths": [HIDDEN, {
    prior: { A: [-50, 50], sig: [1, 5], w: [0, 3] },
  }, true],
  "the ridge, for one-Gaussian gmm and a reversed, truncated normal slope": [
    HIDDEN,
    {
      method: "gmm",
      model: "c - m*x",
      prior: { m: ["normal(3,20)", [-10, null]], "w[1]": [0.1, null] },
    },
    true,
    ({ m }) => -(((m - 3) / 20) ** 2) / 2,
  ],
  "the ridge, with outliers": [
    HIDDEN,
    { outliers: true, prior: { A: "student(3,0,5)" } },
    true,
    ({ A }) => -2 * Math.log(1 + A * A / 75),
  ],
  "a sheared line with distributions": [
    NOISY,
    {
      prior: {
        A: "normal(14,2)",
        sig: "loguniform(0.1,50)",
        w: "lognormal(2,0.5)",
        mu: "exponential(9)",
      },
    },
    false,
    ({ A, sig, w, mu }) =>
      -(((A - 14) / 2) ** 2) / 2 - Math.log(sig * w) - 2 * (Math.log(w) - 2) ** 2 - mu / 9,
  ],
};

for (
  const [name, [settings, options, onRidge = false, stated = () => 0]] of Object.entries(CASES)
) {
  Deno.test(`the prior is the stated one in the user's parameters under ${name}`, async () => {
    const data = mock(settings);
    const problem = await samplingProblem(data, options);
    assert.equal(problem.estimate.onRidge, onRidge);
    const random = new Random(keyFor(1, name));
    const logPriors = [];
    for (let trial = 0; trial < 8; trial++) {
      const q = random.normals(problem.origin);
      const values = (position) => Float64Array.from(Object.values(problem.parametersAt(position)));
      const logVolume = logVolumeOf(values, q);
      const { logLikelihood } = await loglike(data, { ...options, at: problem.parametersAt(q) });
      logPriors.push(
        problem.objective.at(q).height - logLikelihood - logVolume -
          stated(problem.parametersAt(q)),
      );
    }
    for (const logPrior of logPriors) assertNear(logPrior, logPriors[0], 1e-5, "the log prior");
  });
}

slowOnGpuTest(
  "a bounded slope gives a proper fit where the x errors hide the spread of x",
  async (backend) => {
    const free = await fit(mock(HIDDEN), { backend });
    assert.deepEqual([free.converged, free.warnings[0].code], [false, "x-unresolved"]);
    // The spread of y is about 5. A start that had run along the ridge would give far more.
    assert.ok(free.parameters.sig.q84 < 10);
    assert.ok((await fit(mock(HIDDEN), { backend, prior: { A: [0, 10] }, ess: 400 })).converged);
  },
);

Deno.test("a bound that the data never reach, or another name for the model, costs no more", async () => {
  const cost = async (settings, options) => {
    const { cells: [cell] } = await simulate({
      ...settings,
      mocks: 9,
      ess: 200,
      workers: 1,
      ...options,
    });
    assert.equal(cell.converged, 9);
    return cell.medianGradients;
  };
  const prior = { A: [-50, 50] };
  // The median of nine fits varies by some tens of per cent; the wrong coordinates cost six times more.
  const onRidge = await cost(HIDDEN, { prior });
  for (const same of [{ prior: { ...prior, sig: [0, 1000] } }, { prior, method: "gmm" }]) {
    assert.ok(await cost(HIDDEN, same) < 2 * onRidge, JSON.stringify(same));
  }
  const weak = { A: "normal(0,1000)", sig: [0, 1e4], w: [0, 1e3] };
  assert.ok(await cost(NOISY, { prior: weak }) < 2 * await cost(NOISY, {}));
});
