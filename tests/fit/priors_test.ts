import assert from "node:assert/strict";
import { fit, loglike, mock, optimise, simulate } from "../../mod.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowOnGpuTest } from "../support/backends.ts";
import { plumb } from "../support/cli.ts";
import { shared, sharedTest } from "../support/shared.ts";
import { codes, points, refuses, valuesOf, withCovariance } from "./support.ts";

/** Each prior with its log-density, written apart from Plumb's, and a range that holds its mass. */
const PRIORS = {
  a: ["normal(1,0.3)", (v) => -(((v - 1) / 0.3) ** 2) / 2, [-3, 5]],
  b: ["lognormal(0.5,0.8)", (v) => -Math.log(v) - ((Math.log(v) - 0.5) / 0.8) ** 2 / 2, [1e-4, 9]],
  c: ["loguniform(0.01,3)", (v) => -Math.log(v), [0.01, 3]],
  d: ["student(3,-1,0.5)", (v) => -2 * Math.log(1 + ((v + 1) / 0.5) ** 2 / 3), [-7, 9]],
  e: ["exponential(0.7)", (v) => -v / 0.7, [0, 9]],
  f: [["normal(0,2)", [1.5, null]], (v) => -v * v / 8, [1.5, 9]],
};
/** Each parameter is the height of a step of its own, measured twice, so the posterior is a product. */
const STEPS = {
  data: {
    x: [0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5],
    y: Array(12).fill(0).map((_, i) => 1 + i % 2),
    yerr: 1.2,
  },
  options: {
    model: Object.keys(PRIORS).map((name, k) => `${name}*(x == ${k})`).join(" + "),
    prior: Object.fromEntries(Object.entries(PRIORS).map(([name, [prior]]) => [name, prior])),
    fix: { sig: 0 },
  },
  logLikelihood: (v) => -((v - 1) ** 2 + (v - 2) ** 2) / (2 * 1.2 ** 2),
};

/** The moments and mode of a density, on a fine grid. */
function summaryOf(logDensity, [low, high], steps = 40000) {
  const grid = Array.from({ length: steps }, (_, k) => low + (high - low) * (k + 0.5) / steps);
  const logs = grid.map(logDensity);
  const top = logs.reduce((a, b) => Math.max(a, b));
  const [area, first, second] = [0, 1, 2].map((power) =>
    grid.reduce((sum, v, k) => sum + v ** power * Math.exp(logs[k] - top), 0)
  );
  const mean = first / area;
  return { mean, sd: Math.sqrt(second / area - mean ** 2), mode: grid[logs.indexOf(top)] };
}

function assertPosterior({ mean, sd, mcse, essTail }, expected, what) {
  assertNear(mean, expected.mean, SIGMAS * mcse, `mean of ${what}`);
  // A kurtosis of up to 9 makes the error of a standard deviation √(2/ESS) of it.
  assertNear(sd, expected.sd, SIGMAS * expected.sd * Math.sqrt(2 / essTail), `sd of ${what}`);
}

slowOnGpuTest("each family of prior gives the posterior that quadrature does", async (backend) => {
  const result = await fit(STEPS.data, { ...STEPS.options, backend, chains: 32 });
  assert.ok(result.converged);
  for (const [name, [, logPrior, range]] of Object.entries(PRIORS)) {
    assertPosterior(
      result.parameters[name],
      summaryOf((v) => logPrior(v) + STEPS.logLikelihood(v), range),
      name,
    );
  }
});

Deno.test("optimise gives the posterior's mode, says so, and keeps the prior out of the likelihood", async () => {
  const result = await optimise(STEPS.data, STEPS.options);
  assert.deepEqual([result.converged, result.maximised], [true, "posterior"]);
  for (const [name, [, logPrior, range]] of Object.entries(PRIORS)) {
    const { mode } = summaryOf((v) => logPrior(v) + STEPS.logLikelihood(v), range);
    assertNear(result.parameters[name].value, mode, 5e-4, name);
  }
  assertNear(result.parameters.a.sd, (1 / 0.09 + 2 / 1.44) ** -0.5, 1e-6);
  const { logLikelihood } = await loglike(STEPS.data, { ...STEPS.options, at: valuesOf(result) });
  assertNear(result.logLikelihood, logLikelihood, 1e-9);
  assert.deepEqual([result.prior.f, result.priorDistributions.f], [[1.5, null], "normal(0,2)"]);
  assert.equal((await optimise(STEPS.data, { prior: { A: [-9, 9] } })).maximised, "likelihood");
});

