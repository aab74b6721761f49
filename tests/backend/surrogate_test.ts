import assert from "node:assert/strict";
import { cellOf } from "../../bench/measure.ts";
import { fit, mock, simulate } from "../../mod.ts";
import { ChainGroup, firstIntegers } from "../../src/backend/cpu/chain_group.ts";
import { samplingSetup } from "../../src/backend/cpu/kernels.ts";
import { Runner } from "../../src/backend/cpu/runner.ts";
import { Run } from "../../src/sampler/run.ts";
import { RECORD } from "../../src/sampler/segment.ts";
import { monomials, PolynomialDesign } from "../../src/stats/polynomial.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowTest } from "../support/slow.ts";
import { differences, STUDIES, worstBias, worstSpread } from "./agreement.ts";

Deno.test("a design recovers a polynomial of its degree, and shows what it leaves of a higher one", () => {
  const terms = monomials(3, 4);
  const truth = terms.map((_, k) => Math.sin(k + 1));
  const at = (t) => {
    const found = new Float64Array(4);
    terms.forEach((factors, j) => {
      const value = factors.reduce((product, k) => product * t[k], truth[j]);
      found[0] += value;
      for (const k of factors) found[1 + k] += value / t[k];
    });
    return found;
  };
  const fitted = (design) =>
    design.fit(design.points.map(at), design.points.map((t) => at(t.map((own) => -own))));
  const { coefficients, residual } = fitted(PolynomialDesign.of(3, 4));
  truth.forEach((value, k) => assertNear(coefficients[k], value, 1e-8));
  assert.ok(residual < 1e-8 && fitted(PolynomialDesign.of(3, 3)).residual > 0.1);
});

Deno.test("the compiled sampler makes the draws of its twin, in any lane", async () => {
  const { batch, plan, jobs: [job] } = await cellOf({ points: 40, rho: 0.3 }, 1);
  const setup = { ...samplingSetup(batch, 6, "checked"), surrogate: undefined };
  const runner = new Runner();
  runner.open(setup);
  const { whitened, report } = await runner.ready(job);
  assert.ok(whitened.nuts);
  const plain = {
    lanes: whitened.lanes,
    whiten: (metric) => whitened.whiten(metric),
    run: () => whitened.run(),
  };
  const run = new Run({ ...plan, chains: 6 }, setup.kernels.shape);
  run.stepSize = 0.2;
  const segment = run.segment(RECORD.draws, 8).next().value;
  const results = [];
  for (const density of [whitened, plain]) {
    const chains = new ChainGroup(
      setup.kernels.shape,
      { whitened: density, report },
      job.key,
      firstIntegers(6),
      100,
    );
    results.push(await chains.run(segment));
  }
  const [compiled, twin] = results;
  assert.ok(Math.max(...twin.traces[0]) >= 15, "the trees should be deep");
  compiled.draws.forEach((draws, chain) =>
    draws.forEach((value, k) => assertNear(value, twin.draws[chain][k], 2e-3))
  );
  compiled.traces.forEach((trace, chain) =>
    trace.forEach((value, k) => assertNear(value, twin.traces[chain][k], 2e-3))
  );
});

Deno.test("a polynomial that is wrong is caught at the draws, and the answer is still right", async () => {
  for (const points of [1000, 100]) {
    const { batch, plan, jobs: all } = await cellOf({ rho: 0.5, points }, 4);
    const runner = new Runner();
    runner.open(samplingSetup(batch, plan.chains, "checked"));
    // At 100 points the odd mock has no polynomial to spoil.
    const outcomes = await runner.sample(plan, all);
    const mock = outcomes.findIndex(({ approximation }) => approximation?.kind === "polynomial");
    const [sound, jobs] = [outcomes[mock], [all[mock]]];

    const { fit: honest } = PolynomialDesign.prototype;
    PolynomialDesign.prototype.fit = function (...args) {
      const found = honest.apply(this, args);
      // The slope's linear term, which shifts its mean by half its sd.
      found.coefficients[1] += 0.5;
      return found;
    };
    const [spoilt] = await runner.sample(plan, jobs).finally(() =>
      PolynomialDesign.prototype.fit = honest
    );
    assert.ok(spoilt.approximation?.corrected ?? true);
    const [a, b] = [sound, spoilt].map(({ estimates }) => estimates[0]);
    assertNear(b.mean, a.mean, SIGMAS * a.sd * Math.sqrt(1 / a.essBulk + 1 / b.essBulk));
  }
});

