import assert from "node:assert/strict";
import { fit, optimise } from "../../src/fit/mod.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowOnGpuTest } from "../support/backends.ts";
import { assertSamePosterior, codes, points, refuses } from "./support.ts";
import { slowTest } from "../support/slow.ts";

const line = (x) => 2 * x + 1;
const QUICK = { ess: 500 };

/** Both jobs converge with no warning but `expected` or of sig = 0, and recover the truth. */
async function assertRecovers(data, options, truth, expected = []) {
  for (const result of [await fit(data, { ...QUICK, ...options }), await optimise(data, options)]) {
    assert.ok(result.converged);
    assert.deepEqual(codes(result).filter((code) => code !== "boundary"), expected);
    for (const [name, wanted] of Object.entries(truth)) {
      const { mean, value = mean, sd } = result.parameters[name];
      assertNear(value, wanted, SIGMAS * sd, name);
    }
  }
}

Deno.test("one x error of 0 among others is fitted", async () => {
  const data = points(line);
  await assertRecovers({ ...data, xerr: data.x.map((_, i) => i === 3 ? 0 : 0.1) }, {}, {
    A: 2,
    B: 1,
  });
});

slowTest("x = 0 in (x/c)^b is fitted, with or without an error there", async () => {
  for (const [b, error] of [[0.6, 0], [0.6, 0.1], [1.7, 0.1]]) {
    const data = points((x) => (x / 3) ** b);
    [data.x[0], data.y[0]] = [0, 0.1];
    const xerr = data.x.map((x) => x === 0 ? error : 0.1);
    await assertRecovers(
      { ...data, xerr },
      { model: "(x/c)^b" },
      { b, c: 3 },
    );
  }
});

Deno.test("a coefficient whose best value is exactly 0 is fitted", async () => {
  const half = points((x) => x * x, { n: 20, xerr: 0 });
  const data = { x: [...half.x, ...half.x.map((x) => -x)], y: [...half.y, ...half.y], yerr: 0.2 };
  await assertRecovers(data, { model: "a*x^2+b*x+c" }, { b: 0 });
  assertNear((await optimise(data, { model: "a*x^2+b*x+c" })).parameters.b.value, 0, 1e-10);
});

Deno.test("1,000 rows with tiny errors are fitted", async () => {
  const data = points((x) => 2 * x ** 1.5, { n: 1000, xerr: 1e-8, yerr: 1e-8, sig: 0 });
  await assertRecovers(data, { model: "a*x^b" }, { a: 2, b: 1.5 });
});

slowOnGpuTest("a mixture, correlations and limits compose on a power law", async (backend) => {
  const draw = ({ uniform, normal }) => (uniform() < 0.5 ? 3 : 8) + 0.6 * normal();
  const data = points((x) => 2 * x ** 1.5, { n: 120, rho: 0.9, sig: 1, draw });
  const censored = {
    ...data,
    y: data.y.map((y) => Math.max(y, 11)),
    upperLimit: data.y.map((y) => y < 11),
  };
  const result = await fit(censored, { model: "a*x^b", gaussians: 2, backend, ess: 200 });
  assert.deepEqual([result.converged, result.backend], [true, backend]);
  for (const [name, truth] of Object.entries({ a: 2, b: 1.5, sig: 1, "mu[1]": 3, "w[2]": 0.6 })) {
    assertNear(result.parameters[name].mean, truth, SIGMAS * result.parameters[name].sd, name);
  }
});

Deno.test("gmm with one component has the posterior of mnr", async () => {
  const data = points(line, { xerr: 1 });
  const mixture = await fit(data, { method: "gmm", seed: 2 });
  const { "mu[1]": mu, "w[1]": w, ...rest } = mixture.parameters;
  assertSamePosterior(await fit(data), { ...mixture, parameters: { ...rest, mu, w } });
});

Deno.test("fit samples the number of Gaussians that auto chose, and says what it fitted", async () => {
  const draw = ({ uniform, normal }) => (uniform() < 0.5 ? -5 : 5) + normal();
  const options = { gaussians: "auto", prior: { A: [0, null] }, fix: { B: 1 }, ...QUICK };
  const result = await fit(points(line, { xerr: 0.5, draw }), options);
  const { method, gaussians, mixturePrior, prior, fixed, converged } = result;
  assert.deepEqual({ method, gaussians, mixturePrior, prior, fixed, converged }, {
    method: "gmm",
    gaussians: 2,
    mixturePrior: "hierarchical",
    prior: { A: [0, null] },
    fixed: { B: 1 },
    converged: true,
  });
  assert.equal(result.choice.criterion, "bic");
});

