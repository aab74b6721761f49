import assert from "node:assert/strict";
import { shapeOf } from "../../src/backend/backend.ts";
import { total } from "../../src/graph/functions.ts";
import { Particle } from "../../src/sampler/hamiltonian.ts";
import { MAX_DEPTH, START_RANGE } from "../../src/sampler/segment.ts";
import { Run } from "../../src/sampler/run.ts";
import { PURPOSE, Random } from "../../src/stats/random.ts";
import { assertNear } from "../support/assert.ts";
import { backendTest, slowOnGpuTest } from "../support/backends.ts";
import { recursiveNuts } from "./recursive_nuts.ts";
import { batchOf, jobsOf, planOf, sampleAll, withBackend } from "./support.ts";

/** Independent coordinates of these widths, with a quartic term that makes long steps diverge. */
function well(widths, quartic) {
  const height = (z) => z.square().mul(-0.5).sub(z.square().square().mul(quartic));
  return {
    batch: batchOf(widths.length, (q) => total(q.map((value, k) => height(value.div(widths[k]))))),
    density(q) {
      const z = q.map((value, k) => value / widths[k]);
      return {
        log: z.reduce((log, value) => log - value ** 2 / 2 - quartic * value ** 4, 0),
        gradient: z.map((value, k) => -(value + 4 * quartic * value ** 3) / widths[k]),
      };
    },
  };
}

/** Compares every draw of chains that have no warm-up, and returns what the recursion counted. */
async function compare(name, { batch, density }, chains, draws) {
  const plan = planOf({ chains, warmup: 0, draws });
  const [job] = jobsOf(1);
  const [outcome] = await withBackend(name, (backend) => sampleAll(backend, batch, plan, [job]));
  const { stepSize } = new Run(plan, shapeOf(batch.target));
  const seen = { longest: 0, divergences: 0 };
  for (let chain = 0; chain < chains; chain++) {
    const start = new Random(job.key, chain, PURPOSE.start);
    const random = new Random(job.key, chain, PURPOSE.chain);
    let q = outcome.draws.map(() => START_RANGE * (2 * start.uniform() - 1));
    for (let i = 0; i < draws; i++) {
      const { draw, steps, diverged } = recursiveNuts(density, q, stepSize, MAX_DEPTH, random);
      q = draw;
      seen.longest = Math.max(seen.longest, steps);
      seen.divergences += +diverged;
      q.forEach((value, k) => {
        const tolerance = (name === "cpu" ? 1e-9 : 2e-3) * (1 + Math.abs(value));
        assertNear(outcome.draws[k][chain][i], value, tolerance, `draw ${i} of chain ${chain}`);
      });
    }
  }
  assert.equal(outcome.divergences, seen.divergences);
  return seen;
}

slowOnGpuTest("NUTS matches a recursive one draw for draw, through deep trees", async (name) => {
  const { longest } = await compare(name, well([1, 2, 3, 7, 30], 0), 3, 30);
  assert.ok(longest >= 127, `the longest trajectory has only ${longest} steps`);
});

backendTest("NUTS matches a recursive one where trajectories diverge", async (name) => {
  const { divergences } = await compare(name, well([1, 2, 3, 2, 1], 0.1), 16, 4);
  assert.ok(divergences > 0);
});

/** Leapfrog steps in a quartic well. Returns the last energy. */
function integrate(particle, step, steps) {
  const { density } = well([1, 2], 0.1);
  const update = () => {
    const { log, gradient } = density([...particle.z]);
    particle.logDensity = log;
    particle.gradient.set(gradient);
  };
  update();
  for (let i = 0; i < steps; i++) particle.drift(step), update(), particle.kick(step);
  return particle.kick(0);
}

function particleAt([a, b, p, q]) {
  const particle = new Particle(2);
  particle.z.set([a, b]);
  particle.momentum.set([p, q]);
  return particle;
}

const START = [0.7, -1.2, 0.4, 1.1];

Deno.test("the integrator retraces its path when the momentum is reversed", () => {
  const particle = particleAt(START);
  integrate(particle, 0.3, 50);
  assert.ok(Math.abs(particle.z[1] - START[1]) > 0.1, "the particle has not moved");
  particle.momentum.set(particle.momentum.map((p) => -p));
  integrate(particle, 0.3, 50);
  [...particle.z, ...particle.momentum.map((p) => -p)].forEach((value, k) =>
    assertNear(value, START[k], 1e-12)
  );
});

Deno.test("the integrator's error in energy falls as the square of the step", () => {
  const error = (steps) =>
    integrate(particleAt(START), 1 / steps, steps) - integrate(particleAt(START), 0, 0);
  assertNear(error(50) / error(100), 4, 0.01);
});
