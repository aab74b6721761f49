/** Targets with known answers, and the means to run them on either backend. */
import { plainTarget } from "../../src/devices/check_problems.ts";
import { CpuBackend } from "../../src/backend/cpu/backend.ts";
import { GpuBackend } from "../../src/backend/gpu/backend.ts";
import { Device, requestAdapter } from "../../src/backend/gpu/device.ts";
import { total } from "../../src/graph/functions.ts";
import { planFor } from "../../src/sampler/options.ts";
import { summarise } from "../../src/stats/diagnostics.ts";
import { keyFor } from "../../src/stats/random.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";

export const SAMPLERS = ["nuts", "chees"];

export const openGpu = async () => new GpuBackend(await Device.open(await requestAdapter()));

/** Calls `use` with the backend of that name, and closes it afterwards. `cpu f32` is a study's. */
export async function withBackend(name, use) {
  const arithmetic = name === "cpu f32" ? "checked" : "f64";
  const backend = name === "gpu" ? await openGpu() : new CpuBackend(1, arithmetic);
  try {
    return await use(backend);
  } finally {
    backend.close();
  }
}

/** The batch for `logDensity(positions, column)`, where the column holds uniform numbers. */
export const batchOf = (dimension, logDensity, count = 4) => ({
  target: plainTarget(dimension, logDensity),
  count,
});

export const standardNormal = (dimension) =>
  batchOf(dimension, (q) => total(q.map((z) => z.square())).mul(-0.5));

export const jobsOf = (count) =>
  Array.from({ length: count }, (_, index) => ({ key: keyFor(1, "test", index), scalars: [] }));

export const planOf = (options, keepDraws = true) =>
  planFor(options, { ess: 4000, gradientsPerEss: 1000, keepDraws });

/** The outcomes in the order of `jobs`. */
export async function sampleAll(backend, batch, plan, jobs = jobsOf(1)) {
  const outcomes = new Map();
  await backend.sample(batch, plan, jobs, {
    onOutcome: (job, outcome) => outcomes.set(job, outcome),
  });
  return jobs.map((job) => outcomes.get(job));
}

/** The mean of `f(draw, chain, index)` over chains, with its Monte Carlo error. */
export const averageOf = (chains, f) =>
  summarise(chains.map((chain, c) => chain.map((value, i) => f(value, c, i))));

export function assertAverage(chains, f, expected, what) {
  const { mean, mcse } = averageOf(chains, f);
  assertNear(mean, expected, SIGMAS * mcse, what);
}
