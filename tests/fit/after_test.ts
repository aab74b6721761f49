import assert from "node:assert/strict";
import { derive, fit, predict, trueX } from "../../src/fit/mod.ts";
import { normalCdf } from "../../src/stats/normal.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { points, withCovariance } from "./support.ts";
import { slowTest } from "../support/slow.ts";

const line = (x) => 2 * x + 1;
const gauss = (deviation, sd) => Math.exp(-0.5 * (deviation / sd) ** 2) / sd;

/** A fit whose posterior is one point. */
const certain = (n, method, values, more = {}) => ({
  n,
  model: "A*x + B",
  method,
  prior: {},
  fixed: {},
  draws: Object.fromEntries(Object.entries(values).map(([name, value]) => [name, [[value]]])),
  ...more,
});

Deno.test("true x agrees with quadrature for a mixture, correlated errors and limits", () => {
  const data = {
    x: [0.5, 2, 3, 4],
    y: [2.5, 4, 6, 10],
    xerr: 0.8,
    yerr: 0.5,
    rho: 0.6,
    upperLimit: [0, 1, 0, 0],
    lowerLimit: [0, 0, 1, 0],
  };
  const own = { A: 2, B: 1, sig: 0.7 };
  const mixture = {
    "mu[1]": 0,
    "mu[2]": 4,
    "w[1]": 1,
    "w[2]": 0.5,
    "weight[1]": 0.3,
    "weight[2]": 0.7,
  };
  const cases = [
    [certain(4, "unif", own), () => 1],
    [certain(4, "mnr", { ...own, mu: 1, w: 2 }), (t) => gauss(t - 1, 2)],
    [
      certain(4, "gmm", { ...own, ...mixture }, { gaussians: 2 }),
      (t) => 0.3 * gauss(t, 1) + 0.7 * gauss(t - 4, 0.5),
    ],
  ];
  const spread = Math.hypot(0.7, 0.5 * 0.8);
  for (const [result, prior] of cases) {
    trueX(data, result).forEach(({ mean, sd }, i) => {
      const moments = [0, 0, 0];
      for (let t = -10; t < 15; t += 0.01) {
        const miss = data.y[i] - line(t) - 0.6 * 0.5 / 0.8 * (data.x[i] - t);
        const side = data.upperLimit[i] - data.lowerLimit[i];
        const weight = prior(t) * gauss(data.x[i] - t, 0.8) *
          (side ? normalCdf(side * miss / spread) : gauss(miss, spread));
        for (const k of [0, 1, 2]) moments[k] += weight * t ** k;
      }
      assertNear(mean, moments[1] / moments[0], 1e-8, `${result.method} mean ${i}`);
      assertNear(
        sd,
        Math.sqrt(moments[2] / moments[0] - mean ** 2),
        1e-7,
        `${result.method} sd ${i}`,
      );
    });
  }
});

Deno.test("true x is the same from a diagonal covariance, and a shared x error shifts all alike", () => {
  const data = points(line, { n: 6, xerr: 0.5, rho: -0.4 });
  const own = { A: 2, B: 1, sig: 0.3 };
  for (
    const result of [
      certain(6, "mnr", { ...own, mu: 4, w: 2 }),
      certain(6, "unif", own),
      certain(6, "prof", own),
    ]
  ) {
    const matrix = trueX(withCovariance(data), result);
    trueX(data, result).forEach(({ mean, sd }, i) => {
      assertNear(matrix[i].mean, mean, 1e-10);
      assertNear(matrix[i].sd, sd, 1e-10);
    });
  }
  const offset = withCovariance({ ...data, xerr: 0 }, (i, j) => i < 6 && j < 6 ? 1 : 0);
  const variance = 0.2 ** 2 + 0.3 ** 2;
  const precision = 1 + 6 * 4 / variance;
  const shift = data.x.reduce((sum, x, i) => sum + 2 * (data.y[i] - line(x)), 0) / variance /
    precision;
  trueX(offset, certain(6, "unif", own)).forEach(({ mean, sd }, i) => {
    assertNear(mean, data.x[i] + shift, 1e-10);
    assertNear(sd, precision ** -0.5, 1e-10);
  });
});

