import assert from "node:assert/strict";
import { mock, optimise, simulate } from "../../mod.ts";
import { mergeShards } from "../../src/io/study/merge.ts";
import { openStudy } from "../../src/io/study/open.ts";
import { simulateInto } from "../../src/io/study/save.ts";
import { cellBatchesOf, instanceOf, jobOf } from "../../src/study/batches.ts";
import { studyOf } from "../../src/study/like.ts";
import { refusal, scratch, timeless, withRows } from "../study/support.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { gpuTest } from "../support/backends.ts";
import { plumb } from "../support/cli.ts";
import { slowTest } from "../support/slow.ts";
import { RELATIONS, tableFrom, times } from "./generator.ts";

const mean = (values) => values.reduce((a, b) => a + b) / values.length;
function covariance(a, b) {
  const [first, second] = [mean(a), mean(b)];
  return mean(a.map((own, i) => (own - first) * (b[i] - second)));
}

/** A study's truth, and the columns of its first mocks as its fits see them. */
async function mocksOf(options, count) {
  const study = await studyOf({ ...options, optimise: true });
  const [batch] = cellBatchesOf(study);
  const instance = instanceOf(batch, "optimise");
  const mocks = times(
    count,
    (k) => structuredClone(instance.dataOf(jobOf(batch.members[0], k)).values),
  );
  return { ...study.cells[0], like: study.like, mocks };
}

const joined = (mocks, of) => mocks.flatMap((one) => Array.from(one.y, (_, i) => of(one, i)));

/** Fails unless the mean of the products is `expected`, within its own Monte Carlo error. */
function assertMoment(a, b, expected, what) {
  const products = a.map((own, i) => own * b[i]);
  assertNear(
    mean(products),
    expected,
    SIGMAS * Math.sqrt(covariance(products, products) / a.length),
    what,
  );
}

Deno.test("mocks of a plane have the table's own errors and their correlations", async () => {
  const like = tableFrom("plane", 1, 50);
  const { truth, mocks } = await mocksOf({ like, xdist: "observed", scatter: 0 }, 100);
  const [a, b, c] = ["a", "b", "c"].map((name, k) =>
    joined(mocks, (one, i) => (one[`x${k || ""}`][i] - like.x[name][i]) / like.xerr[name][i])
  );
  const height = (i) =>
    ["a", "b", "c"].reduce((sum, name) => sum + truth[`A[${name}]`] * like.x[name][i], truth.B);
  const y = joined(mocks, (one, i) => (one.y[i] - height(i)) / like.yerr[i]);
  const errors = { a, b, c, y };
  const expected = { "a,b": mean(like.rho["a,b"]), "a,y": 0.3, "c,y": mean(like.rho["c,y"]) };
  for (const pair of ["a,a", "b,b", "c,c", "y,y", "a,b", "a,c", "b,c", "a,y", "b,y", "c,y"]) {
    const [one, other] = pair.split(",");
    assertMoment(errors[one], errors[other], expected[pair] ?? +(one === other), pair);
  }
});

Deno.test("Gaussian true values keep the fitted correlations, and their trend with an exact variable", async () => {
  const like = tableFrom("plane", 1, 50);
  const { parameters: best } = await optimise(like);
  const { mocks } = await mocksOf({ like, xdist: "gaussian" }, 100);
  const [b, c] = ["b", "c"].map((name, k) =>
    joined(mocks, (one, i) => one[`x${k + 1}`][i] - best[`mu[${name}]`].value)
  );
  assertMoment(b, c, best["corr[b,c]"].value * best["w[b]"].value * best["w[c]"].value, "b,c");

  const table = tableFrom("covariate", 1, 50);
  const { value: trend } = (await optimise(table)).parameters["trend[m,z]"];
  const made = (await mocksOf({ like: table, xdist: "gaussian" }, 100)).mocks;
  assert.deepEqual([...made[7].x1], table.x.z);
  const left = joined(
    made,
    (one, i) => one.x[i] - mean(table.x.m) - trend * (one.x1[i] - mean(table.x.z)),
  );
  assertMoment(
    left,
    joined(made, (one, i) => one.x1[i] - mean(table.x.z)),
    0,
    "what the trend leaves",
  );
});

