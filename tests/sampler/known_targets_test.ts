import assert from "node:assert/strict";
import { sum } from "../../src/graph/expr.ts";
import { total } from "../../src/graph/functions.ts";
import { normalCdf } from "../../src/stats/normal.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowOnGpuTest } from "../support/backends.ts";
import { assertAverage, batchOf, planOf, sampleAll, SAMPLERS, withBackend } from "./support.ts";

const CHAINS = { nuts: 16, chees: 64 };

async function sampled(name, batch, sampler, options) {
  const plan = planOf({ sampler, chains: CHAINS[sampler], ...options });
  return (await withBackend(name, (backend) => sampleAll(backend, batch, plan)))[0];
}

/** Widths over three orders of magnitude, far from the start, each correlated with the last. */
const [MEANS, WIDTHS, RHO] = [[3, -40, 0.5, 10, 0], [1, 20, 0.02, 3, 0.3], 0.9];
const gaussian = batchOf(MEANS.length, (q) => {
  const z = q.map((value, k) => value.sub(MEANS[k]).div(WIDTHS[k]));
  const fresh = z.map((value, k) =>
    k === 0 ? value : value.sub(z[k - 1].mul(RHO)).div(Math.sqrt(1 - RHO ** 2))
  );
  return total(fresh.map((value) => value.square())).mul(-0.5);
});

/** Neal's funnel. */
const funnel = batchOf(
  4,
  ([v, ...rest]) =>
    total([v.square().div(9), ...rest.map((x) => x.square().mul(v.neg().exp()).add(v))]).mul(-0.5),
);

/** Standard normals cut off at −1: by a root in the loop over the points, and by one outside it. */
const walled = batchOf(2, ([a, b], u) => {
  const inside = a.add(1).mul(u).sqrt().square().div(u).sub(1);
  const outside = b.add(1).sqrt().mul(u).square().div(u.square()).sub(1);
  return sum(inside.square().add(outside.square())).div(4).mul(-0.5);
});

for (const sampler of SAMPLERS) {
  slowOnGpuTest(`${sampler} recovers a correlated Gaussian`, async (name) => {
    const { status, draws, divergences } = await sampled(name, gaussian, sampler, { ess: 8000 });
    assert.deepEqual([status, divergences], ["converged", 0]);
    const z = draws.map((chains, k) =>
      chains.map((chain) => chain.map((value) => (value - MEANS[k]) / WIDTHS[k]))
    );
    z.forEach((chains, k) => {
      assertAverage(chains, (value) => value, 0, `mean ${k}`);
      assertAverage(chains, (value) => +(Math.abs(value) > 2), 2 * normalCdf(-2), `tails ${k}`);
      for (let j = 0; j <= k; j++) {
        const product = (value, chain, i) => value * z[j][chain][i];
        assertAverage(chains, product, RHO ** (k - j), `covariance ${k}, ${j}`);
      }
    });
  });

  slowOnGpuTest(`${sampler} reports divergences in a funnel`, async (name) => {
    const outcome = await sampled(name, funnel, sampler, { warmup: 100, draws: 150 });
    assert.ok(outcome.divergences > 0);
  });

  slowOnGpuTest(`${sampler} rejects proposals outside the model's domain`, async (name) => {
    const { draws, divergences } = await sampled(name, walled, sampler, { warmup: 60, draws: 200 });
    assert.ok(divergences > 100, "the wall was hardly met");
    const mean = Math.exp(-0.5) / Math.sqrt(2 * Math.PI) / normalCdf(1);
    for (const chains of draws) {
      assert.ok(chains.every((chain) => chain.every((value) => value >= -1 - 1e-6)));
      assertAverage(chains, (value) => value, mean, "the mean");
    }
  });
}

slowOnGpuTest("chees judges 1,024 chains of four draws each", async (name) => {
  const options = { chains: 1024, warmup: 100, draws: 4 };
  const { status, estimates } = await sampled(name, gaussian, "chees", options);
  assert.equal(status, "converged");
  estimates.forEach(({ mean, mcse }, k) => assertNear(mean, MEANS[k], SIGMAS * mcse));
});

slowOnGpuTest("chees with too little warm-up is not called converged", async (name) => {
  const { status } = await sampled(name, gaussian, "chees", { chains: 256, warmup: 4, draws: 8 });
  assert.equal(status, "budget");
});
