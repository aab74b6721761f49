import assert from "node:assert/strict";
import { derive, fit, invert, optimise, predict } from "../../mod.ts";
import { studentCdf } from "../../src/stats/student.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowTest } from "../support/slow.ts";
import { assertShare, listOf, maximum, randomFor, refuses, sample, sum } from "./support.ts";

const HELD = { fix: { sig: 0 } };
const line = (x) => 2 * x + 1;
const ESS = 1000;
/** The Monte Carlo error of a 16% quantile, in standard deviations, which is the largest of those tested. */
const NOISE = SIGMAS * 1.6 / Math.sqrt(ESS);

function assertAlike(sampled, exact, what) {
  for (const key of ["q16", "median", "q84"]) {
    assertNear(sampled[key], exact[key], NOISE * (exact.q84 - exact.q16) / 2, `${key} of ${what}`);
  }
}

Deno.test("an optimum predicts as least squares does, even far from the origin", async () => {
  const near = sample(randomFor("far"), line, { n: 10, yerr: 0.5 });
  const result = await optimise({ ...near, x: near.x.map((x) => x + 1e9) }, HELD);
  const mean = sum(near.x) / 10;
  const expected = 0.5 * Math.sqrt(0.1 + (3 - mean) ** 2 / sum(near.x.map((x) => (x - mean) ** 2)));
  const copy = JSON.parse(JSON.stringify(result));
  assertNear(predict(copy, [1e9 + 3])[0].curve.sd, expected, 1e-5);
  assertNear(derive(copy, "A*(1e9 + 3) + B").sd, expected, 1e-5);
  const [{ curve }] = predict(copy, [1e9 + 3], { xerr: 0.2 });
  assertNear(curve.sd, Math.hypot(expected, 0.2 * result.parameters.A.value), 1e-5);
  assertNear(invert(copy, [curve.mean])[0].x.mean, 1e9 + 3, 1e-5);

  const { loadings: _, ranges: __, ...older } = await optimise(near, HELD);
  assertNear(predict(older, [3])[0].curve.sd, expected, 1e-5);
  await refuses(() => invert(older, [7]), /give within/);
});

Deno.test("an optimum and a posterior agree on a plane's groups, known and new", async () => {
  const random = randomFor("groups");
  const [m, j, offsets] = [30, 30, 6].map((n) => listOf(n, random.normal));
  const group = m.map((_, i) => `NGC ${i % 6}`);
  const y = m.map((own, i) => 3 * own - j[i] + offsets[i % 6] + 0.3 * random.normal());
  // With the widths held, the posterior is exactly Gaussian.
  const options = { pool: "B", fix: { sig: 0.3, B_spread: 1 } };
  const data = { x: { m, j }, y, group };
  const [best, whole] = [await optimise(data, options), await fit(data, { ...options, ess: ESS })];
  for (const group of ["NGC 2", undefined]) {
    const [exact, sampled] = [best, whole].map((result) => ({
      ...predict(result, { m: [1], j: 0.5, group }, { xerr: { j: 0.1 } })[0],
      ...invert(result, { y: 2, j: 0.5, group }, { yerr: 0.2 })[0],
    }));
    for (const key of ["curve", "withScatter", "x"]) assertAlike(sampled[key], exact[key], key);
    assert.equal(exact.curve.sd > 1, !group);
  }
  const gap = "`B[NGC 1]` - `B[NGC 4]` + A[m]";
  assertNear(derive(whole, gap).sd / derive(best, gap).sd, 1, SIGMAS / Math.sqrt(ESS));

  await refuses(() => predict(best, { m: 1, j: 1, group: "NGC2" }), /did you mean "NGC 2"/);
  await refuses(() => predict(best, [1]), /each of m, j/);
  await refuses(() => predict(best, { m: 1 }), /a value of j/);
  await refuses(() => predict(best, { m: [1, 2], j: [1, 2, 3] }), /one length/);
  await refuses(() => predict(best, { m: 1, j: 1 }, { xerr: { m: -1 } }), /error of m/);
  await refuses(() => invert(best, [1]), /one of m, j/);
  const free = await optimise(data, { each: "B" });
  await refuses(() => predict(free, { m: 1, j: 1 }), /B is free in each group/);
});