Deno.test("pooled values are drawn anew for each mock, and free ones are the table's", async () => {
  const { x, y, group } = tableFrom("pooled", 1, 8);
  const options = { like: { x, y, group }, each: "A", pool: "B" };
  const { parameters } = await optimise(options.like, { each: "A", pool: "B" });
  const { mocks } = await mocksOf({ ...options, scatter: 1e-6, truth: { B: 3, B_spread: 2 } }, 40);
  const drawn = mocks.flatMap((one) =>
    times(8, (g) => {
      const [i, j] = [group.indexOf(`g${g}`), group.lastIndexOf(`g${g}`)];
      const slope = (one.y[j] - one.y[i]) / (x[j] - x[i]);
      assertNear(slope, parameters[`A[g${g}]`].value, 1e-3);
      return one.y[i] - slope * x[i] - 3;
    })
  );
  assertMoment(drawn, drawn.map(() => 1), 0, "the mean");
  assertMoment(drawn, drawn, 4, "the variance");
  assertMoment(drawn.slice(8), drawn, 0, "the covariance of one mock with the next");
  assertMoment(drawn.slice(1), drawn, 0, "the covariance of one group with the next");
});

Deno.test("a mock's scatter is Student's t, with the formula's scale at the true x", () => {
  const points = 20000;
  const shares = { 1: (t) => 2 * Math.atan(t) / Math.PI, 2: (t) => t / Math.sqrt(2 + t * t) };
  for (const nu of [1, 2]) {
    const relation = { student: true, scatterModel: "s*x^p", truth: { s: 0.5, p: 2, nu } };
    const { x, y } = mock({ ...relation, points, xerr: 0, yerr: 0, xshift: 1 });
    for (const t of [0.3, 1, 3, 20]) {
      const share = shares[nu](t);
      const found = mean(x.map((own, i) => +(Math.abs(y[i] - 5 * own - 1) < t * 0.5 * own * own)));
      assertNear(found, share, SIGMAS * Math.sqrt(share * (1 - share) / points));
    }
  }
  // Every true x is positive, though many observed ones are not.
  const { y } = mock({ scatterModel: "s*(x<0)", truth: { s: 1 }, slope: 0, xerr: 30, yerr: 0 });
  assert.ok(y.every((own) => own === 1));
});

Deno.test("a weight of 4 on every row halves a study's errors", async () => {
  const like = tableFrom("growing", 1, 100);
  const options = { mocks: 1, ess: 2000, xdist: "observed", slope: 2, intercept: 1, scatter: 1 };
  const [light, heavy] = await Promise.all(
    [1, 4].map(async (weight) =>
      (await withRows({ ...options, like: { ...like, weight } })).rows[0]
    ),
  );
  // The lighter fit has 5 of its 100 rows' worth taken by its parameters.
  assertNear(
    heavy.parameters[0].sd / light.parameters[0].sd,
    0.5,
    0.5 * (SIGMAS / Math.sqrt(2000) + 0.025),
  );
});

const GROUPED = {
  like: tableFrom("pooled", 1, 6),
  pool: "B",
  xdist: "gaussian",
  mocks: 3,
  ess: 50,
};

Deno.test("a study with groups is the same over workers, shards and a resumed run", async () => {
  using temp = scratch();
  const into = async (name, run) =>
    simulateInto(temp.at(name), await studyOf(GROUPED), { backend: "cpu", workers: 1, ...run });
  const rowsIn = (name) => Deno.readTextFileSync(temp.at(`${name}/fits.csv`));
  const whole = timeless(await into("whole"));
  const rows = rowsIn("whole");
  assert.deepEqual([whole.pool, Object.keys(whole.cells[0].pulls)], [["B"], [
    "A",
    "B",
    "B_spread",
    "sig",
  ]]);
  assert.deepEqual(timeless((await openStudy(temp.at("whole"))).result), whole);

  for (const index of [0, 1]) {
    await into(`part${index}`, { shard: { index, count: 2 }, workers: 2 });
  }
  await mergeShards([temp.at("part0"), temp.at("part1")], temp.at("merged"));
  assert.equal(rowsIn("merged"), rows);

  Deno.writeTextFileSync(temp.at("whole/fits.csv"), rows.slice(0, -4));
  assert.deepEqual(timeless(await into("whole")), whole);
  assert.equal(rowsIn("whole"), rows);
});

