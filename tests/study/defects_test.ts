import assert from "node:assert/strict";
import { fit, mock, simulate } from "../../mod.ts";
import { codes } from "../fit/support.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowOnGpuTest } from "../support/backends.ts";
import { slowTest } from "../support/slow.ts";

async function rowsOf(options) {
  const rows = [];
  const result = await simulate({ ...options, onFit: (row) => rows[row.mock] = row });
  return { ...result, rows };
}

slowOnGpuTest(
  "a mock with too few detections for a variance has no pull, and no advice to try longer",
  async (backend) => {
    const settings = { points: 8, limits: 0.4 };
    const result = await rowsOf({ ...settings, mocks: 20, ess: 100, backend });
    // Two parameters of the line grow with sig, and a variance needs a power above 3.
    const few = result.rows.map(({ mock: index }) =>
      mock({ ...settings, index }).upperLimit.filter((limit) => !limit).length <= 5
    );
    assert.deepEqual(result.rows.map(({ status }) => status === "few-detections"), few);
    const [{ fewDetections, mocks, converged, unresolved, budget, failed }] = result.cells;
    assert.deepEqual([fewDetections, mocks], [
      few.filter(Boolean).length,
      converged + unresolved + budget + failed,
    ]);
    assert.ok(fewDetections > 0 && converged > 0);
    assert.ok(codes(result).includes("few-detections") && !codes(result).includes("low-ess"));
  },
);

Deno.test("a prior on sig gives those mocks their pulls", async () => {
  const { cells } = await simulate({
    points: 8,
    limits: 0.4,
    mocks: 8,
    ess: 100,
    prior: { sig: "normal(0,5)" },
  });
  assert.equal(cells[0].fewDetections, undefined);
  assert.ok(cells[0].converged > 0);
});

slowTest(
  "a study calls a mock unresolved just where fit does, also beyond the paper's likelihoods",
  async () => {
    const settings = { points: 30, xerr: 8, yskew: 0.3, scale: 5, xdist: "normal" };
    const short = { warmup: 10, draws: 10 };
    const { rows } = await rowsOf({ ...settings, ...short, mocks: 6 });
    const flagged = [];
    for (const { mock: index } of rows) {
      flagged.push(codes(await fit(mock({ ...settings, index }), short)).includes("x-unresolved"));
    }
    assert.deepEqual(rows.map(({ status }) => status === "unresolved"), flagged);
    assert.ok(flagged.includes(true));
  },
);

Deno.test("with sig bounded, a line that can pivot on its detections is still improper", async () => {
  const data = { x: [1, 2, 3, 4, 5, 6], y: [5, 5, 5, 5, 5, 9], xerr: 0.1, yerr: 1 };
  const options = { prior: { sig: "exponential(2)" }, ess: 100 };
  const pivots = await fit({ ...data, upperLimit: [1, 1, 1, 1, 1, 0] }, options);
  assert.ok(!pivots.converged && codes(pivots).includes("few-detections"));
  const hemmed = await fit(
    { ...data, x: [1, 2, 9, 10, 11, 6], upperLimit: [1, 1, 1, 1, 1, 0] },
    options,
  );
  assert.ok(!codes(hemmed).includes("few-detections"));
});

Deno.test("where a Student prior and the data disagree, each mock is sampled in the mode that fit finds", async () => {
  const [settings, prior] = [{ points: 40 }, { A: "student(20,1,0.05)" }];
  const { rows, cells: [cell], ...result } = await rowsOf({
    ...settings,
    prior,
    mocks: 8,
    ess: 100,
  });
  assert.ok(cell.converged > 0 && cell.otherModes > 0 && codes(result).includes("other-modes"));
  for (
    const { mock: index, parameters: [A] } of rows.filter(({ status }) => status === "converged")
  ) {
    const alone = await fit(mock({ ...settings, index }), { prior, ess: 100 });
    assertNear(A.estimate, alone.parameters.A.mean, SIGMAS * A.sd * Math.sqrt(2 / 100));
  }
});
