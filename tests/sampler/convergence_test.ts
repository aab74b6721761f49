import assert from "node:assert/strict";
import { nestedRhat } from "../../src/stats/diagnostics.ts";
import { centre, scaleReduction } from "../../src/stats/mixing.ts";
import { keyFor, Random } from "../../src/stats/random.ts";
import { ensembleLimits } from "../../src/stats/running.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { backendTest } from "../support/backends.ts";
import {
  batchOf,
  jobsOf,
  planOf,
  sampleAll,
  SAMPLERS,
  standardNormal,
  withBackend,
} from "./support.ts";

const CHAINS = { nuts: 8, chees: 32 };

/** Two narrow modes at ±1.5, both within reach of the starting points. */
const twoModes = batchOf(
  2,
  ([a, b]) => a.square().sub(2.25).square().mul(-30).sub(b.square().mul(0.5)),
);

/** The same chains twice: with their draws kept, as in `fit`, and as running sums, as in `simulate`. */
const bothWays = (name, batch, options, jobs) =>
  withBackend(name, async (backend) => [
    await sampleAll(backend, batch, planOf(options, true), jobs),
    await sampleAll(backend, batch, planOf(options, false), jobs),
  ]);

const average = (values) => values.reduce((a, b) => a + b) / values.length;

for (const sampler of SAMPLERS) {
  const chains = CHAINS[sampler];

  backendTest(`running statistics of ${sampler} match those of its draws`, async (name) => {
    const options = { sampler, chains, warmup: 50, draws: 200 };
    const [kept, running] = await bothWays(name, standardNormal(2), options, jobsOf(8));
    const pairs = kept.flatMap(({ estimates, draws }, job) =>
      estimates.map((estimate, k) => [estimate, running[job].estimates[k], draws[k]])
    );
    for (const [full, short, draws] of pairs) {
      assertNear(short.mean, full.mean, 1e-5, "the mean");
      assertNear(short.sd, full.sd, 1e-5, "the standard deviation");
      // Sums give the plain split R-hat: ranks and folding need the draws.
      const split = scaleReduction(centre(new Float64Array(draws.flatMap((c) => [...c])), 100));
      assertNear(short.rhat, sampler === "nuts" ? split : full.rhat, 1e-5, "R-hat");
    }
    // Each ESS is itself an estimate, good to about a tenth at this length.
    const ratio = average(pairs.map(([full, short]) => short.essBulk / full.essBulk));
    assertNear(ratio, 1, SIGMAS * 0.1 / Math.sqrt(pairs.length), "the ratio of ESS");
  });

  backendTest(`the running ESS of ${sampler} predicts the error of its means`, async (name) => {
    const plan = planOf({ sampler, chains: chains / 2, ess: 400 }, false);
    const outcomes = await withBackend(
      name,
      (backend) => sampleAll(backend, standardNormal(2), plan, jobsOf(200)),
    );
    const squares = outcomes.flatMap(({ estimates }) =>
      estimates.map(({ mean, essBulk }) => mean * mean * essBulk)
    );
    assertNear(average(squares), 1, SIGMAS * Math.sqrt(2 / squares.length), "the mean pull²");
  });

  backendTest(`${sampler} chains stuck in two modes are flagged`, async (name) => {
    const options = { sampler, chains, ess: 400, budget: 1000 * chains };
    const outcomes = await bothWays(name, twoModes, options, jobsOf(1));
    const signs = outcomes[0][0].draws[0].map((chain) => Math.sign(chain[0]));
    assert.equal(new Set(signs).size, 2, "the chains all found one mode");
    for (const [{ status, estimates }] of outcomes) {
      assert.equal(status, "budget");
      assert.ok(estimates[0].rhat > 1.5, `R-hat is ${estimates[0].rhat}`);
      assert.ok(estimates[0].essBulk < 3 * chains, `the ESS is ${estimates[0].essBulk}`);
    }
  });
}

/** 1,024 chains of 25 independent draws, about `centre(chain)`. */
function ensemble(centre) {
  const random = new Random(keyFor(1, "ensemble"));
  const chains = Array.from(
    { length: 1024 },
    (_, chain) => random.normals(new Float64Array(25)).map((value) => value + centre(chain)),
  );
  const all = chains.flatMap((chain) => [...chain]);
  const mean = average(all);
  const sd = Math.sqrt(average(all.map((value) => (value - mean) ** 2)));
  const scores = chains.map((chain) => (average(chain) - mean) / sd);
  return { nested: nestedRhat(chains, 8), ...ensembleLimits(scores, 8, 25) };
}

Deno.test("an ensemble in equilibrium is credited with all its draws", () => {
  const { rhat, ess } = ensemble(() => 0);
  assert.equal(rhat, 1);
  assertNear(ess / (1024 * 25), 1, SIGMAS * Math.sqrt(2 / 1024));
});

Deno.test("stuck chains are flagged even if every superchain has its share of each mode", () => {
  const { nested, rhat } = ensemble((chain) => chain % 2 ? 5 : -5);
  assert.ok(nested < 1.01);
  assertNear(rhat, Math.sqrt(26), 0.2);
});

Deno.test("superchains that differ too little for nested R-hat still lower the ESS", () => {
  const { nested, ess } = ensemble((chain) => chain < 512 ? 0.1 : -0.1);
  assert.ok(nested < 1.01);
  assert.ok(ess < 1000, `the ESS is ${ess}`);
});
