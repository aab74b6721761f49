import assert from "node:assert/strict";
import { fit, optimise } from "../../mod.ts";
import { checkData } from "../../src/model/data.ts";
import { chanceOfOneWidth } from "../../src/model/trend.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { gpuTest } from "../support/backends.ts";
import { slowTest } from "../support/slow.ts";
import { grouped, randomFrom, RELATIONS, tableFrom, times } from "./generator.ts";

const QUICK = { ess: 400, workers: 1, backend: "cpu" };

const rowsWhere = (data, keep) =>
  Object.fromEntries(
    Object.entries(data).map(([name, column]) => [name, column.filter((_, i) => keep(i))]),
  );

for (const [name, size] of [["plane", 60], ["pooled", 5], ["student", 60]]) {
  gpuTest(`the GPU and the CPU give one posterior [${name}]`, async () => {
    const options = { ...RELATIONS[name].options, ...QUICK, ess: 200 };
    const cpu = await fit(tableFrom(name, 1, size), options);
    const gpu = await fit(tableFrom(name, 1, size), { ...options, backend: "gpu", seed: 2 });
    assert.deepEqual([gpu.backend, gpu.converged, cpu.converged], ["gpu", true, true]);
    for (const [name, { mean, mcse }] of Object.entries(cpu.parameters)) {
      const other = gpu.parameters[name];
      assertNear(other.mean, mean, SIGMAS * Math.hypot(mcse, other.mcse), name);
    }
  }, slowTest);
}

gpuTest("past 100 coordinates a fit moves to the CPU, and says so", async () => {
  const options = { ...QUICK, pool: "B", method: "unif", ess: undefined, warmup: 30, draws: 20 };
  const data = tableFrom("pooled", 1, 97);
  const [cpu, gpu] = [await fit(data, options), await fit(data, { ...options, backend: "gpu" })];
  assert.equal(gpu.backend, "cpu");
  assert.match(gpu.warnings.find(({ code }) => code === "gpu-limit").message, /has 101/);
  assert.deepEqual(gpu.parameters, cpu.parameters);
});

Deno.test("a pooled group with one row is shrunk towards the rest", async () => {
  const { x, y, group } = grouped(
    randomFrom(1),
    { ...RELATIONS.pooled.truth },
    8,
    (g) => g ? 6 : 1,
  );
  const fix = { A: 2, sig: 0.8, B_spread: 1 };
  // With these fixed, the posterior is Gaussian, and each group's mean residual is sufficient.
  const residuals = Object.values(
    Object.groupBy(y.map((own, i) => own - 2 * x[i]), (_, i) => group[i]),
  );
  const means = residuals.map((own) => own.reduce((a, b) => a + b) / own.length);
  const weights = residuals.map(({ length }) => 1 / (1 + 0.64 / length));
  const whole = weights.reduce((a, b) => a + b);
  const B = means.reduce((sum, own, g) => sum + own * weights[g], 0) / whole;
  const value = B + weights[0] * (means[0] - B);
  const sd = Math.sqrt(0.64 * weights[0] + (1 - weights[0]) ** 2 / whole);

  const best = (await optimise({ x, y, group }, { pool: "B", fix })).parameters["B[g0]"];
  assertNear(best.value, value, 1e-4 * sd);
  assertNear(best.sd, sd, 1e-3 * sd);
  const drawn = (await fit({ x, y, group }, { ...QUICK, pool: "B", fix })).parameters["B[g0]"];
  assertNear(drawn.mean, value, SIGMAS * drawn.mcse);
  assertNear(drawn.sd, sd, SIGMAS * sd / Math.sqrt(2 * drawn.essTail));
});

Deno.test("a free group with one row takes its own value, and changes no other", async () => {
  const { x, y, group } = grouped(
    randomFrom(1),
    { ...RELATIONS.pooled.truth },
    4,
    (g) => g ? 8 : 1,
  );
  const all = await fit({ x, y, group }, { ...QUICK, each: "B" });
  const rest = await fit(rowsWhere({ x, y, group }, (i) => i > 0), {
    ...QUICK,
    each: "B",
    seed: 2,
  });
  assert.ok(all.converged);
  for (const [name, { mean, mcse }] of Object.entries(rest.parameters)) {
    const own = all.parameters[name];
    assertNear(own.mean, mean, SIGMAS * Math.hypot(mcse, own.mcse), name);
  }
  const { A, "B[g0]": B } = all.parameters;
  assertNear(B.mean, y[0] - A.mean * x[0], SIGMAS * (B.mcse + Math.abs(x[0]) * A.mcse));
});

/** Three groups of 30 rows, with exact x. */
function threeGroups(draw) {
  const random = randomFrom(1);
  const [x, group] = [times(90, () => random.uniform(0, 4)), times(90, (i) => i % 3)];
  return {
    x,
    group,
    yerr: x.map(() => 0.1),
    y: x.map((own, i) => random.normal(draw(own, group[i], random), 0.1)),
  };
}

