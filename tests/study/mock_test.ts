import assert from "node:assert/strict";
import { mock } from "../../src/study/mod.ts";
import { spreadOf } from "../../src/study/pulls.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { refusal } from "./support.ts";

const N = 40000;
const assertMean = (values, expected, what) => {
  const { mean, sd } = spreadOf(values);
  assertNear(mean, expected, SIGMAS * sd / Math.sqrt(values.length), what);
};

Deno.test("a seed, settings and an index name the same mock in every version", () => {
  const first = {
    exponential: [0.6818684028111041, 7.758116432083172, 1.0257180026837485, 1.9933036188048248],
    uniform: [26.123941635647263, 132.95214554634123, 0.8665801657888432, 2.2265290949592216],
    ramp: [20.56149147668458, 109.36855243527079, 0.9546125061995259, 1.984094651527167],
  };
  for (const [xdist, point] of Object.entries(first)) {
    Object.values(mock({ points: 2, seed: 3, index: 5, xdist })).forEach((column, k) =>
      assertNear(column[0], point[k], 1e-12, `${xdist} column ${k}`)
    );
  }
});

Deno.test("each distribution of true x has its mean and variance", () => {
  const moments = {
    exponential: [8, 64],
    uniform: [15, 75],
    ramp: [20, 50],
    bimodal: [16.4, 0.4 * 4 + 0.6 * 9 + 0.24 * 14 ** 2],
  };
  for (const [xdist, [mean, variance]] of Object.entries(moments)) {
    const { x } = mock({ points: N, xerr: 0, xshift: 3, xdist });
    assertMean(x, mean + 3, `${xdist} mean`);
    assertMean(x.map((value) => (value - mean - 3) ** 2), variance, `${xdist} variance`);
  }
});

Deno.test("correlated errors give residuals the variance that rho implies", () => {
  const { x, y, xerr, yerr, rho } = mock({ points: N, slope: 2, scatter: 0.5, rho: 0.9 });
  const squares = x.map((_, i) =>
    (y[i] - 2 * x[i] - 1) ** 2 /
    (4 * xerr[i] ** 2 + yerr[i] ** 2 + 0.25 - 4 * rho[i] * xerr[i] * yerr[i])
  );
  assert.equal(rho[0], 0.9);
  assertMean(squares, 1, "chi-square");
});

Deno.test("limits censor the stated share of points at one threshold", () => {
  const { y, upperLimit } = mock({ points: N, limits: 0.4 });
  const threshold = y[upperLimit.indexOf(1)];
  assert.ok(y.every((value, i) => upperLimit[i] ? value === threshold : value >= threshold));
  // The threshold itself comes from 20,000 points.
  assertNear(spreadOf(upperLimit).mean, 0.4, SIGMAS * Math.sqrt(0.24 / N + 0.24 / 20000));
});

Deno.test("a model's mock follows its true curve, and is refused where that has no value", () => {
  const exact = { points: 50, xerr: 0, yerr: 0, scatter: 0 };
  const { x, y } = mock({ ...exact, model: "a*x^b", truth: { b: 1.5, a: 2 } });
  x.forEach((value, i) => assertNear(y[i] / (2 * value ** 1.5), 1, 1e-12));
  assert.throws(() => mock({ model: "log(x - a)", truth: { a: 5 } }), refusal(/no finite value/));
});
