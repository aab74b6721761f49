import assert from "node:assert/strict";
import { compare, fit, loglike, optimise } from "../../mod.ts";
import { logLikelihoods, logPosteriors } from "../../src/fit/judge/draw_statistics.ts";
import { checkData } from "../../src/model/data.ts";
import { normalCdf } from "../../src/stats/normal.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowTest } from "../support/slow.ts";
import { codesOf, listOf, logNormal, randomFor, refuses, sample, sum } from "./support.ts";

const line = (x) => 2 * x + 1;
const SHORT = { warmup: 30, draws: 10 };
const firstDraw = ({ draws }) =>
  Object.fromEntries(Object.entries(draws).map(([name, [[first]]]) => [name, first]));

Deno.test("leave-one-out is the exact one of a linear model, and names a row that sways the fit", async () => {
  const data = sample(randomFor("loo"), line, { n: 30, yerr: 1 });
  const options = { fix: { sig: 0 }, loo: true };
  const { loo } = await fit(data, options);
  const { A, B } = (await optimise(data, options)).parameters;
  const mean = sum(data.x) / 30, squares = sum(data.x.map((x) => (x - mean) ** 2));
  const exact = data.x.map((x, i) => {
    const free = 1 - 1 / 30 - (x - mean) ** 2 / squares;
    return logNormal((data.y[i] - A.value * x - B.value) / free, 0, 1 / Math.sqrt(free));
  });
  assertNear(loo.elpd, sum(exact), SIGMAS * Math.sqrt(loo.pLoo / 4000));
  const swayed = await fit({ ...data, x: [60, ...data.x], y: [130, ...data.y] }, options);
  assert.deepEqual(swayed.loo.unreliable, [0]);
  assert.match(swayed.warnings.find(({ code }) => code === "loo-unreliable").message, /point 0 /);
});

slowTest(
  "what is predicted is y given the observed x, as a limit or within a selection",
  async () => {
    const points = sample(randomFor("given"), line, { n: 20, xerr: 0.5, yerr: 0.4, scatter: 1 });
    const upperLimit = points.x.map((_, i) => i === 3);
    for (const more of [{ upperLimit }, { selectedAbove: Math.min(...points.y) - 0.1 }]) {
      const data = { ...points, ...more };
      const result = await fit(data, { method: "mnr", ...SHORT });
      const { A, B, sig, mu, w } = firstDraw(result);
      const { values } = logLikelihoods(result, checkData(data));
      const gain = w * w / (w * w + 0.25), sd = Math.hypot(0.4, sig, A * 0.5 * Math.sqrt(gain));
      data.x.forEach((x, i) => {
        const mean = A * (mu + gain * (x - mu)) + B;
        const own = data.upperLimit?.[i]
          ? Math.log(normalCdf((data.y[i] - mean) / sd))
          : logNormal(data.y[i], mean, sd);
        const kept = normalCdf((mean - (data.selectedAbove ?? -Infinity)) / sd);
        assertNear(values[i], own - Math.log(kept), 1e-6, `row ${i}`);
      });
      const { logLikelihood } = await loglike(data, { method: "mnr", at: firstDraw(result) });
      if (more.upperLimit) {
        assertNear(logPosteriors(result, checkData(data))[0][0], logLikelihood, 1e-8);
      }
    }
  },
);

Deno.test("models are ranked, each with the options that name its parameters", async () => {
  const data = sample(randomFor("rank"), (x) => line(x) + 0.2 * x * x, { scatter: 1 });
  const options = { prior: { c: [-1, 1] }, ess: 400 };
  const bent = "a*x + b + c*x^2";
  const { models: [best, worst], fits, warnings } = await compare(data, {
    ...options,
    models: ["a*x + b", bent],
  });
  assert.deepEqual([best.model, best.index, best.difference], [bent, 1, { elpd: 0, se: 0 }]);
  assertNear(worst.difference.elpd, worst.loo.elpd - best.loo.elpd, 1e-9);
  assert.ok(worst.difference.elpd < -2 * worst.difference.se);
  assert.equal(best.bic, (await optimise(data, { ...options, model: bent })).bic);
  assert.deepEqual(fits.map(({ prior }) => prior), [options.prior, {}]);
  assert.match(warnings[0].message, /^a\*x \+ b: The residuals bend/);
});

Deno.test("what is not comparable is refused before any fit", async () => {
  const data = sample(randomFor("unlike"), line, { xerr: 0.3, yerr: 1 });
  const ranking = (models, options) => compare(data, { models, ...options });
  await refuses(() => ranking(["a*x"]), /two models or more/);
  await refuses(() => ranking([{ method: "mnr" }, { method: "unif" }]), /population.*uniform/);
  await refuses(() => ranking([{ method: "mnr" }, { xSet: true }]), /were set/);
  await refuses(() => ranking(["a*x", "a*x + b"], { method: "prof" }), /not a probability/);
  await refuses(() => ranking(["a*x", "a*x + b"], { fix: { c: 1 } }), /no parameter "c"/);
  await refuses(() => ranking(["a*x", { weight: 2 }]), /no part of a model/);
});

slowTest("all the models take one treatment of the true x, and the same variables", async () => {
  const random = randomFor("treatment");
  const data = sample(random, (x) => x * x / 5, { n: 25, xerr: 0.3, yerr: 0.5 });
  const curves = await compare(data, { models: ["a*x + b", "a*x^2"], fix: { sig: 0 }, ess: 200 });
  assert.deepEqual(curves.models.map(({ model, method }) => [model, method]), [
    ["a*x^2", "flex"],
    ["a*x + b", "flex"],
  ]);
  assert.ok(codesOf(curves).includes("overdispersed"));

  // With small x errors the density of x hardly bears on y, though it moves the likelihood by tens.
  const x = listOf(80, (i) => (i % 2 ? -5 : 5) + random.normal());
  const clumps = { x, xerr: 0.01, y: x.map((own) => line(own) + random.normal()) };
  const methods = [{ method: "mnr" }, { method: "gmm", gaussians: 2 }, { method: "flex" }];
  const { models } = await compare(clumps, { models: methods, ess: 400 });
  for (const { difference } of models) assertNear(difference.elpd, 0, SIGMAS * Math.sqrt(6 / 400));
  const bicOf = (name) => models.find(({ method }) => method === name).bic;
  assert.ok(bicOf("mnr") > bicOf("gmm") + 50);

  const [m, j] = listOf(2, () => listOf(40, random.normal));
  const plane = {
    x: { m, j },
    xerr: { m: 0.1, j: 0.1 },
    y: m.map((own, i) => own + j[i] + 0.3 * random.normal()),
  };
  const fewer = (_, { m, a, b }) => a.mul(m).add(b);
  const ranked = await compare(plane, { models: ["a*j + b", fewer, "a*m + c*j + b"], ess: 200 });
  assert.equal(ranked.models[0].index, 2);
  assert.ok(ranked.models.every(({ parameters }) => "corr[m,j]" in parameters));
});