Deno.test("a new object has the scatter of its own x, and Student's tails", async () => {
  const data = sample(randomFor("student"), line, { n: 30, span: [1, 5], scatter: (x) => x / 2 });
  const options = {
    scatterModel: "s*x",
    student: true,
    fix: { s: 0.5, nu: 3, A: 2 },
    prior: { B: "normal(1, 1e-3)" },
  };
  for (const result of [await optimise(data, options), await fit(data, { ...options, ess: ESS })]) {
    const [{ withScatter }] = predict(result, [4]);
    for (const [key, p] of [["q84", 0.84], ["q975", 0.975]]) {
      const tolerance = result.draws ? SIGMAS * Math.sqrt(p * (1 - p) / ESS) : 1e-4;
      assertNear(studentCdf(3, (withScatter[key] - 9) / 2), p, tolerance, key);
    }
  }
});

Deno.test("an inversion gives every branch, and takes no pole for one", async () => {
  const data = sample(randomFor("branches"), (x) => 9 - (x - 4) ** 2, { yerr: 0.2 });
  const options = { ...HELD, model: "a + b*(x - c)^2" };
  const [best, whole] = [await optimise(data, options), await fit(data, { ...options, ess: ESS })];
  const [exact, sampled] = [best, whole].map((result) => invert(result, [5, -16], { yerr: 0.2 }));
  assert.deepEqual(
    exact.map(({ x, branches, extrapolated }) => [Math.round(x.mean), branches, extrapolated]),
    [[2, 2, false], [6, 2, false], [9, 2, false], [-1, 2, true]],
  );
  exact.forEach(({ x }, k) => assertAlike(sampled[k].x, x, `branch ${k}`));
  assert.ok(invert(whole, [8.8], { yerr: 0.5 }).every(({ reached }) => reached < 0.9));
  assert.equal(invert(best, [5], { within: [4, 10] }).length, 1);
  await refuses(() => invert(best, [12]), /does not pass through y = 12/);

  for (const [model, curve] of [["a/x", (x) => 3 / x], ["a*log(x)", (x) => 3 * Math.log(x)]]) {
    const points = sample(randomFor(model), curve, { span: [1, 9], yerr: 0.01 });
    const found = invert(await optimise(points, { ...HELD, model }), [curve(0.001), curve(2)]);
    assert.deepEqual(found.map(({ x }) => +x.mean.toPrecision(1)), [0.001, 2]);
  }
});

slowTest("68% intervals of prediction and inversion cover 68%", async () => {
  const bend = (x) => 3 * Math.exp(x / 5);
  const designs = {
    "optimise, 10 points": [optimise, line, { n: 10, scatter: 1 }, {}, 1000],
    "optimise, x errors": [optimise, line, { xerr: 0.4, yerr: 0.5, scatter: 1 }, {}, 500],
    "optimise, a curve": [maximum, bend, { xerr: 0.1, yerr: 0.3 }, {
      ...HELD,
      model: "a*exp(x/b)",
      method: "odr",
    }, 300],
    "fit, x errors": [fit, line, { xerr: 0.4, yerr: 0.5, scatter: 1 }, { ess: 400 }, 300],
  };
  for (const [name, [job, curve, settings, options, mocks]] of Object.entries(designs)) {
    const [predicted, inverted] = [[], []];
    const { xerr = 0, yerr = 0, scatter = 0 } = settings;
    for (let k = 0; k < mocks; k++) {
      const random = randomFor(name, k);
      const result = await job(sample(random, curve, settings), options);
      const x = 10 * random.uniform(), y = curve(x) + scatter * random.normal();
      const [{ withScatter }] = predict(result, [x + xerr * random.normal()], { xerr });
      const [found] = invert(result, [y + yerr * random.normal()], { yerr });
      predicted.push(withScatter.q16 < y && y < withScatter.q84);
      inverted.push(found.x.q16 < x && x < found.x.q84);
    }
    assertShare(predicted, 0.68, `${name}, prediction`);
    assertShare(inverted, 0.68, `${name}, inversion`);
  }
});
