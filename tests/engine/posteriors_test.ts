import assert from "node:assert/strict";
import { fit, mock } from "../../mod.ts";
import { cached } from "../../src/cached.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowOnGpuTest } from "../support/backends.ts";
import { plumb } from "../support/cli.ts";
import { shared, sharedTest } from "../support/shared.ts";
import { REAL_TABLES } from "../support/tables.ts";

/** The paper's slope, its error and exp(B) for the clusters, printed to two decimals. */
const PAPER = { mnr: [0.70, 0.06, 0.84], unif: [0.39, 0.04, 0.77], prof: [1.16, 0.04, 0.90] };

for (const [table, args] of Object.entries(REAL_TABLES)) {
  slowOnGpuTest(`the ${table} posteriors match Stan's`, async (backend) => {
    const reference = JSON.parse(Deno.readTextFileSync(shared("reference/posteriors.json")))[table];
    const run = await plumb([
      "fit",
      ...args,
      "--method=mnr,unif,prof",
      `--backend=${backend}`,
      "--json",
    ]);
    assert.equal(run.code, 0, run.stderr);
    assert.equal(run.json().fits.length, 3);
    for (const { n, method, converged, parameters, backend: used } of run.json().fits) {
      assert.deepEqual([n, converged, used], [reference.n, true, backend]);
      assert.deepEqual(Object.keys(parameters), Object.keys(reference[method]));
      for (const [name, ours] of Object.entries(parameters)) {
        const theirs = reference[method][name];
        assert.ok(ours.essBulk >= 4000 && ours.rhat < 1.01);
        assertNear(
          ours.mean,
          theirs.mean,
          SIGMAS * Math.hypot(ours.mcse, theirs.sd / Math.sqrt(theirs.ess)),
          `${method} ${name}`,
        );
        // Per unit of sd/√ESS, a normal's sd errs by 0.71, its median by 1.25, and these quantiles by 1.51.
        const unit = theirs.sd * Math.sqrt(1 / ours.essTail + 1 / theirs.ess);
        for (
          const [statistic, factor] of Object.entries({
            sd: 0.71,
            median: 1.25,
            q16: 1.51,
            q84: 1.51,
          })
        ) {
          assertNear(
            ours[statistic],
            theirs[statistic],
            SIGMAS * factor * unit,
            `${method} ${name} ${statistic}`,
          );
        }
      }
      if (table !== "cluster") continue;
      // The paper's figures are rounded, and come from a chain of their own.
      [parameters.A.mean, parameters.A.sd, Math.exp(parameters.B.mean)].forEach((value, k) =>
        assertNear(
          value,
          PAPER[method][k],
          0.005 + SIGMAS * Math.SQRT2 * parameters.A.mcse,
          `${method} in the paper`,
        )
      );
    }
  }, sharedTest);
}

/** Two runs of one posterior agree on a parameter, given how `second` maps onto `first`. */
function assertSame(first, second, what) {
  const sd = (values) =>
    Math.sqrt(
      values.reduce((total, value) => total + (value - mean(values)) ** 2, 0) / values.length,
    );
  const mean = (values) => values.total ??= values.reduce((a, b) => a + b) / values.length;
  assertNear(mean(second), first.mean, SIGMAS * Math.SQRT2 * first.mcse, what);
  assertNear(
    sd(second),
    first.sd,
    SIGMAS * first.sd / Math.sqrt(first.essTail),
    `the sd of ${what}`,
  );
}

const pooled = ({ draws }, name) => draws[name].flatMap((chain) => [...chain]);

slowOnGpuTest(
  "an offset in x or a scale in y changes a line only as algebra says",
  async (backend) => {
    const data = mock({ points: 120 });
    const options = { backend, ess: 2000 };
    const { parameters } = await fit(data, options);

    const offset = 2_460_000;
    const shifted = await fit({ ...data, x: data.x.map((x) => x + offset) }, options);
    const scaled = await fit({
      ...data,
      y: data.y.map((y) => y * 1e37),
      yerr: data.yerr.map((e) => e * 1e37),
    }, options);
    assert.deepEqual([shifted, scaled].map((result) => [result.converged, result.backend]), [[
      true,
      backend,
    ], [true, backend]]);
    const slopes = pooled(shifted, "A");
    const undo = { B: (value, i) => value + offset * slopes[i], mu: (value) => value - offset };
    for (const [name, expected] of Object.entries(parameters)) {
      assertSame(
        expected,
        pooled(shifted, name).map(undo[name] ?? ((value) => value)),
        `${name} after the offset`,
      );
      const unit = ["A", "B", "sig"].includes(name) ? 1e37 : 1;
      assertSame(
        expected,
        pooled(scaled, name).map((value) => value / unit),
        `${name} after the scaling`,
      );
    }
  },
);