Deno.test("a prior on sig gives the posterior and mode of quadrature, also with a full covariance", async () => {
  const data = points((x) => 2 * x, { n: 12, xerr: 0, yerr: 0.5, sig: 0.2 });
  const logLikelihood = (sig) =>
    data.x.reduce(
      (sum, x, i) =>
        sum - ((data.y[i] - 2 * x) ** 2 / (0.25 + sig ** 2) + Math.log(0.25 + sig ** 2)) / 2,
      0,
    );
  const cases = [
    ["exponential(0.05)", (v) => -v / 0.05, [0, 2]],
    ["normal(0,0.1)", (v) => -v * v / 0.02, [0, 2]],
    ["loguniform(0.001,10)", (v) => -Math.log(v), [0.001, 3]],
    [["lognormal(0,0.3)", [0.5, 0.8]], (v) => -Math.log(v) - Math.log(v) ** 2 / 0.18, [0.5, 0.8]],
  ];
  for (const [k, [sig, logPrior, range]] of cases.entries()) {
    const [table, options] = [k % 2 ? withCovariance(data) : data, {
      fix: { A: 2, B: 0 },
      prior: { sig },
    }];
    const expected = summaryOf((v) => logPrior(v) + logLikelihood(v), range);
    assertPosterior((await fit(table, { ...options, ess: 2000 })).parameters.sig, expected, sig);
    const best = await optimise(table, options);
    assert.ok(best.converged, sig);
    assertNear(best.parameters.sig.value, expected.mode, 1e-4, sig);
  }
});

Deno.test("a prior with long tails gives way to data far from it, and a normal one does not", async () => {
  const data = points((x) => 2 * x, { xerr: 0, yerr: 0.5, sig: 0 });
  const fix = { B: 0, sig: 0 };
  const { value, sd } = (await optimise(data, { fix })).parameters.A;
  const centre = value + 12 * sd;
  const withPrior = (A) => optimise(data, { fix, prior: { A } });
  assertNear((await withPrior(`student(3,${centre},${sd / 5})`)).parameters.A.value, value, sd / 2);
  assertNear(
    (await withPrior(`normal(${centre},${sd / 5})`)).parameters.A.value,
    value + 12 * sd * 25 / 26,
    1e-5 * sd,
  );
  // Five errors from a sharp prior, each of the two explanations has a mode.
  assert.deepEqual(codes(await withPrior(`student(3,${value + 5 * sd},${sd / 20})`)), [
    "other-modes",
  ]);
});

Deno.test("a proper prior counts wherever a bounded one does", async () => {
  const quick = { ess: 200 };
  const hidden = mock({ points: 45, xerr: 20, scale: 1 });
  assert.ok(!(await fit(hidden, quick)).converged);
  for (const prior of [{ A: "normal(0,10)" }, { w: "lognormal(0,0.2)" }]) {
    const result = await fit(hidden, { ...quick, prior });
    assert.ok(result.converged && !codes(result).includes("x-unresolved"), JSON.stringify(prior));
  }
  const few = { x: [1, 2, 3, 4], y: [1, 2.5, 4, 5], yerr: 0.3, upperLimit: [0, 0, 0, 1] };
  assert.equal(codes(await fit(few, quick))[0], "few-detections");
  assert.deepEqual(
    codes(await fit(few, { ...quick, prior: { sig: "normal(0,1)" } })).filter((code) =>
      code !== "divergences"
    ),
    [],
  );
  const [two, normal] = [{ x: [1, 2], y: [1, 2], yerr: 1 }, "normal(0,1)"];
  await refuses(optimise(two), /too few rows/);
  assert.ok((await optimise(two, { prior: { A: normal, B: normal, sig: normal } })).converged);
  const line = points((x) => x);
  assert.ok(codes(await optimise(line, { model: "(a + b)*x" })).includes("degenerate"));
  assert.deepEqual(codes(await optimise(line, { model: "(a + b)*x", prior: { b: normal } })), []);
});

