import assert from "node:assert/strict";
import { loglike, optimise } from "../../src/fit/mod.ts";
import { readTable } from "../../src/io/table/read.ts";
import { invertPositive } from "../../src/stats/linalg.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { shared, sharedTest } from "../support/shared.ts";
import { codes, NIST, nistProblem, points, refuses, valuesOf } from "./support.ts";
import { slowTest } from "../support/slow.ts";

const line = (x) => 2 * x + 1;
const columnsOf = async (name) =>
  (await readTable(shared(`data/${name}`))).columns.map(({ values }) => values);

sharedTest("Pearson's points with York's weights give York's line", async () => {
  const [x, y, ...weights] = await columnsOf("pearson_york.csv");
  const [xerr, yerr] = weights.map((column) => column.map((weight) => weight ** -0.5));
  const result = await optimise({ x, y, xerr, yerr }, { fix: { sig: 0 } });
  assert.deepEqual([result.method, result.converged, result.warnings], ["prof", true, []]);
  assertNear(result.parameters.A.value, -0.480533407, 1e-9);
  assertNear(result.parameters.B.value, 5.479910224, 1e-8);
});

sharedTest("Hogg's points give his lines, with and without x errors", async () => {
  const [, x, y, yerr, xerr, rho] = (await columnsOf("hogg2010.dat")).map((c) => c.slice(4));
  const { A, B } = (await optimise({ x, y, yerr }, { fix: { sig: 0 } })).parameters;
  assert.deepEqual([A.value, A.sd].map((v) => v.toFixed(2)), ["2.24", "0.11"]);
  assert.deepEqual([B.value, B.sd].map(Math.round), [34, 18]);
  const both = valuesOf(
    await optimise({ x, y, xerr, yerr, rho }, { method: "unif", fix: { sig: 0 } }),
  );
  assert.deepEqual([both.A.toFixed(2), Math.round(both.B)], ["2.18", 40]);
});

for (const [name, model] of Object.entries(NIST)) {
  sharedTest(`NIST's ${name} reaches eight certified digits from both starts`, async () => {
    const { data, starts, certified, squares } = nistProblem(name);
    for (const init of starts) {
      const result = await optimise(data, { model, init });
      const found = valuesOf(result);
      assert.ok(result.converged);
      for (const [key, value] of Object.entries(certified)) {
        assertNear(found[key] / value, 1, 1e-8, key);
      }
      assertNear(found.sig ** 2 * result.n / squares, 1, 1e-8, "sum of squares");
    }
  });
}

sharedTest("the search finds NIST's two peaks on a falling background with no start", async () => {
  const { data, squares } = nistProblem("Gauss1");
  const result = await optimise(data, { model: NIST.Gauss1 });
  assertNear(result.parameters.sig.value ** 2 * result.n / squares, 1, 1e-8);
});

Deno.test("errors and correlations are those of the Hessian of loglike", async () => {
  const [data, model] = [points((x) => 2 * x ** 1.5, { sig: 1, rho: 0.5 }), "a*x^b"];
  const result = await optimise(data, { model });
  const at = valuesOf(result);
  const names = Object.keys(at);
  const top = await loglike(data, { model, at });
  assertNear(result.logLikelihood, top.logLikelihood, 1e-9);
  assertNear(result.aic, 10 - 2 * top.logLikelihood, 1e-8);
  assertNear(result.bic, 5 * Math.log(100) - 2 * top.logLikelihood, 1e-8);
  const hessian = [];
  for (const name of names) {
    const step = 1e-4 * result.parameters[name].sd;
    assertNear(top.gradient[name] * result.parameters[name].sd, 0, 1e-6, `slope in ${name}`);
    const [up, down] = await Promise.all(
      [step, -step].map((by) => loglike(data, { model, at: { ...at, [name]: at[name] + by } })),
    );
    hessian.push(...names.map((other) => (down.gradient[other] - up.gradient[other]) / (2 * step)));
  }
  const covariance = invertPositive(Float64Array.from(hessian), 5);
  const sd = names.map((_, k) => Math.sqrt(covariance[6 * k]));
  names.forEach((name, k) => assertNear(result.parameters[name].sd / sd[k], 1, 1e-5, name));
  assertNear(result.correlation.a.b, covariance[1] / sd[0] / sd[1], 1e-5);
});

Deno.test("an optimum at sig = 0 is exact and labelled, with or without an upper bound", async () => {
  const data = { ...points(line, { sig: 0, xerr: 0 }), yerr: 0.3 };
  const held = await optimise(data, { fix: { sig: 0 } });
  for (const prior of [{}, { sig: [0, 5] }]) {
    const result = await optimise(data, { prior });
    assert.deepEqual(result.parameters.sig, { value: 0, sd: NaN, bound: "lower" });
    assert.deepEqual([result.converged, codes(result)], [true, ["boundary"]]);
    assertNear(result.parameters.A.value, held.parameters.A.value, 1e-10);
    assertNear(result.parameters.A.sd, held.parameters.A.sd, 1e-8);
  }
});

slowTest("an optimum on a bound equals the fit with that value fixed", async () => {
  const [data, model] = [points((x) => 2 * x ** 1.5), "a*x^b"];
  const cases = [["b", [0, 1.4], 1], ["a", [10, null], 0], ["sig", [1, 2], 0], ["w", [0, 2], 1], [
    "mu",
    [7, 9],
    0,
  ]];
  for (const [name, ends, side] of cases) {
    const result = await optimise(data, { model, prior: { [name]: ends } });
    const held = await optimise(data, { model, fix: { [name]: ends[side] } });
    assert.deepEqual(result.parameters[name], {
      value: ends[side],
      sd: NaN,
      bound: side ? "upper" : "lower",
    });
    assert.ok(result.converged && codes(result).includes("prior-edge"));
    for (const [other, { value, sd }] of Object.entries(held.parameters)) {
      assertNear(result.parameters[other].value, value, 1e-5 * sd, other);
      assertNear(result.parameters[other].sd, sd, 1e-3 * sd, `sd of ${other}`);
    }
  }
});

