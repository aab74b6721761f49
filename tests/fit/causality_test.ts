import assert from "node:assert/strict";
import { causality } from "../../src/fit/mod.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { points, refuses, valuesOf, withCovariance } from "./support.ts";
import { slowTest } from "../support/slow.ts";

const swapped = ({ x, y, xerr, yerr }) => ({ x: y, y: x, xerr: yerr, yerr: xerr });

slowTest("a line through skewed x is found to run from x to y, whichever is called x", async () => {
  const draw = ({ uniform }) => -3 * Math.log(uniform());
  const data = points((x) => x + 1, { n: 400, xerr: 0.5, sig: 2.5, draw });
  const [straight, turned] = [await causality(data), await causality(swapped(data))];
  assert.deepEqual([straight.direction, turned.direction], ["y(x)", "x(y)"]);
  assertNear(straight.forward.hsic.statistic, turned.reverse.hsic.statistic, 1e-8);
});

slowTest("a line through Gaussian x with large errors is inconclusive", async () => {
  const [mocks, rate] = [12, 0.03];
  let decided = 0;
  for (let index = 0; index < mocks; index++) {
    const data = points((x) => 2 * x, {
      xerr: 1.5,
      sig: 1,
      draw: ({ normal }) => 3 * normal(),
      index,
    });
    if ((await causality(data)).direction !== "inconclusive") decided++;
  }
  assert.ok(decided <= mocks * rate + SIGMAS * Math.sqrt(mocks * rate), `${decided} were decided`);
});

Deno.test("large errors on a skewed x are not taken for the reverse direction", async () => {
  const draw = ({ uniform }) => -3 * Math.log(uniform());
  const data = points((x) => 2 * x, { n: 400, xerr: 2, sig: 1, draw });
  assert.equal((await causality(data, { method: "mnr" })).direction, "x(y)");
  const result = await causality(data);
  assert.equal(result.forward.fit.method, "gmm");
  assert.notEqual(result.direction, "x(y)");
});

Deno.test("the residuals are y about its mean given the observed x", async () => {
  const data = points((x) => 2 * x + 1, { xerr: 1 });
  data.y[0] += 3;
  const { fit, residuals } = (await causality(data)).forward;
  const { A, B, sig, mu, w } = valuesOf(fit);
  const kept = w * w / (w * w + 1);
  const sd = Math.sqrt(0.2 ** 2 + sig ** 2 + A * A * kept);
  residuals.forEach((z, i) =>
    assertNear(z, (data.y[i] - A * (mu + kept * (data.x[i] - mu)) - B) / sd, 1e-9)
  );
});

slowTest("the numerical inverse gives the fit of the written one", async () => {
  const cases = [
    ["a*exp(b*x)", "log(y/a)/b", (x) => 5 * Math.exp(0.2 * x)],
    ["a*x^b", "(y/a)^(1/b)", (x) => 40 / x ** 0.5],
    ["a*(x - 3) + b", "(y - b)/a + 3", (x) => 2 * x],
  ];
  for (const [model, inverse, curve] of cases) {
    const data = points(curve, { n: 60, xerr: 0.05 });
    // With the end points moved inward in y, no y needs the tangents beyond them.
    for (const [x, y] of [[0.7, curve(0.75)], [11.5, curve(11.4)]]) data.x.push(x), data.y.push(y);
    const [found, written] = [
      await causality(data, { model }),
      await causality(data, { model, inverse }),
    ];
    assert.ok(found.converged);
    assertNear(found.reverse.fit.logLikelihood, written.reverse.fit.logLikelihood, 1e-7, model);
    assertNear(
      found.reverse.fit.parameters.b.sd / written.reverse.fit.parameters.b.sd,
      1,
      1e-4,
      model,
    );
  }
});

slowTest("a y outside the range of the model still has an inverse", async () => {
  const data = points((x) => x * x, {
    n: 300,
    xerr: 0.01,
    sig: 1,
    draw: ({ uniform }) => 0.3 + 3 * uniform(),
  });
  assert.ok(data.y.some((y) => y < 0));
  const result = await causality(data, { model: "a*x^b", method: "mnr" });
  assert.deepEqual([result.converged, result.direction], [true, "y(x)"]);
});

Deno.test("causality refuses what it cannot test", async () => {
  const data = points((x) => (x - 5) ** 2, { n: 20 });
  await refuses(causality(data, { model: "a*(x-m)^2" }), /not monotonic/);
  await refuses(causality(withCovariance(data)), /independent points/);
  await refuses(causality({ ...data, upperLimit: data.x.map((_, i) => i === 0) }), /limit/);
  await refuses(causality(data, { inverse: "a*y + x" }), /in y alone/);
});