Deno.test("the heavy tails of a few points are left to the exact density", async () => {
  const { approximated, mean } = await differences(STUDIES["15 points"], 4);
  assert.deepEqual([approximated, mean[0].length], [0, 4]);
});

function assertSameMeans(fast, exact) {
  for (const [name, { mean, mcse }] of Object.entries(exact.parameters)) {
    assertNear(
      fast.parameters[name].mean,
      mean,
      SIGMAS * Math.hypot(mcse, fast.parameters[name].mcse),
      name,
    );
  }
}

Deno.test("a Student prior's tail is given no polynomial", async () => {
  const study = { points: 400, mocks: 1, backend: "cpu" };
  const under = async (A) => (await simulate({ ...study, prior: { A } })).approximations?.kinds;
  assert.deepEqual(await under("normal(5, 0.003)"), ["polynomial"]);
  assert.deepEqual(await under("student(1, 5, 0.003)"), ["bins"]);

  const points = 100, { x, y, xerr, yerr } = mock({ points });
  const covariance = new Float64Array(4 * points ** 2);
  [...xerr, ...yerr].forEach((error, k) => covariance[k * (2 * points + 1)] = error ** 2);
  const dense = async (A) =>
    (await fit({ x, y, covariance }, { prior: { A }, ess: 50, backend: "cpu" })).approximation
      ?.kind;
  assert.equal(await dense("normal(5, 1)"), "polynomial");
  assert.equal(await dense("student(1, 5, 1)"), undefined);
});

Deno.test("a result records its approximation, and exact has none", async () => {
  const data = mock({ points: 2000, rho: 0.5 });
  const [fast, exact] = [await fit(data, { ess: 500 }), await fit(data, { ess: 500, exact: true })];
  assert.ok(fast.approximation.kind === "polynomial" && fast.approximation.error < 0.02);
  assert.equal(exact.approximation, undefined);
  assertSameMeans(fast, exact);
  const study = { mocks: 2, points: 500, ess: 100 };
  assert.deepEqual((await simulate(study)).approximations.kinds, ["polynomial"]);
  assert.equal((await simulate({ ...study, exact: true })).approximations, undefined);
});

Deno.test("a full covariance is sampled on a polynomial, through sig = 0", async () => {
  const n = 120;
  const { x, y } = mock({ points: n, scatter: 0, xerr: 0.3 });
  const covariance = new Float64Array(4 * n * n).map((_, at) => {
    const [i, j] = [Math.floor(at / (2 * n)), at % (2 * n)];
    return i === j ? (i < n ? 0.09 : 4.5) : i >= n && j >= n ? 0.5 : 0;
  });
  const [fast, exact] = [
    await fit({ x, y, covariance }, { ess: 400 }),
    await fit({ x, y, covariance }, { ess: 400, exact: true }),
  ];
  assert.equal(fast.approximation.kind, "polynomial");
  assertSameMeans(fast, exact);
});

slowTest(
  "a line with a large full covariance takes a polynomial, alike on any threads",
  async () => {
    const n = 500;
    const { x, y, xerr } = mock({ points: n });
    const covariance = new Float64Array(4 * n * n);
    for (let i = 0; i < n; i++) {
      covariance[i * (2 * n + 1)] = xerr[i] ** 2;
      for (let j = 0; j < n; j++) covariance[(n + i) * 2 * n + n + j] = i === j ? 4.5 : 0.5;
    }
    const on = (workers) => fit({ x, y, covariance }, { ess: 200, workers });
    const [alone, shared] = [await on(1), await on(3)];
    assert.equal(alone.approximation.kind, "polynomial");
    assert.deepEqual(shared.parameters, alone.parameters);
  },
);

for (
  const name of [
    "correlated errors",
    "two Gaussians of 100 points",
    "a bound that cuts the posterior",
    "a kink",
  ]
) {
  slowTest(`the fast path agrees with exact on mocks of ${name}`, async () => {
    const mocks = 40;
    const { mean, width, quantile } = await differences(STUDIES[name], mocks);
    for (const values of [mean, width, quantile]) {
      assert.ok(worstBias(values) < SIGMAS + 0.6, "Student's t on 39 degrees");
    }
    assert.ok(worstSpread(mean) < 1 + SIGMAS / Math.sqrt(2 * mocks));
  });
}
