/** `fit` samples in coordinates of its own. These compare it with Metropolis in the user's. */
import assert from "node:assert/strict";
import { fit } from "../../mod.ts";
import { summarise } from "../../src/stats/diagnostics.ts";
import { keyFor, Random } from "../../src/stats/random.ts";
import { SIGMAS } from "../support/assert.ts";
import { slowTest } from "../support/slow.ts";
import { lineLogLikelihood, metropolis, mixtureLogLikelihood } from "./independent.ts";
import { averageOf, SAMPLERS } from "./support.ts";

/** Points about y = 2x + 1, with true x from `place(i, normal)`. */
function dataOf(count, place, scatter, error) {
  const random = new Random(keyFor(1, "priors", count));
  const [x, y, xerr, yerr] = Array.from({ length: 4 }, () => new Float64Array(count));
  for (let i = 0; i < count; i++) {
    const noise = random.normals(new Float64Array(4));
    const trueX = place(i, noise[0]);
    xerr[i] = error.x * (0.7 + 0.6 * random.uniform());
    yerr[i] = error.y * (0.7 + 0.6 * random.uniform());
    x[i] = trueX + xerr[i] * noise[1];
    y[i] = 2 * trueX + 1 + scatter * noise[2] + yerr[i] * noise[3];
  }
  return { x, y, xerr, yerr };
}

/** The largest gap between the probabilities below three quantiles, in Monte Carlo errors. */
function largestGap({ draws }, reference) {
  const gaps = Object.entries(draws).flatMap(([name, chains], k) => {
    if (name === "weight[2]") return [];
    const { q16, median, q84 } = summarise(reference[k]);
    return [q16, median, q84].map((edge) => {
      const [a, b] = [chains, reference[k]].map((each) => averageOf(each, (v) => +(v < edge)));
      return Math.abs(a.mean - b.mean) / Math.hypot(a.mcse, b.mcse);
    });
  });
  return Math.max(...gaps);
}

async function assertMatches(data, options, reference) {
  const result = await fit(data, { ...options, backend: "cpu", ess: 8000 });
  assert.ok(result.converged, JSON.stringify(result.warnings));
  const gap = largestGap(result, reference);
  assert.ok(gap < SIGMAS, `the posteriors differ by ${gap} standard errors`);
  return result;
}

const LINES = {
  "few points": [dataOf(12, (_, z) => 2 * z, 1.5, { x: 0.1, y: 0.3 }), {}, 40_000],
  "sig against 0": [dataOf(14, (_, z) => 2 * z, 0, { x: 0.1, y: 1 }), {}, 40_000],
  "large x errors": [dataOf(70, (_, z) => 2 * z, 1, { x: 1.5, y: 0.5 }), {}, 60_000],
  "w against 0": [dataOf(13, (_, z) => 0.2 * z, 1, { x: 1, y: 0.5 }), { A: [-3, 3] }, 40_000],
};

for (const [name, [data, prior, sweeps]] of Object.entries(LINES)) {
  const test = name === "few points" ? Deno.test : slowTest;
  test(`the priors of mnr are flat in the user's parameters: ${name}`, async () => {
    const [low, high] = prior.A ?? [-Infinity, Infinity];
    const logDensity = (values) => {
      const [A, , sig, , w] = values;
      return sig > 0 && w > 0 && A > low && A < high ? lineLogLikelihood(data, values) : -Infinity;
    };
    const reference = metropolis(logDensity, [2, 1, 1, 0, 2], [3, 5, 5, 5, 5], sweeps);
    for (const sampler of SAMPLERS) await assertMatches(data, { prior, sampler }, reference);
  });
}

/** Two groups so far apart that neither component is ever empty. */
const groups = dataOf(16, (i, z) => i < 6 ? -8 + 0.5 * z : 8 + z, 1, { x: 0.2, y: 0.5 });
const START = [2, 1, 1, -8, 8, 0.5, 1, 0.4];
const SCALES = [0.5, 3, 3, 3, 3, 3, 3, 1];

function flatMixture(values) {
  const [, , sig, mu1, mu2, w1, w2, weight] = values;
  const allowed = Math.min(sig, mu2 - mu1, w1, w2, weight, 1 - weight) > 0;
  return allowed ? mixtureLogLikelihood(groups, values) : -Infinity;
}

/** Kelly's (2007) prior with nothing integrated out. It moves in μ*, log u*² and log w*². */
function hierarchicalMixture(values) {
  const [, , , mu1, mu2, w1, w2, , centre, logU2, logScale] = values;
  const [u2, scale] = [Math.exp(logU2), Math.exp(logScale)];
  const inverseGamma = (v) => 0.5 * Math.log(scale) - 1.5 * Math.log(v) - scale / (2 * v);
  const normal = (mu) => -0.5 * logU2 - (mu - centre) ** 2 / (2 * u2);
  const jacobians = Math.log(Math.abs(w1 * w2)) + logU2 + logScale;
  return flatMixture(values) + normal(mu1) + normal(mu2) + inverseGamma(w1 * w1) +
    inverseGamma(w2 * w2) + inverseGamma(u2) + jacobians;
}

slowTest("each prior of gmm matches its definition, and not the other's", async () => {
  const references = {
    uniform: metropolis(flatMixture, START, SCALES, 25_000),
    hierarchical: metropolis(
      hierarchicalMixture,
      [...START, 0, 4, 0],
      [...SCALES, 200, 10, 10],
      25_000,
    ),
  };
  for (const [own, other] of [["uniform", "hierarchical"], ["hierarchical", "uniform"]]) {
    const result = await assertMatches(
      groups,
      { gaussians: 2, mixturePrior: own },
      references[own],
    );
    assert.ok(largestGap(result, references[other]) > SIGMAS);
  }
});
