import assert from "node:assert/strict";
import { mock, optimise } from "../../mod.ts";
import { assertNear } from "../support/assert.ts";
import { slowTest } from "../support/slow.ts";
import {
  assertShare,
  codesOf,
  listOf,
  maximum,
  randomFor,
  refuses,
  sample,
  sum,
} from "./support.ts";

const HELD = { fix: { sig: 0 } };
const line = (x) => 2 * x + 1;
const ofResiduals = (result) => codesOf(result).filter((code) => code.startsWith("residual-"));

Deno.test("χ² is the same for error bars and for their covariance, and counts each group's freedom", async () => {
  const data = sample(randomFor("chi2"), line, { n: 12, xerr: 0.2, yerr: 0.3 });
  const { goodness, parameters: { A, B } } = await optimise(data, HELD);
  const squares = data.x.map((x, i) => (data.y[i] - A.value * x - B.value) ** 2);
  assertNear(goodness.chi2, sum(squares) / (0.09 + 0.04 * A.value ** 2), 1e-9);
  const covariance = listOf(24, (i) => listOf(24, (j) => i !== j ? 0 : i < 12 ? 0.04 : 0.09));
  const dense = await optimise({ x: data.x, y: data.y, covariance }, HELD);
  assertNear(dense.goodness.chi2, goodness.chi2, 1e-6);
  const grouped = await optimise({ ...data, group: listOf(12, (i) => i % 3) }, {
    ...HELD,
    each: "B",
  });
  assert.deepEqual([goodness.dof, grouped.goodness.dof], [10, 8]);
});

Deno.test("scaled errors do not depend on the scale of the error bars", async () => {
  const data = sample(randomFor("scale"), (x) => 3 * Math.exp(x / 5), { xerr: 0.1, yerr: 0.3 });
  const options = { ...HELD, model: "a*exp(x/b)", method: "odr", scaleErrors: true };
  const right = await optimise(data, options);
  const small = await optimise({ ...data, xerr: 0.005, yerr: 0.015 }, options);
  assertNear(small.parameters.b.sd / right.parameters.b.sd, 1, 1e-4);
  assertNear(small.errorScale / right.errorScale, 20, 1e-4);
  assert.ok(codesOf(small).includes("overdispersed"));
});

Deno.test("where χ² means nothing there is none, and errors cannot be scaled", async () => {
  const data = sample(randomFor("none"), line, { yerr: 1 });
  assert.equal((await optimise(data)).goodness, undefined);
  const scaled = (more, options) =>
    optimise({ ...data, ...more }, { scaleErrors: true, ...options });
  await refuses(() => scaled({}, {}), /scatter is inferred/);
  await refuses(() => scaled({ upperLimit: data.x.map((x) => x < 1) }, HELD), /a limit/);
  await refuses(() => scaled({ weight: 2 }, HELD), /weights/);
  await refuses(() => scaled({}, { ...HELD, prior: { A: "normal(2,1)" } }), /a distribution/);
});

Deno.test("each flaw in the residuals is named, with the flag that mends it", async () => {
  const random = randomFor("flaws");
  const settings = { n: 200, xerr: 0.1, scatter: 1 };
  const heavy = sample(random, line, settings);
  for (const row of [3, 50, 120]) heavy.y[row] += 8;
  const cases = [
    [sample(random, (x) => line(x) + 0.1 * x * x, settings), "curvature", /--model/, {
      model: "a*x^2 + b*x + c",
      method: "mnr",
    }],
    [heavy, "tails", /point (3|50|120)\b.*--student/, { student: true }],
    [
      sample(random, line, { n: 200, scatter: (x) => Math.exp(x / 5) }),
      "scatter",
      /widen.*--scatter-model/,
      { scatterModel: "s*exp(p*x)" },
    ],
  ];
  for (const [data, flaw, advice, remedy] of cases) {
    const result = await optimise(data);
    assert.deepEqual(ofResiduals(result), [`residual-${flaw}`]);
    assert.match(result.warnings.at(-1).message, advice);
    assert.deepEqual(ofResiduals(await optimise(data, remedy)), []);
  }
});

slowTest("over mocks of a true model the p-value is uniform", async () => {
  const designs = {
    "York's line": [line, {}, 600],
    "a curve by odr": [(x) => 3 * Math.exp(x / 5), { model: "a*exp(x/b)", method: "odr" }, 200],
  };
  for (const [name, [curve, options, mocks]] of Object.entries(designs)) {
    const found = [];
    for (let k = 0; k < mocks; k++) {
      const data = sample(randomFor(name, k), curve, { n: 15, xerr: 0.2, yerr: 0.3 });
      found.push((await maximum(data, { ...HELD, ...options })).goodness.pValue);
    }
    const gaps = found.sort((a, b) => a - b).map((p, k) => Math.abs(p - (k + 0.5) / mocks));
    const distance = Math.max(...gaps) + 0.5 / mocks;
    console.log(`${name}: Kolmogorov's distance is ${distance.toFixed(3)} over ${mocks}`);
    // It exceeds 2.5/√n once in 130,000.
    assert.ok(distance < 2.5 / Math.sqrt(mocks), name);
  }
});

slowTest("over mocks of a true model the residual check warns on 1%", async () => {
  const designs = {
    "a line through exponential x": [1000, (k) => [mock({ points: 300, seed: k + 1 }), {}]],
    "20 points with no errors": [
      1000,
      (k) => [sample(randomFor("few", k), line, { n: 20, scatter: 1 }), {}],
    ],
    "a curve": [300, (k) => [
      sample(randomFor("curve", k), (x) => x * x / 5, { n: 100, xerr: 0.2, scatter: 1 }),
      { model: "a*x^2 + b*x + c", method: "mnr" },
    ]],
    "a pooled plane": [200, (k) => {
      const random = randomFor("plane", k);
      const [m, j, offsets] = [80, 80, 10].map((n) => listOf(n, random.normal));
      const group = m.map((_, i) => i % 10);
      const y = m.map((own, i) => own - 2 * j[i] + offsets[group[i]] + 0.5 * random.normal());
      return [{ x: { m, j }, y, group }, { pool: "B" }];
    }],
  };
  for (const [name, [mocks, make]] of Object.entries(designs)) {
    const warned = [];
    for (let k = 0; k < mocks; k++) warned.push(ofResiduals(await maximum(...make(k))).length > 0);
    assertShare(warned, 0.01, name);
  }
});
