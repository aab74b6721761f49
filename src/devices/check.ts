import { type Expr, sum } from "../graph/expr.ts";
import { total } from "../graph/functions.ts";
import { planFor, type SamplerOptions } from "../sampler/options.ts";
import type { Outcome } from "../sampler/plan.ts";
import { keyFor } from "../stats/random.ts";
import type { Backend, Batch, Job } from "../backend/backend.ts";
import { CURVE, fittedTarget, plainTarget, type Variant } from "./check_problems.ts";
import { CpuBackend } from "../backend/cpu/backend.ts";
import { DeviceError } from "../backend/gpu/device.ts";
import { probesFor, roundingError, TOLERANCE } from "../backend/precision.ts";

/** One comparison of a GPU with the CPU in f64. */
export interface DeviceCheck {
  /** What was compared. */
  name: string;
  /** How far the two are apart. It is NaN if the device failed. */
  error: number;
  /** The largest error that passes. */
  limit: number;
  /** Whether the error is within the limit. */
  passed: boolean;
  /** What the device reported, if it failed. */
  failure?: string;
}

/** Measures how far the first backend is from the second. */
type Comparison = (pair: Backend[]) => Promise<number>;

/** Runs the same short problems on `gpu` and on the CPU. */
export async function checkBackend(gpu: Backend): Promise<DeviceCheck[]> {
  const chees = { sampler: "chees", chains: 16 } as const;
  const comparisons: [string, number, Comparison][] = [
    ["density: mnr, 100,000 points", TOLERANCE, density({ method: "mnr" }, 1e5)],
    ["density: gmm", TOLERANCE, density({ gaussians: 2 })],
    ["density: prof", TOLERANCE, density({ method: "prof" })],
    ["density: unif, limits, correlations", TOLERANCE, density({ method: "unif", awkward: true })],
    ["density: a curve", TOLERANCE, density({ model: CURVE })],
    ["density: loops and arrays", TOLERANCE, density({ gaussians: 5, nodes: 11 }, 100)],
    ["values outside a domain", 0, domain],
    ["draws: nuts", 1e-3, draws({})],
    ["draws: nuts, 14 parameters", 1e-3, draws({}, 14)],
    ["draws: chees", 1e-3, draws(chees)],
    ["posterior means: nuts", 5, means({})],
    ["posterior means: chees", 5, means(chees)],
    ["posterior means: staged fits", 5, means({}, true)],
  ];
  const checks: DeviceCheck[] = [];
  for (const [name, limit, compare] of comparisons) {
    try {
      const error = await compare([gpu, new CpuBackend(1, "exact")]);
      checks.push({ name, error, limit, passed: error <= limit });
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
      checks.push({ name, error: NaN, limit, passed: false, failure: error.message });
    }
  }
  return checks;
}

const jobsFor = (count: number): Job[] =>
  Array.from({ length: count }, (_, index) => ({ key: keyFor(1, "check", index), scalars: [] }));

async function evaluateOn(
  pair: Backend[],
  batch: Batch,
  positions = probesFor(jobsFor(1)[0], batch.target.dimension),
): Promise<Float64Array[][]> {
  const results = pair.map((backend) => backend.evaluate(batch, jobsFor(1), [positions]));
  return (await Promise.all(results)).map(([outputs]) => outputs);
}

async function sampleOn(
  pair: Backend[],
  batch: Batch,
  options: SamplerOptions,
  keepDraws: boolean,
  isStaged = false,
): Promise<Outcome[][]> {
  const plan = planFor(options, { ess: 400, gradientsPerEss: 150, keepDraws });
  const jobs = jobsFor(8);
  const results: Outcome[][] = pair.map(() => []);
  for (const [k, backend] of pair.entries()) {
    await backend.sample(batch, plan, jobs, {
      onOutcome: (job, outcome) => results[k][jobs.indexOf(job)] = outcome,
      onRefused: isStaged ? () => {} : undefined,
    });
  }
  return results;
}

/** The error of the log-density, or of its gradient in units of that gradient's length. */
const density = (variant: Variant, count = 1000): Comparison => async (pair) => {
  const [rough, exact] = await evaluateOn(pair, { target: fittedTarget(variant), count });
  const slopeErrors = exact.map(([, ...slopes], probe) =>
    Math.hypot(...slopes.map((slope, k) => slope - rough[probe][k + 1])) /
    (1 + Math.hypot(...slopes))
  );
  return Math.max(roundingError(exact, rough), ...slopeErrors);
};

/** The number of positions that only one backend finds to be within the domain. */
const domain: Comparison = async (pair) => {
  const target = plainTarget(
    3,
    ([a, b, c], u) => sum(u.mul(a.log()).add(b.add(u).sqrt()).add(c.add(u).log()).square()),
  );
  const positions = [[2, 2, 2], [-2, 2, 2], [0, 2, 2], [2, -0.5, 2], [2, 2, -0.5]]
    .map((position) => new Float64Array(position));
  const [rough, exact] = await evaluateOn(pair, { target, count: 100 }, positions);
  return exact.filter(([log], k) => Number.isFinite(log) !== Number.isFinite(rough[k][0])).length;
};

/** The gap between twin chains. It is a median, since rounding may flip a decision in a few. */
const draws = (options: SamplerOptions, dimension = 5): Comparison => async (pair) => {
  const coupled = (q: Expr[]): Expr =>
    total(
      q.map((z, k) =>
        z.sub(q[(k + 1) % dimension].square().add(1).log().mul(0.2)).div(1 + k % 5).square()
      ),
    )
      .mul(-0.5);
  const batch = { target: plainTarget(dimension, coupled), count: 1 };
  const [rough, exact] = await sampleOn(pair, batch, { ...options, warmup: 0, draws: 10 }, true);
  const gaps = exact.flatMap(({ draws }, job) =>
    draws!.flatMap((chains, k) =>
      chains.map((chain, c) => Math.abs(chain[9] - rough[job].draws![k][c][9]))
    )
  );
  return gaps.some(Number.isNaN) ? NaN : gaps.sort((a, b) => a - b)[gaps.length >> 1];
};

/** The largest gap between the means of whole fits, in Monte Carlo errors. */
const means = (options: SamplerOptions, isStaged = false): Comparison => async (pair) => {
  // A staged fit has many shaders, and those of three parameters are the quickest to compile.
  const batch = isStaged
    ? { target: fittedTarget({ method: "unif", isSmoothed: true }), count: 1000 }
    : { target: fittedTarget({ method: "mnr" }), count: 100 };
  const [rough, exact] = await sampleOn(pair, batch, options, false, isStaged);
  if (exact.some(({ status }, job) => status !== "converged" || rough[job]?.status !== status)) {
    return Infinity;
  }
  return Math.max(
    ...exact.flatMap(({ estimates }, job) =>
      estimates.map(({ mean, sd, essBulk }, k) => {
        const other = rough[job].estimates[k];
        return Math.abs(other.mean - mean) / (sd * Math.sqrt(1 / essBulk + 1 / other.essBulk));
      })
    ),
  );
};