Deno.test("prior-edge is given for a bound that cuts the posterior, and no other", async () => {
  const data = points(line);
  const { A } = (await optimise(data)).parameters;
  const warnings = async (prior) => codes(await fit(data, { prior }));
  assert.deepEqual(await warnings({ A: [0, A.value + A.sd] }), ["prior-edge"]);
  assert.deepEqual(await warnings({ A: [0, A.value + 4 * A.sd], sig: [0, 9] }), []);
});

Deno.test("biased-method is given only where the method is biased", async () => {
  const cases = [
    [0.1, { method: "unif" }, true],
    [0.1, { method: "prof" }, true],
    [0.1, { fix: { sig: 0 } }, false],
    [0.1, { method: "mnr" }, false],
    [0, { method: "unif" }, false],
  ];
  for (const [xerr, options, biased] of cases) {
    const result = await fit(points(line, { xerr }), { ...options, ...QUICK });
    assert.equal(codes(result).includes("biased-method"), biased, JSON.stringify(options));
  }
});

slowTest("fit and optimise measure the same bias of a tangent", async () => {
  const data = points((x) => x * x, { xerr: 0.5, draw: ({ normal }) => normal() });
  const [sampled, best] = await Promise.all([fit, optimise].map(async (job) => {
    const { warnings } = await job(data, { model: "a*x^2 + b", method: "mnr", ...QUICK });
    return warnings.find(({ code }) => code === "curvature").message;
  }));
  assert.match(sampled, /is off by \d+\.\dσ/);
  assert.equal(sampled, best);
});

Deno.test("x errors that hide the true x are flagged by optimise, and for a curve", async () => {
  const data = points(line, { n: 45, xerr: 20 });
  assert.ok(codes(await optimise(data)).includes("x-unresolved"));
  assert.ok(
    codes(await fit(data, { model: "a+b*x+c*x^2", budget: 5000 })).includes("x-unresolved"),
  );
  assert.ok(!codes(await optimise(data, { prior: { A: [0, 5] } })).includes("x-unresolved"));
  assert.ok(!codes(await optimise(points(line, { xerr: 2 }))).includes("x-unresolved"));
});

slowTest("a fit that cannot converge says why", async () => {
  const data = points(line);
  const product = await fit(data, { model: "a*b*x" });
  assert.deepEqual([product.converged, codes(product)], [false, ["degenerate"]]);
  assert.match(product.warnings[0].message, /cannot tell a, b apart/);

  const bent = await fit(data, { model: "a*exp(b*x)+c", ...QUICK });
  assert.equal(bent.converged, false);
  assert.match(bent.warnings[0].message, /do not pin down a, b, c.*straight line/);

  const limits = {
    ...data,
    y: data.y.map((y, i) => i < 3 ? y : y + 2),
    upperLimit: data.y.map((_, i) => i >= 3),
  };
  const few = await fit(limits);
  assert.deepEqual([few.converged, codes(few)], [false, ["few-detections"]]);
});

Deno.test("a table too small for a posterior variance is fitted with a warning", async () => {
  const data = { x: [1, 2, 3, 4, 5], y: [3, 5.2, 7, 8.7, 11], xerr: 0.05, yerr: 0.1 };
  assert.ok(codes(await fit(data, QUICK)).includes("heavy-tails"));
  assert.ok(!codes(await fit(data, { prior: { sig: [0, 1] }, ...QUICK })).includes("heavy-tails"));
  await refuses(fit({ x: [1, 2, 3], y: [3, 5.2, 7], xerr: 0.1 }), /too few rows.*at least 4/);
});

Deno.test("data that cannot be fitted are refused with the reason", async () => {
  const data = points(line, { n: 10 });
  await refuses(fit({ ...data, upperLimit: data.x.map(() => true) }), /all 10 points are limits/);
  await refuses(fit({ ...data, rho: 1.2 }), /rho\[0\]: a correlation must be from -1 to 1/);
  await refuses(fit(data, { gaussians: "auto", method: "mnr" }), /needs the method gmm/);
  await refuses(fit(data, { gaussians: "auto", criterion: "dic" }), /bic, aic/);
});