/** Posterior means and sds by the midpoint rule over a box. */
function quadrature(box, logDensity, steps) {
  const names = Object.keys(box);
  const sums = names.map(() => [0, 0]);
  const at = {};
  let mass = 0;
  for (let cell = 0; cell < steps ** names.length; cell++) {
    names.forEach((name, k) =>
      at[name] = box[name][0] +
        (box[name][1] - box[name][0]) * (Math.floor(cell / steps ** k) % steps + 0.5) / steps
    );
    const weight = Math.exp(logDensity(at));
    mass += weight;
    names.forEach((
      name,
      k,
    ) => (sums[k][0] += weight * at[name], sums[k][1] += weight * at[name] ** 2));
  }
  return names.map((name, k) => ({
    name,
    mean: sums[k][0] / mass,
    sd: Math.sqrt(sums[k][1] / mass - (sums[k][0] / mass) ** 2),
  }));
}

const few = mock({ points: 15, xdist: "ramp", xerr: 0.3 });
const unif = (f, slope, sig) =>
  few.x.reduce((total, x, i) => {
    const variance = few.yerr[i] ** 2 + sig ** 2 + (slope(x) * few.xerr[i]) ** 2;
    return total - (few.y[i] - f(x)) ** 2 / variance / 2 - Math.log(variance) / 2;
  }, 0);
const BOUNDED = [
  [
    { prior: { A: [5.05, 6], B: [-25, 0], sig: [1, 3] } },
    ({ A, B, sig }) => unif((x) => A * x + B, () => A, sig),
  ],
  [
    { model: "a*(x/20)^b", prior: { a: [90, 101], b: [1, 1.3] }, fix: { sig: 2 } },
    ({ a, b }) => unif((x) => a * (x / 20) ** b, (x) => a * b * (x / 20) ** b / x, 2),
  ],
];
/** Worked out once for both backends. */
const integrals = new Map();

slowOnGpuTest(
  "bounds and fixed values give the posterior that quadrature does",
  async (backend) => {
    for (const [options, logDensity] of BOUNDED) {
      const result = await fit(few, { ...options, method: "unif", backend });
      assert.ok(result.converged);
      assert.deepEqual(result.fixed, options.fix ?? {});
      const integrate = () => quadrature(options.prior, logDensity, options.fix ? 400 : 110);
      for (const { name, mean, sd } of cached(integrals, options, integrate)) {
        const ours = result.parameters[name];
        assertNear(ours.mean, mean, SIGMAS * ours.mcse, name);
        // The error of an exponential's sd, the worst shape that a bound makes, is √2 sd/√ESS.
        assertNear(
          ours.sd,
          sd,
          SIGMAS * Math.SQRT2 * sd / Math.sqrt(ours.essTail),
          `the sd of ${name}`,
        );
        assert.ok(
          pooled(result, name).every((value) =>
            value >= options.prior[name][0] && value <= options.prior[name][1]
          ),
        );
      }
    }
  },
);

slowOnGpuTest(
  "a run of fixed length has that length, and a spent budget is not convergence",
  async (backend) => {
    const data = mock({ points: 50 });
    const fixed = await fit(data, { backend, chains: 3, warmup: 60, draws: 70 });
    assert.deepEqual(fixed.draws.A.map(({ length }) => length), [70, 70, 70]);

    const cut = await fit(data, { backend, budget: 3000 });
    assert.equal(cut.converged, false);
    assert.ok(cut.warnings.some(({ code }) => code === "low-ess"));
    // Each chain may finish its trajectory, and finding the mode comes before the budget.
    assert.ok(cut.gradients > 3000 && cut.gradients < 3400, `${cut.gradients} gradients`);
  },
);

Deno.test("a seed fixes the draws, whatever the number of workers", async () => {
  const data = mock({ points: 50 });
  const [one, three, other] = await Promise.all(
    [{ workers: 1 }, { workers: 3 }, { seed: 2 }].map((more) => fit(data, { ess: 200, ...more })),
  );
  assert.deepEqual(three.draws, one.draws);
  assert.notDeepEqual(other.draws, one.draws);
});

slowOnGpuTest("a fit reports progress and stops when its signal is aborted", async (backend) => {
  const controller = new AbortController();
  const onProgress = ({ share }) => share > 0 && controller.abort(new Error("enough"));
  await assert.rejects(
    fit(mock({ points: 300 }), { backend, ess: 1e5, onProgress, signal: controller.signal }),
    /enough/,
  );
});
