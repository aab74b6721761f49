import assert from "node:assert/strict";
import { InputError, loglike, mock } from "../../mod.ts";
import { assertNear } from "../support/assert.ts";
import { backendTest, slowOnGpuTest } from "../support/backends.ts";
import { shared, sharedTest } from "../support/shared.ts";

const EPSILON = 2 ** -23;

slowOnGpuTest("the per-point reference log-likelihoods agree", async (backend) => {
  const { data, cases } = JSON.parse(Deno.readTextFileSync(shared("reference/likelihoods.json")));
  const perPoint = cases.filter(({ errors }) => errors !== "covariance");
  assert.equal(perPoint.length, 28);
  for (const { model, method, errors, at, logLikelihood } of perPoint) {
    const limits = (side) =>
      errors.includes("limits") ? data.limit.map((limit) => limit === side) : undefined;
    const { x, y, xerr, yerr } = data;
    const table = {
      x,
      y,
      xerr,
      yerr,
      rho: errors.includes("rho") ? data.rho : 0,
      upperLimit: limits(1),
      lowerLimit: limits(-1),
    };
    const result = await loglike(table, {
      model,
      method,
      gaussians: method === "gmm" ? 2 : 1,
      at,
      backend,
    });
    assert.equal(result.backend, backend);
    const tolerance = backend === "cpu" ? 1e-9 : 8 * EPSILON * Math.abs(logLikelihood);
    assertNear(result.logLikelihood, logLikelihood, tolerance, `${model}, ${method}, ${errors}`);
  }
}, sharedTest);

slowOnGpuTest("gradients agree with finite differences", async (backend) => {
  const base = mock({ points: 23, xdist: "ramp", xerr: 0.5 });
  const xerr = base.xerr.with(3, 0);
  const plain = { ...base, xerr, rho: base.x.map((x) => 0.8 * Math.sin(x)) };
  const limited = {
    ...plain,
    upperLimit: base.x.map((_, i) => i % 5 === 0),
    lowerLimit: base.x.map((_, i) => i % 5 === 1),
  };
  const mixture = {
    "mu[1]": 12,
    "mu[2]": 24,
    "w[1]": 5,
    "w[2]": 3,
    "weight[1]": 0.4,
    "weight[2]": 0.6,
  };
  for (
    const [model, curve] of [["A*x + B", { A: 4.8, B: 2 }], ["a*(x/c)^b + sin(x/c)", {
      a: 52,
      c: 10,
      b: 0.93,
    }]]
  ) {
    for (
      const [method, own] of [["unif", {}], ["prof", {}], ["mnr", { mu: 19, w: 6 }], [
        "gmm",
        mixture,
      ]]
    ) {
      const data = method === "prof" ? plain : limited;
      const options = {
        model,
        method,
        gaussians: method === "gmm" ? 2 : 1,
        at: { ...curve, sig: 1.5, ...own },
      };
      const { gradient } = await loglike(data, { ...options, backend });
      assert.deepEqual(Object.keys(gradient), Object.keys(options.at));
      for (const [name, value] of Object.entries(options.at)) {
        const step = 1e-5 * value;
        const moved = async (by) =>
          (await loglike(data, { ...options, at: { ...options.at, [name]: value + by } }))
            .logLikelihood;
        const expected = (await moved(step) - await moved(-step)) / (2 * step);
        const tolerance = (backend === "cpu" ? 1e-6 : 1e-4) * (Math.abs(expected) + 1 / value);
        assertNear(gradient[name], expected, tolerance, `d/d${name} of ${method} for ${model}`);
      }
    }
  }
});

/** The paper's closed form for mnr, which does not factor the density as Plumb does. */
function paperMnr({ x, y, xerr, yerr }, { A, B, sig, mu, w }) {
  return x.reduce((total, _, i) => {
    const [vx, vy] = [xerr[i] ** 2, yerr[i] ** 2 + sig ** 2];
    const d = (A * w) ** 2 * vx + vy * (w ** 2 + vx);
    const squares = (w * (A * x[i] + B - y[i])) ** 2 + vx * (A * mu + B - y[i]) ** 2 +
      vy * (x[i] - mu) ** 2;
    return total - squares / d / 2 - Math.log(d) / 2 - Math.log(2 * Math.PI);
  }, 0);
}

slowOnGpuTest("every point counts, from one to 100,000", async (backend) => {
  const at = { A: 5.1, B: 0.7, sig: 2.2, mu: 7, w: 9 };
  for (const points of [1, 63, 65, 100_000]) {
    const data = mock({ points });
    const expected = paperMnr(data, at);
    const { logLikelihood, gradient } = await loglike(data, { at, backend });
    // Each point adds at least 3 in size, so one missing point is far outside this.
    assertNear(
      logLikelihood,
      expected,
      (backend === "cpu" ? 1e-12 : 4 * EPSILON) * Math.abs(expected),
      `N = ${points}`,
    );
    const slope = (paperMnr(data, { ...at, A: 5.1001 }) - paperMnr(data, { ...at, A: 5.0999 })) /
      2e-4;
    assertNear(gradient.A, slope, 1e-4 * Math.abs(slope), `d/dA at N = ${points}`);
  }
});

backendTest("error bars of zero leave the likelihood of plain regression", async (backend) => {
  const { x, y } = mock({ points: 20 });
  const expected = x.reduce(
    (total, _, i) => total - (y[i] - 5 * x[i] - 1) ** 2 / 72 - Math.log(72 * Math.PI) / 2,
    0,
  );
  const result = await loglike({ x, y }, { at: { A: 5, B: 1, sig: 6 }, backend });
  assert.equal(result.method, "unif");
  assertNear(result.logLikelihood, expected, 1e-4);
});

Deno.test("a traced function gives the same likelihood as its formula", async () => {
  const data = mock({ points: 30 });
  const at = { a: 4, b: 0.02, c: 2, sig: 3, mu: 8, w: 7 };
  const traced = await loglike(data, {
    at,
    model: (x, { a, b, c }, math) => a.mul(x).mul(b.mul(x).exp()).add(math.sin(x.div(c))),
  });
  const parsed = await loglike(data, { at, model: "a*x*exp(b*x) + sin(x/c)" });
  assert.deepEqual(traced, parsed);
  await assert.rejects(
    loglike(data, { at, model: (x, { a }) => a * x }),
    (error) =>
      error instanceof InputError && /cannot use JavaScript's operators/.test(error.message),
  );
});

Deno.test("a formula is parsed and never run", async () => {
  await assert.rejects(
    loglike(mock({ points: 3 }), { at: {}, model: "globalThis.touched = x" }),
    InputError,
  );
  assert.ok(!("touched" in globalThis));
});