Deno.test("the true x of a mock have calibrated pulls, and an exact x stays put", async () => {
  const n = 1000;
  const data = points(line, { n, xerr: 1, sig: 1, draw: ({ normal }) => 3 * normal() });
  const xerr = data.x.map((_, i) => i ? 1 : 0);
  data.x[0] = data.truth[0];
  const result = await fit({ ...data, xerr }, { ess: 500, fix: { sig: 1 } });
  const [exact, ...rest] = trueX({ ...data, xerr }, result);
  assert.deepEqual(exact, { mean: data.x[0], sd: 0 });
  const squares = rest.reduce(
    (sum, { mean, sd }, i) => sum + ((mean - data.truth[i + 1]) / sd) ** 2,
    0,
  );
  assertNear(squares / rest.length, 1, SIGMAS * Math.sqrt(2 / n));
});

Deno.test("the bands of a line with known scatter are those of least squares", async () => {
  const data = points(line, { n: 30, xerr: 0 });
  const result = await fit(data, { fix: { sig: 0.3 } });
  const average = (values) => values.reduce((a, b) => a + b) / 30;
  const [xMean, yMean] = [average(data.x), average(data.y)];
  const spread = average(data.x.map((x) => (x - xMean) ** 2));
  const slope = average(data.x.map((x, i) => (x - xMean) * data.y[i])) / spread;
  const ess = result.parameters.A.essTail;
  for (const { x, curve, withScatter } of predict(result, [-5, 5, 40])) {
    const sd = Math.sqrt((0.2 ** 2 + 0.3 ** 2) / 30 * (1 + (x - xMean) ** 2 / spread));
    const centre = yMean + slope * (x - xMean);
    for (const [band, width] of [[curve, sd], [withScatter, Math.hypot(sd, 0.3)]]) {
      const error = SIGMAS * width / Math.sqrt(ess);
      assertNear(band.mean, centre, error);
      assertNear(band.sd, width, error);
      // The errors of these quantiles are 1.5 and 2.7 times that of the mean.
      assertNear(band.q84, centre + 0.9945 * width, 1.5 * error);
      assertNear(band.q025, centre - 1.96 * width, 2.7 * error);
    }
  }
});

slowTest("a result that has been through JSON gives the same answers", async () => {
  const draw = ({ uniform, normal }) => (uniform() < 0.5 ? 3 : 8) + 0.5 * normal();
  const data = points((x) => 2 * x ** 1.5, { n: 60, draw });
  const result = await fit(data, { model: "a*x^b", gaussians: 2, fix: { a: 2 }, ess: 200 });
  const saved = JSON.parse(
    JSON.stringify(result, (_, v) => v instanceof Float64Array ? [...v] : v),
  );
  assert.deepEqual(trueX(data, saved), trueX(data, result));
  assert.deepEqual(predict(saved, [1, 2]), predict(result, [1, 2]));
  assert.ok(Number.isNaN(predict(saved, [-1])[0].curve.median));

  const { parameters, draws } = result;
  assertNear(
    derive(saved, "a*(mu[2] - mu[1])").mean,
    2 * (parameters["mu[2]"].mean - parameters["mu[1]"].mean),
    1e-10,
  );
  const values = draws.b.flatMap((chain) => [...chain].map(Math.exp));
  assertNear(derive(saved, "exp(b)").mean, values.reduce((a, b) => a + b) / values.length, 1e-10);
  assert.throws(() => derive(saved, "exp(B)"), /no parameter "B"/);
  assert.throws(() => derive(saved, "b*x"), /without x/);
  assert.throws(() => derive(saved, "log(-b)"), /not finite in/);
  assert.throws(() => trueX(points(line, { n: 9 }), saved), /of 60 points/);
});

Deno.test("a traced model must be given again", async () => {
  const model = (x, { a }) => a.mul(x);
  const result = await fit(points((x) => 2 * x), { model, ess: 200 });
  assert.throws(() => predict(result, [3]), /give it again/);
  assertNear(predict(result, [3], { model })[0].curve.mean, 3 * result.parameters.a.mean, 1e-10);
});