const CURVES = [
  ["a*exp(-x/t)+c", { a: 10, t: 3, c: 1 }, (x) => 10 * Math.exp(-x / 3) + 1],
  ["a*sin(k*x+p)", { a: 3, k: 2, p: 1 }, (x) => 3 * Math.sin(2 * x + 1)],
  ["V*x/(K+x)", { V: 12, K: 2 }, (x) => 12 * x / (2 + x)],
  ["L/(1+exp(k*(m-x)))", { L: 9, k: 1.5, m: 5 }, (x) => 9 / (1 + Math.exp(1.5 * (5 - x)))],
  ["a*exp(-((x-m)/s)^2)", { a: 8, m: 6, s: 1.4 }, (x) => 8 * Math.exp(-(((x - 6) / 1.4) ** 2))],
  ["a+b*x+c*x^2", { a: 1, b: 2, c: 0 }, line],
];

slowTest("nonlinear curves are found with no starting values", async () => {
  for (const [model, truth, curve] of CURVES) {
    const result = await optimise(points(curve, { xerr: 0.05 }), { model });
    assert.ok(result.converged, model);
    for (const [name, value] of Object.entries(truth)) {
      const found = result.parameters[name];
      assertNear(found.value, value, SIGMAS * found.sd, `${name} in ${model}`);
    }
  }
});

Deno.test("limits far from the curve change nothing", async () => {
  const [data, model] = [points((x) => 2 * x ** 1.5, { xerr: 0 }), "a*x^b"];
  const far = (i) => i % 3 === 0;
  const kept = (values) => values.filter((_, i) => !far(i));
  const without = await optimise({ ...data, x: kept(data.x), y: kept(data.y) }, { model });
  for (const [flag, level] of [["upperLimit", 1e4], ["lowerLimit", -1e4]]) {
    const y = data.y.map((value, i) => far(i) ? level : value);
    const result = await optimise({ ...data, y, [flag]: y.map((_, i) => far(i)) }, { model });
    assert.ok(result.converged);
    assertNear(result.parameters.b.value, without.parameters.b.value, 1e-8);
  }
});

Deno.test("auto finds two components in a bimodal sample, and one in a Gaussian", async () => {
  const draw = ({ uniform, normal }) => (uniform() < 0.3 ? -5 : 5) + normal();
  const result = await optimise(points(line, { n: 200, xerr: 0.5, draw }), { gaussians: "auto" });
  assert.deepEqual([result.method, result.gaussians, result.converged], ["gmm", 2, true]);
  for (const [name, truth] of Object.entries({ "mu[1]": -5, "w[2]": 1, "weight[1]": 0.3 })) {
    assertNear(result.parameters[name].value, truth, SIGMAS * result.parameters[name].sd, name);
  }
  assertNear(result.bic, 8 * Math.log(200) - 2 * result.logLikelihood, 1e-9);
  assert.deepEqual(result.choice.candidates.map(({ gaussians }) => gaussians), [1, 2, 3, 4, 5]);
  assert.deepEqual(result.choice.candidates[1].parameters.A, result.parameters.A);

  const single = points(line, { n: 200, xerr: 0.5, draw: ({ normal }) => 3 * normal() });
  const one = await optimise(single, { gaussians: "auto" });
  assert.equal(one.gaussians, 1);
  assertNear(one.bic, (await optimise(single)).bic, 1e-8);
});

Deno.test("optimise does not call a point converged unless it is a single maximum", async () => {
  const data = points(line);
  const product = await optimise(data, { model: "a*b*x", init: { a: 1, b: 2 } });
  assert.deepEqual([product.converged, codes(product)], [false, ["degenerate"]]);
  assert.ok(Number.isNaN(product.parameters.a.sd));
  const step = await optimise(points((x) => x > 5 ? 4 : 1), { model: "a*(x>k)+b", init: { k: 3 } });
  assert.equal(step.converged, false);
  assert.match(step.warnings[0].message, /k enters the model only through a step/);
  const bent = await optimise(data, { model: "a*exp(b*x)+c" });
  assert.equal(bent.converged, false);
  assert.match(bent.warnings.find(({ code }) => code === "unconstrained").message, /straight line/);
  await refuses(
    optimise({ x: [1, 2, 3, 4], y: [3, 5, 7, 9] }),
    /exactly on the curve \(A = 2, B = 1\)/,
  );
});

Deno.test("a signal stops optimise", async () => {
  const control = new AbortController();
  const options = { gaussians: "auto", signal: control.signal, onProgress: () => control.abort() };
  await assert.rejects(optimise(points(line), options), { name: "AbortError" });
});

slowTest("120 nested calls, which the formula language allows, can be fitted", async () => {
  const nested = (x) => Array(120).fill(0).reduce((value) => Math.sin(value), x);
  const data = points((x) => 30 * nested(x), {
    n: 20,
    xerr: 0.01,
    draw: ({ normal }) => normal() / 3,
  });
  const { a } =
    (await optimise(data, { model: `a*${"sin(".repeat(120)}x${")".repeat(120)} + b` })).parameters;
  assertNear(a.value, 30, SIGMAS * a.sd);
});
