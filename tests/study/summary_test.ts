import assert from "node:assert/strict";
import { Accumulator } from "../../src/study/accumulator.ts";
import { simulate } from "../../src/study/mod.ts";
import { spreadOf } from "../../src/study/pulls.ts";
import { WHOLE } from "../../src/study/shard.ts";
import { defineStudy } from "../../src/study/study.ts";
import { withRows } from "./support.ts";

const codes = ({ warnings }) => warnings.map(({ code }) => code);

Deno.test("every fit is accounted for, and only converged ones enter the pulls", async () => {
  const result = await withRows({ points: 45, xerr: [0, 8, 20], scale: 4, mocks: 20, ess: 100 });
  result.cells.forEach((cell, k) => {
    const rows = result.rows.filter((row) => row.cell === k);
    assert.equal(cell.converged + cell.unresolved + cell.budget + cell.failed, 20);
    const good = rows.filter(({ status }) => status === "converged");
    assert.equal(good.length, cell.converged);
    assert.deepEqual(cell.pulls.B, spreadOf(good.map(({ parameters }) => parameters[1].pull)));
  });
  assert.equal(result.cells[0].converged, 20);
  assert.ok(result.cells[2].unresolved > 10);
  assert.ok(["x-unresolved", "selection"].every((code) => codes(result).includes(code)));
  assert.ok(result.mostBiased.every(({ cell }) => cell !== 2));
});

Deno.test("fits out of budget, or outside the model's domain, are counted and explained", async () => {
  const starved = await withRows({ points: 50, mocks: 3, budget: 200 });
  assert.deepEqual([starved.cells[0].budget, codes(starved)], [3, ["low-ess", "selection"]]);
  const root = { model: "a*sqrt(x)", truth: { a: 5 }, xdist: "uniform", xshift: 0.5 };
  const edge = await withRows({ ...root, points: 30, mocks: 40, ess: 50 });
  assert.ok(edge.cells[0].failed > 0 && edge.cells[0].converged > 0);
  assert.ok(codes(edge).includes("failed-fits"));
});

Deno.test("a cell's rows do not depend on the workers or on the rest of the study", async () => {
  const small = { points: 40, mocks: 6, ess: 50 };
  const alone = await withRows({ ...small, xerr: 2, method: "unif", workers: 1 });
  const among = await withRows({
    ...small,
    xerr: [1, 2],
    rho: [0.5, 0],
    method: ["mnr", "unif"],
    workers: 2,
  });
  assert.deepEqual(among.rows.slice(-6).map((row) => ({ ...row, cell: 0 })), alone.rows);
});

Deno.test("a fixed parameter has no pull, and a bound holds in every fit", async () => {
  const { cells, rows } = await withRows({
    points: 50,
    mocks: 5,
    ess: 50,
    fix: { B: 1 },
    prior: { A: [0, 4.9] },
  });
  assert.deepEqual(Object.keys(cells[0].pulls), ["A", "sig"]);
  assert.ok(rows.every(({ parameters: [A] }) => A.estimate < 4.9 && A.pull < 0));
});

Deno.test("the summary names the most biased cells and BIC's choice, in any order of rows", () => {
  const study = defineStudy({ xerr: [1, 2], gaussians: [1, 2], mocks: 2 });
  const pulls = [[0, 1], [3, 5], [-2, -4], [1, 1]];
  const bics = [[10, 10], [9, 10], [NaN, 5], [7, 6]];
  const rows = pulls.flatMap((ofCell, cell) =>
    ofCell.map((pull, mock) => ({
      cell,
      mock,
      status: "converged",
      gradients: 1,
      ess: 1,
      bic: bics[cell][mock],
      parameters: Array(3).fill({ estimate: pull, sd: 1, pull }),
    }))
  );
  const [forward, backward] = [rows, rows.toReversed()].map((order) => {
    const accumulator = new Accumulator(study, WHOLE);
    assert.ok(order.every((row) => accumulator.add(row)) && !accumulator.add(rows[0]));
    return accumulator.result({ backend: "cpu", seconds: 0, warnings: [] });
  });
  assert.deepEqual(forward, backward);
  assert.deepEqual(
    forward.mostBiased.slice(0, 2).map(({ cell, mean, error }) => [cell, mean, error]),
    [[1, 4, 1], [2, -3, 1]],
  );
  assert.deepEqual(forward.bic.map(({ pulls }) => pulls.A.mean), [(3 + 1) / 2, (1 - 4) / 2]);
});

Deno.test("a signal stops a study, whether it samples or maximises", async () => {
  for (const optimise of [false, true]) {
    const stop = new AbortController();
    let fits = 0;
    const onProgress = ({ done }) => (fits = done) === 3 && stop.abort(new Error("enough"));
    const options = { points: 30, optimise, workers: 1, signal: stop.signal, onProgress };
    await assert.rejects(simulate(options), /enough/);
    assert.equal(fits, 3);
  }
});

Deno.test("progress weighs a mock by its points only where each is visited", async () => {
  const firstShare = async (rho) => {
    const shares = [];
    const onProgress = ({ share }) => shares.push(share);
    await simulate({ points: [100, 4000], rho, mocks: 1, ess: 20, backend: "cpu", onProgress });
    assert.equal(shares.at(-1), 1);
    return shares[0];
  };
  assert.ok(await firstShare(0) > 0.25);
  assert.ok(await firstShare(0.3) < 0.1);
});
