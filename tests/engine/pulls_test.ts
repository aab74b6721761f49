import assert from "node:assert/strict";
import { mock, optimise, simulate } from "../../mod.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowOnGpuTest } from "../support/backends.ts";
import { slowTest } from "../support/slow.ts";

/** The 16%, 50% and 84% pulls of 400 fiducial mocks, by importance sampling without Plumb. */
const REFERENCE = {
  mnr: { A: [-1.09, -0.15, 0.98], B: [-0.87, 0.10, 1.25], sig: 1.96 },
  unif: { A: [-4.39, -3.43, -2.27], B: [1.49, 2.43, 3.59], sig: 2.06 },
  prof: { A: [-0.65, 0.35, 1.58], B: [-1.26, -0.27, 0.92], sig: 0.05 },
};

slowOnGpuTest("the fiducial pulls of the three methods match the reference", async (backend) => {
  const mocks = backend === "cpu" ? 400 : 100;
  const study = await simulate({ method: Object.keys(REFERENCE), mocks, backend, ess: 400 });
  assert.deepEqual([study.backend, study.cells.length], [backend, 3]);
  const unit = Math.sqrt(1 / mocks + 1 / 400);
  for (const { method, converged, pulls, estimates } of study.cells) {
    assert.equal(converged, mocks);
    for (const name of ["A", "B"]) {
      // A normal's median errs by 1.25 sd/√n, and these quantiles by 1.51.
      Object.entries({ q16: 1.51, median: 1.25, q84: 1.51 }).forEach(([quantile, factor], k) =>
        assertNear(
          pulls[name][quantile],
          REFERENCE[method][name][k],
          SIGMAS * factor * pulls[name].sd * unit,
          `${method} ${name} ${quantile}`,
        )
      );
    }
    assertNear(
      estimates.sig.median,
      REFERENCE[method].sig,
      0.005 + SIGMAS * 1.25 * estimates.sig.sd * unit,
      `${method} sig`,
    );
  }
});

slowTest("where prof has two modes, a study samples the higher", async () => {
  const rows = [];
  await simulate({
    scatter: 9,
    method: "prof",
    mocks: 12,
    ess: 100,
    onFit: (row) => rows.push(row),
  });
  const winners = new Set();
  for (const row of rows) {
    const data = mock({ scatter: 9, index: row.mock });
    const [low, high] = await Promise.all(
      [[0, 2], [5, 20]].map(async (sig) =>
        (await optimise(data, { method: "prof", prior: { sig } })).logLikelihood
      ),
    );
    // Modes this close in height share the posterior.
    if (Math.abs(low - high) < 3) continue;
    winners.add(high > low);
    assert.equal(row.parameters[2].estimate > 4, high > low, `mock ${row.mock}`);
  }
  assert.equal(winners.size, 2);
});
