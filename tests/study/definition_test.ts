import assert from "node:assert/strict";
import { numbers } from "../../cli/study/flags.ts";
import { describeProgress } from "../../cli/study/progress.ts";
import { shardFromSlurm } from "../../src/io/study/slurm.ts";
import { mock, simulate } from "../../src/study/mod.ts";
import { Share } from "../../src/study/shard.ts";
import { defineStudy } from "../../src/study/study.ts";
import { refusal } from "./support.ts";

const distinct = (cells, name) => [...new Set(cells.map((cell) => cell[name]))];

Deno.test("lists and ranges give the values that a user would type", () => {
  assert.deepEqual(numbers("0:20:5"), [0, 5, 10, 15, 20]);
  assert.deepEqual(numbers("-1,0.1:0.4:4"), [-1, 0.1, 0.2, 0.3, 0.4]);
  assert.deepEqual(numbers("10:4000:5:log", Math.round), [10, 45, 200, 894, 4000]);
  for (const bad of ["0:20", "0:1:2.5", "0:1:1", "0:1:3:log", "1,,2", "0:1:1e9"]) {
    assert.throws(() => numbers(bad), bad);
  }
});

Deno.test("the presets are the paper's experiments", () => {
  const size = (preset) => {
    const { cells, mocks } = defineStudy({ preset });
    return [cells.length, mocks];
  };
  assert.deepEqual(
    ["sweeps", "scatter", "grid", "worst", "mixtures"].map(size),
    [[300, 150], [63, 300], [3125, 150], [6, 150], [70, 150]],
  );
  const { cells } = defineStudy({ preset: "grid" });
  assert.deepEqual(distinct(cells, "points"), [10, 45, 200, 894, 4000]);
  assert.deepEqual(distinct(cells, "scale"), [1, 4.5, 8, 11.5, 15]);
  for (const { group, ...point } of defineStudy({ preset: "worst" }).cells) {
    assert.ok(cells.some((cell) => JSON.stringify(cell) === JSON.stringify(point)), group);
  }
  assert.equal(defineStudy({ preset: "scatter" }).sampling, undefined);
});

Deno.test("other options override a preset", () => {
  const study = defineStudy({ preset: "sweeps", method: "unif", points: 50, mocks: 2 });
  assert.deepEqual([study.cells.length, study.mocks], [81, 2]);
  assert.deepEqual(study.varying, ["group", "slope", "scatter", "xerr", "scale"]);
  assert.ok(defineStudy({ preset: "scatter", optimise: false }).sampling);
});

Deno.test("a study is the product of its lists, and only gmm runs through the Gaussians", () => {
  const { cells } = defineStudy({ xerr: [1, 2, 1], method: ["unif", "gmm"], gaussians: [2, 3] });
  assert.deepEqual(
    cells.map(({ xerr, method, gaussians = "" }) => `${xerr} ${method}${gaussians}`),
    ["1 unif", "1 gmm2", "1 gmm3", "2 unif", "2 gmm2", "2 gmm3"],
  );
});

Deno.test("a bad setting or an oversized study is refused with the reason", async () => {
  const many = Array.from({ length: 1000 }, (_, k) => k + 1);
  const like = mock({ points: 50 });
  for (
    const [options, reason] of [
      [{ xerr: [1, -1] }, /xerr.*found -1/],
      [{ rho: 1.1 }, /rho must be from -1 to 1/],
      [{ limits: 1 }, /limits must be from 0 to 0.95/],
      [{ scale: 0 }, /scale must be above 0/],
      [{ slope: [] }, /slope needs at least one/],
      [{ points: 4 }, /too few rows in a mock/],
      [{ xdist: "wide" }, /xdist must be one of/],
      [{ preset: "all" }, /preset must be one of/],
      [{ slope: many, xerr: many, scale: many }, /may have 50000 cells/],
      [{ preset: "grid", mocks: 2000 }, /may have 5000000 fits.*6250000/],
      [{ gaussians: 11 }, /gaussians.*1 to 10/],
      [{ gaussians: 2, method: "mnr" }, /needs the method gmm/],
      [{ method: "prof", limits: 0.2 }, /prof has no closed form with limits/],
      [{ method: "prof", yerr: 0 }, /prof is infinite/],
      [{ xerr: 0, yerr: 0, scatter: 0 }, /no width/],
      [{ model: "a*x^b", truth: { a: 1 } }, /true value for b/],
      [{ model: "a*x", truth: { a: 1, c: 2 } }, /no parameter "c"/],
      [{ model: "a*x", truth: { a: 1 }, slope: 2 }, /for the straight line/],
      [{ model: "a*b*x", truth: { a: 1, b: 2 } }, /cannot tell/],
      [{ model: "a*sqrt(x)", truth: { a: 1 } }, /raise xshift/],
      [{ truth: { A: 1 } }, /truth needs a model/],
      [{ optimise: true, ess: 100 }, /ess is for sampling/],
      [{ optimise: true, backend: "gpu" }, /on the CPU/],
      [{ shard: { index: 3, count: 3 } }, /from 0 to 2/],
      [{ like, points: 10 }, /the table decides/],
      [{ like: mock({ points: 50, limits: 0.3 }) }, /cannot copy a table's limits/],
    ]
  ) await assert.rejects(simulate(options), refusal(reason));
});

Deno.test("shards hold every fit once, and the same number of each size to within one", () => {
  for (const [mocks, count] of [[1, 5], [3, 7], [4, 40]]) {
    const study = defineStudy({ xerr: [1, 2, 3], points: [10, 99, 4000], scale: [1, 2], mocks });
    const held = Array.from({ length: count }, (_, index) => {
      const share = new Share(study, { index, count });
      const fits = study.cells.flatMap((_, cell) => [...share.mocks(cell)].map((k) => [cell, k]));
      assert.equal(fits.length, share.total);
      assert.ok(fits.every(([cell, k]) => share.has(cell, k)));
      return fits;
    });
    assert.equal(held.flat().length, 18 * mocks);
    assert.equal(new Set(held.flat().map(String)).size, 18 * mocks);
    for (const size of [10, 99, 4000]) {
      const loads = held.map((fits) => fits.filter(([k]) => study.cells[k].points === size).length);
      assert.ok(Math.max(...loads) - Math.min(...loads) <= 1, `${loads}`);
    }
  }
});

Deno.test("a Slurm array gives the shard, unless its tasks are not evenly spaced", () => {
  const from = (values) => shardFromSlurm((name) => values[name.slice(17)]?.toString());
  assert.equal(from({}), undefined);
  assert.deepEqual(from({ ID: 2, COUNT: 4 }), { index: 2, count: 4 });
  assert.deepEqual(from({ ID: 4, COUNT: 4, MIN: 1, MAX: 4 }), { index: 3, count: 4 });
  assert.deepEqual(from({ ID: 20, COUNT: 3, MIN: 10, MAX: 30, STEP: 10 }), { index: 1, count: 3 });
  for (const bad of [{ ID: 3, COUNT: 3, MIN: 1, MAX: 7 }, { ID: 3 }, { ID: 4, COUNT: 4 }]) {
    assert.throws(() => from(bad), refusal(/give --shard/));
  }
});

Deno.test("the rate and time left ignore the fits that an earlier run made", () => {
  const [first, now] = [{ done: 500, share: 0.5 }, { done: 600, total: 1000, share: 0.6 }];
  assert.equal(describeProgress(first, now, 60), "600 of 1000 fits, 1.67 fits/s, about 4 min left");
});
