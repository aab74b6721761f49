// Readings and priors at the edges of what a curve does.
import assert from "node:assert/strict";
import { compare, fit, invert, optimise, predict } from "../../mod.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowTest } from "../support/slow.ts";
import { assertShare, codesOf, listOf, maximum, randomFor, sample } from "./support.ts";

const HELD = { fix: { sig: 0 } };
const QUICK = { ess: 400, workers: 1, backend: "cpu" };
const exactly = (x, curve, yerr) => ({ x, y: x.map(curve), yerr });
const STEPS = listOf(25, (i) => i * 0.4);
const DECADES = listOf(25, (i) => 10 ** (i / 4 - 3));

Deno.test("a reading's error is followed over the bottom of a parabola", async () => {
  const data = exactly(STEPS, (x) => (x - 4) ** 2, 1e-4);
  const [{ curve }] = predict(await optimise(data, { model: "a*(x-c)^2+b", ...HELD }), [4], {
    xerr: 1,
  });
  // The square of a standard normal is χ² on one degree of freedom.
  assertNear(curve.mean, 1, 0.02);
  assertNear(curve.median, 0.4549, 0.01);
  assertNear(curve.q84, 1.9742, 0.02);
});

Deno.test("a logarithm is inverted across decades, and a line far from y = 0", async () => {
  const log = await optimise(exactly(DECADES, Math.log10, 0.1), { model: "a*log10(x)+b", ...HELD });
  const found = invert(log, [0, -1, -2.5, -7], { yerr: 0.2 });
  assert.deepEqual(found.map(({ x }) => +Math.log10(x.median).toFixed(4) + 0), [0, -1, -2.5, -7]);
  assert.deepEqual(found.map(({ extrapolated }) => extrapolated), [false, false, false, true]);

  const line = await optimise(exactly(STEPS, (x) => 9192631770 + 0.02 * x, 0.003), HELD);
  const [{ x }] = invert(line, [9192631770.05], { yerr: 0.003 });
  assertNear(x.median, 2.5, 0.01);
  assertNear(x.q84 - x.q16, 2 * x.sd, 0.02);
});

Deno.test("a reading just above a plateau or a peak keeps the branches below it", async () => {
  const rising = exactly(DECADES, (x) => 2 * x / (0.1 + x), 0.04);
  const plateau = await optimise(rising, { model: "a*x/(k+x)", ...HELD });
  const [{ x, extrapolated }] = invert(plateau, [2.01], { yerr: 0.04 });
  assert.ok(!extrapolated && Number.isNaN(x.median) && x.q16 > x.q025 && x.q025 > 1);

  const bell = exactly(STEPS, (own) => 5 * Math.exp(-((own - 5) ** 2) / 2), 0.2);
  const peak = await fit(bell, { model: "a*exp(-(x-m)^2/2)", ...HELD, ...QUICK });
  const sides = invert(peak, [5.05], { yerr: 0.2 });
  assert.deepEqual(sides.map(({ x }) => Math.sign(x.median - 5)), [-1, 1]);
  for (const { reached } of sides) assertNear(reached, 0.41, 0.08);
});

Deno.test("the evidence of a line holds far from x = 0", async () => {
  const [yerr, n] = [0.5, STEPS.length];
  const data = exactly(STEPS.map((x) => x + 2.45e6), (x) => 2 * (x - 2.45e6), yerr);
  const prior = { A: [0, 1000], B: [-1e10, 0] };
  const { logEvidence } = await fit(data, { ...HELD, ...QUICK, prior, evidence: true });
  const spread = STEPS.reduce((sum, x) => sum + (x - 4.8) ** 2, 0);
  const exact = (1 - n / 2) * Math.log(2 * Math.PI * yerr ** 2) - Math.log(n * spread) / 2 -
    Math.log(1e13);
  assertNear(logEvidence.value, exact, SIGMAS * logEvidence.error);
  assert.ok(logEvidence.error < 0.05);
});

Deno.test("aliases within the prior are no part of the answer, and the evidence says so", async () => {
  const data = exactly(STEPS, (x) => Math.sin(2 * x + 0.3), 0.1);
  const options = { model: "a*sin(k*x+0.3)", ...HELD, ...QUICK, evidence: true };
  for (const [most, isPartial] of [[100, true], [7, false]]) {
    const result = await fit(data, { ...options, prior: { a: [0, 5], k: [0, most] } });
    assertNear(result.parameters.k.mean, 2, 0.01);
    assert.equal(codesOf(result).includes("evidence-partial"), isPartial);
  }
});

slowTest("two measurements of one quantity are ranked as predictors", async () => {
  const random = randomFor("two measurements");
  const truth = listOf(60, () => 10 * random.uniform());
  const [u, v, y] = [0.5, 0.1, 0.2].map((error) => truth.map((x) => x + error * random.normal()));
  const { converged, models } = await compare({ x: { u, v }, xerr: { u: 0.5, v: 0.1 }, y }, {
    models: ["a*u+b", "a*v+b"],
    ...QUICK,
  });
  assert.ok(converged);
  assert.equal(models.length, 2);
});

slowTest("the band for a new one of four groups covers 95%", async () => {
  const covered = [];
  for (let mock = 0; mock < 300; mock++) {
    const random = randomFor("few groups", mock);
    const levels = listOf(5, () => 3 * random.normal());
    const { x, y } = sample(random, (own) => 2 * own, { n: 33, scatter: 1 });
    const [newX, newY] = [x.pop(), y.pop() + levels[4]];
    const data = { x, y: y.map((own, i) => own + levels[i % 4]), group: x.map((_, i) => i % 4) };
    const [{ withScatter }] = predict(await maximum(data, { pool: "B" }), [newX]);
    covered.push(withScatter.q025 < newY && newY < withScatter.q975);
  }
  assertShare(covered, 0.95, "a new group");
});