for (
  const [what, each, options, draw] of [
    [
      "sig",
      "sig",
      { fix: { A: 2, B: 1 } },
      (x, g, random) => random.normal(2 * x + 1, 0.2 * 5 ** g),
    ],
    [
      "a nonlinear parameter",
      "k",
      { model: "a*sin(k*x)", fix: { a: 3, sig: 0.2 }, prior: { k: [0, 8] } },
      (x, g, random) => random.normal(3 * Math.sin((1 + 2 * g) * x), 0.2),
    ],
  ]
) {
  Deno.test(`each group's own value of ${what} is that of its rows alone`, async () => {
    const data = threeGroups(draw);
    const best = await optimise(data, { ...options, each });
    assert.ok(best.converged);
    const drawn = await fit(data, { ...options, ...QUICK, each });
    assert.ok(drawn.converged);
    for (const g of [0, 1, 2]) {
      const { group: _, ...alone } = rowsWhere(data, (i) => i % 3 === g);
      const [top, own] = [best, drawn].map(({ parameters }) => parameters[`${each}[${g}]`]);
      const { value, sd } = (await optimise(alone, options)).parameters[each];
      assertNear(top.value, value, 1e-3 * sd);
      assertNear(top.sd, sd, 1e-2 * sd);
      const { mean, mcse } = (await fit(alone, { ...options, ...QUICK, seed: 2 })).parameters[each];
      assertNear(own.mean, mean, SIGMAS * Math.hypot(mcse, own.mcse));
    }
  });
}

Deno.test("a shared amplitude and a rate for each group are both found", async () => {
  const rates = [0.1, 0.5, 1.2];
  const data = threeGroups((x, g, random) => random.normal(5 * Math.exp(-rates[g] * x), 0.1));
  const { converged, parameters } = await fit(data, { ...QUICK, model: "a*exp(-k*x)", each: "k" });
  assert.ok(converged);
  for (const [name, truth] of [["a", 5], ["sig", 0.1], ...rates.map((k, g) => [`k[${g}]`, k])]) {
    assertNear(parameters[name].mean, truth, SIGMAS * parameters[name].sd, name);
  }
});

Deno.test("a pooled scatter is found where some groups have one row, or none beyond their errors", async () => {
  const random = randomFrom(1);
  const rows = times(24, (group) => {
    const scatter = Math.exp(random.normal(-1, 1));
    return times(1 + 3 * (group % 4), () => {
      const x = random.normal();
      return { x, group, y: random.normal(2 * x + 1, Math.hypot(scatter, 0.3)) };
    });
  }).flat();
  const [x, y, group] = ["x", "y", "group"].map((name) => rows.map((row) => row[name]));
  const options = { scatterModel: "exp(l)", pool: "l" };
  const drawn = await fit({ x, y, group, yerr: 0.3 }, { ...QUICK, ...options });
  const best = await optimise({ x, y, group, yerr: 0.3 }, options);
  assert.ok(drawn.converged && best.converged);
  for (const [name, truth] of Object.entries({ A: 2, B: 1, l: -1, l_spread: 1 })) {
    const { mean, sd } = drawn.parameters[name];
    assertNear(mean, truth, SIGMAS * sd, name);
    assertNear(best.parameters[name].value, truth, SIGMAS * sd, name);
  }
});

slowTest("the gradients of a maximum do not grow with the groups", async () => {
  const cost = async (groups) =>
    (await optimise(tableFrom("pooled", 1, groups), { pool: "B" })).gradients;
  assert.ok(await cost(1000) < 2 * await cost(100));
});

Deno.test("groups of one width in x are not suspected of several, however many and small", () => {
  const random = randomFrom(1);
  const chance = (groups, size, width, xerr) => {
    const group = times(groups * size, (i) => Math.floor(i / size));
    const centres = times(groups, () => random.normal(0, 2));
    const errors = group.map(xerr);
    const x = group.map((g, i) => random.normal(centres[g], Math.hypot(width(g), errors[i])));
    return chanceOfOneWidth(checkData({ x, y: x, xerr: errors, yerr: 1, group }), 0, []);
  };
  const [trials, level] = [100, 0.1];
  const margin = SIGMAS * Math.sqrt(level * (1 - level) / trials);
  const share = (...args) =>
    times(trials, () => chance(...args)).filter((p) => p < level).length / trials;
  assertNear(share(100, 4, () => 1, () => 0.01), level, margin);
  assert.ok(share(200, 2, () => 1, () => Math.exp(random.normal(-1, 1))) < level + margin);
  assert.ok(chance(20, 20, (g) => g % 2 ? 1 : 2, () => 0.3) < 0.001);
});