slowOnGpuTest("a study's fit has the priors that fit gives its mock", async (backend) => {
  const [settings, prior] = [{ points: 60 }, { A: "normal(4.9, 0.05)", sig: "lognormal(0, 0.5)" }];
  const rows = [];
  const study = await simulate({
    ...settings,
    prior,
    mocks: 1,
    backend,
    onFit: (row) => rows.push(row),
  });
  assert.deepEqual(study.priorDistributions, { A: "normal(4.9,0.05)", sig: "lognormal(0,0.5)" });
  const { parameters } = await fit(mock(settings), { prior });
  ["A", "B", "sig"].forEach((name, k) => {
    const { mean, sd, mcse } = parameters[name];
    assertNear(
      rows[0].parameters[k].estimate,
      mean,
      SIGMAS * Math.hypot(mcse, sd / Math.sqrt(rows[0].ess)),
      name,
    );
  });
  const modes = await simulate({ ...settings, prior, mocks: 1, optimise: true });
  assertNear(
    modes.cells[0].estimates.A.mean,
    valuesOf(await optimise(mock(settings), { prior })).A,
    1e-7,
  );
});

Deno.test("a prior that is malformed or impossible is refused with the cause", async () => {
  const refusals = [
    [{ A: "norml(0,1)" }, /did you mean normal\(mean,sd\)/],
    [{ A: "gamma(1,1)" }, /a prior is a range, or one of normal/],
    [{ A: "normal(0)" }, /write normal\(mean,sd\), with 2 \(found 1\)/],
    [{ A: "normal(0,0)" }, /its sd must be above 0/],
    [{ A: "normal(B,1)" }, /its mean must be a finite number/],
    [{ A: "loguniform(3,1)" }, /low end must be below/],
    [{ A: "lognormal(900,1)" }, /beyond the range/],
    [{ A: ["exponential(1)", [null, -1]] }, /range of A under exponential\(1\), 0 to -1, is empty/],
    [{ A: { normal: [0, 1] } }, /needs two ends/],
    [{ C: "normal(0,1)" }, /no parameter "C"/],
  ];
  for (const [prior, message] of refusals) await refuses(optimise(STEPS.data, { prior }), message);
  await refuses(
    optimise(STEPS.data, { gaussians: 2, prior: { "mu[1]": "normal(0,1)" } }),
    /exchangeable/,
  );
});

sharedTest("the Kilpisjärvi posterior is that of quadrature", async () => {
  const { parameters } = (await plumb([
    ...["fit", shared("data/kilpisjarvi.csv"), "--x=year + 2000", "--y=`temp.summer`", "--json"],
    "--prior=B=normal(9.3129,100),A=normal(0,1/30)",
  ])).json();
  const expected = { A: [0.01766, 0.00748], B: [-61.02, 29.80], sig: [1.1317, 0.1062] };
  for (const [name, [mean, sd]] of Object.entries(expected)) {
    assertPosterior(parameters[name], { mean, sd }, name);
  }
});

sharedTest(
  "a pendulum's g carries the error of its length, from a prior that a range truncates",
  async () => {
    const { stdout } = await plumb([
      ...[
        "optimise",
        shared("cases/curves/pendulum.csv"),
        "--model=y0*cos(sqrt(g/l)*x)",
        "--fix=sig=0",
      ],
      ...["--init=g=9.8", "--prior=l=normal(10,0.01)", "--prior=l=0:"],
    ]);
    assert.match(stdout, /l ~ normal\(10,0.01\)[^]*^g +9.802 +0.011$[^]*mode of the posterior/m);
  },
);

Deno.test("optimise says when a prior's spike is higher than the mode that the data make", async () => {
  const data = points((t) => 2 * t, { n: 60, yerr: 0.4, sig: 0.8 });
  const [near, far] = await Promise.all(
    ["loguniform(0.05,100)", "loguniform(1e-100,100)"].map((sig) =>
      optimise(data, { prior: { sig } })
    ),
  );
  assert.deepEqual([codes(near), codes(far)], [[], ["other-modes"]]);
});

Deno.test("mocks like a table follow its data, and not an informative prior", async () => {
  const like = points((t) => 2 * t, { n: 30 });
  const { cells: [cell] } = await simulate({
    like,
    prior: { A: "normal(1,0.01)" },
    xdist: "gaussian",
    mocks: 1,
    optimise: true,
  });
  assertNear(cell.slope, (await optimise(like)).parameters.A.value, 0.01);
});
