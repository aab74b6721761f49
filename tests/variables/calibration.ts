/** Pulls and ranks of `fit`, with its defaults, on data from generator.ts. No fit is left out. */
import { fit } from "../../mod.ts";
import { uniformity } from "../sampler/calibration.ts";
import { SIGMAS } from "../support/assert.ts";
import { grouped, plane, randomFrom, RELATIONS, rootOf, times } from "./generator.ts";

const ON_ONE_CORE = { backend: "cpu", workers: 1 };

const pooledDraws = ({ draws }, name) => draws[name].flatMap((chain) => [...chain]);

function momentsOf(values) {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  return { mean, sd: Math.sqrt(squares / (values.length - 1)) };
}

/** Each likelihood of ν has a long level tail, so its pull is that of 1/ν. */
const scaleOf = (name) => name === "nu" ? (nu) => 1 / nu : (value) => value;

/** The mean and width of each parameter's pulls, and whether both are within the Monte Carlo error. */
export async function pullsOf(relation, mocks) {
  const { judged, options, make } = RELATIONS[relation];
  const pulls = judged.map(() => []);
  const totals = { converged: 0, divergences: 0, methods: {} };
  for (let seed = 1; seed <= mocks; seed++) {
    const truth = { ...RELATIONS[relation].truth };
    const data = make(randomFrom(seed), truth);
    const result = await fit(data, { ...options, ...ON_ONE_CORE, ess: 100, seed });
    totals.converged += +result.converged;
    totals.divergences += result.divergences;
    totals.methods[result.method] = (totals.methods[result.method] ?? 0) + 1;
    judged.forEach((name, k) => {
      const { mean, sd } = momentsOf(pooledDraws(result, name).map(scaleOf(name)));
      pulls[k].push((mean - scaleOf(name)(truth[name])) / sd);
    });
  }
  const parameters = judged.map((name, k) => {
    const { mean, sd } = momentsOf(pulls[k]);
    const isCalibrated = Math.abs(mean) < SIGMAS / Math.sqrt(mocks) &&
      Math.abs(sd - 1) < SIGMAS / Math.sqrt(2 * mocks);
    return { name, mean, sd, isCalibrated };
  });
  return { ...totals, parameters };
}

const normal = (mean, sd) => [`normal(${mean},${sd})`, (random) => random.normal(mean, sd)];
const halfNormal = (sd) => [`normal(0,${sd})`, (random) => Math.abs(random.normal(0, sd))];
const WIDTH = ["lognormal(0,0.25)", (random) => Math.exp(random.normal(0, 0.25))];
const forEach = (stem, prior) =>
  Object.fromEntries(["a", "b", "c"].map((name) => [`${stem}[${name}]`, prior]));

/** Uniform over the valid matrices, which is the default prior. */
function correlations(random) {
  const [ab, ac, bc] = times(3, () => random.uniform(-1, 1));
  return rootOf([[1], [ab, 1], [ac, bc, 1]]).flat().some(Number.isNaN)
    ? correlations(random)
    : { "corr[a,b]": ab, "corr[a,c]": ac, "corr[b,c]": bc };
}

/** Few rows leave the priors and the Jacobians a large part in the posterior. */
export const RANKED = {
  plane: {
    priors: {
      ...{ ...forEach("A", normal(0, 1)), B: normal(0, 1), sig: halfNormal(1) },
      ...{ ...forEach("mu", normal(0, 1)), ...forEach("w", WIDTH) },
    },
    make: (random, truth) => plane(random, Object.assign(truth, correlations(random)), 24),
  },
  pooled: {
    priors: {
      ...{ A: normal(0, 1), B: normal(0, 1), sig: halfNormal(1) },
      ...{ A_spread: halfNormal(0.5), B_spread: halfNormal(1) },
      ...{ mu: normal(0, 1), w: WIDTH, mu_spread: halfNormal(1) },
    },
    options: { pool: ["A", "B"] },
    make: (random, truth) => grouped(random, truth, 6, (g) => 1 + 2 * g),
  },
};

/** With an effective sample size of 200 or more, this many draws lie 13 autocorrelation times apart. */
const KEPT = 15;

/** For each parameter, and each group's value: the p-value of the truth's ranks being uniform. */
export async function ranksOf(problem, count) {
  const { priors, options, make } = RANKED[problem];
  const mapped = (pick) =>
    Object.fromEntries(Object.entries(priors).map(([name, prior]) => [name, pick(prior)]));
  const prior = mapped(([text]) => text);
  const ranks = {};
  const totals = { converged: 0, divergences: 0 };
  for (let seed = 1; seed <= count; seed++) {
    const random = randomFrom(seed);
    const truth = mapped(([, draw]) => draw(random));
    const data = make(random, truth);
    const result = await fit(data, { ...options, ...ON_ONE_CORE, prior, ess: 200, seed });
    totals.converged += +result.converged;
    totals.divergences += result.divergences;
    for (const [name, value] of Object.entries(truth)) {
      const draws = pooledDraws(result, name);
      const below = times(KEPT, (k) => draws[Math.floor((k + 0.5) / KEPT * draws.length)])
        .filter((draw) => draw < value).length;
      (ranks[name] ??= []).push((below + random.uniform()) / (KEPT + 1));
    }
  }
  const p = Object.entries(ranks).map(([name, own]) => ({ name, p: uniformity(own) }));
  return { ...totals, p: p.sort((a, b) => a.p - b.p) };
}