slowTest("--like takes named variables, groups and weights, and its report is drawn", async () => {
  using temp = scratch();
  const { x: { m, z }, xerr, y } = tableFrom("covariate", 1, 60);
  const lines = y.map((own, i) => [m[i], xerr.m[i], z[i], own, `lab${i % 3}`, 1 + i % 2].join());
  Deno.writeTextFileSync(temp.at("t.csv"), ["M,dM,Z,Y,lab,n", ...lines].join("\n"));
  const flags =
    "--x m=M --x z=Z --xerr m=dM --y Y --yerr 0.3 --rho m,y=0.2 --group lab --weight n " +
    "--each B --truth A[m]=2,3 --xdist observed --mocks 2 --ess 50 --backend cpu --workers 1 --json";
  const run = await plumb([
    "simulate",
    "--like",
    temp.at("t.csv"),
    ...flags.split(" "),
    "--out",
    temp.at("out"),
  ]);
  assert.equal(run.code, 0, run.stderr);
  const { cells } = await simulate({
    like: {
      ...{ x: { m, z }, xerr, y, yerr: 0.3, rho: { "m,y": 0.2 } },
      ...{ group: y.map((_, i) => `lab${i % 3}`), weight: y.map((_, i) => 1 + i % 2) },
    },
    ...{
      each: "B",
      truth: { "A[m]": [2, 3] },
      xdist: "observed",
      mocks: 2,
      ess: 50,
      backend: "cpu",
    },
  });
  assert.deepEqual(run.json().cells, timeless({ cells }).cells);
  assert.match(Deno.readTextFileSync(temp.at("out/report.html")), /B free in each group/);
});

slowTest("flex fits mocks that have a trend, or groups", async () => {
  for (
    const options of [{ like: tableFrom("covariate", 1, 60) }, {
      like: tableFrom("pooled", 1, 6),
      each: "B",
    }]
  ) {
    const { rows: [paper, flexible] } = await withRows(
      { ...options, xdist: "gaussian", method: ["mnr", "flex"], mocks: 1, ess: 50 },
    );
    assert.deepEqual([paper.status, flexible.status], ["converged", "converged"]);
    assertNear(
      flexible.parameters[0].estimate,
      paper.parameters[0].estimate,
      paper.parameters[0].sd,
    );
  }
});

Deno.test("settings that do not suit a table's structure are refused by name", async () => {
  for (
    const [options, message] of [
      [{ pool: "B" }, /pool needs groups/],
      [{ student: true }, /need a true value for nu/],
      [{ student: true, truth: { nu: 0.5 } }, /nu must be from 1/],
      [{ student: true, preset: "grid" }, /preset has the paper's scatter/],
      [{ scatterModel: "s*x", truth: { s: 1 }, scatter: 2 }, /scatter cannot be set/],
      [{ ...GROUPED, truth: { B_spread: -1 } }, /B_spread must be a number, 0 or more/],
      [{ ...GROUPED, xdist: "wide" }, /xdist .*observed, fitted.* gaussian/],
      [{ ...GROUPED, like: tableFrom("pooled", 1, 2) }, /2 groups cannot show the spread of B/],
    ]
  ) await assert.rejects(simulate(options), refusal(message));
});

for (const [name, { options }] of Object.entries(RELATIONS)) {
  const study = { ...options, like: tableFrom(name), xdist: "gaussian", ess: 100, workers: 1 };

  slowTest(`mocks like a table have calibrated pulls [${name}]`, async () => {
    const mocks = 32;
    const { cells: [{ converged, pulls }] } = await simulate({ ...study, mocks, backend: "cpu" });
    assert.equal(converged, mocks);
    for (const [name, { mean, sd }] of Object.entries(pulls)) {
      assertNear(mean, 0, SIGMAS / Math.sqrt(mocks), name);
      assertNear(sd, 1, SIGMAS / Math.sqrt(2 * mocks), name);
    }
  });

  gpuTest(`the GPU fits the same mocks like a table [${name}]`, async () => {
    const small = { ...study, like: tableFrom(name, 1, name === "pooled" ? 8 : 60), mocks: 2 };
    const [cpu, gpu] = [await withRows(small), await withRows({ ...small, backend: "gpu" })];
    assert.equal(gpu.backend, "gpu");
    cpu.rows.forEach(({ parameters, ess }, k) =>
      parameters.forEach(({ estimate, sd }, j) => {
        const error = sd * Math.sqrt(1 / ess + 1 / gpu.rows[k].ess);
        assertNear(gpu.rows[k].parameters[j].estimate, estimate, SIGMAS * error);
      })
    );
  }, slowTest);
}
