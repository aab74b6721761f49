import assert from "node:assert/strict";
import { causality, derive, fit, mock, optimise, predict, simulate, trueX } from "../../mod.ts";
import { modelOf } from "../../src/fit/after/saved.ts";
import { normalisedResiduals } from "../../src/fit/after/residuals.ts";
import { checkData } from "../../src/model/data.ts";
import { standardise } from "../../src/stats/standardise.ts";
import { codes, points, refuses, valuesOf } from "../fit/support.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { integral, integrand, rowsOf } from "./brute_force.ts";
import { slowTest } from "../support/slow.ts";

const PERPENDICULAR = { scatterDirection: "perpendicular" };

Deno.test("with perpendicular scatter, swapping x and y leaves the posterior as it was", async () => {
  // So few points that the prior matters: a flat one in the slope would fail here.
  const data = mock({
    ...PERPENDICULAR,
    points: 12,
    slope: 2,
    scatter: 4,
    xdist: "normal",
    scale: 8,
  });
  const swapped = { x: data.y, y: data.x, xerr: data.yerr, yerr: data.xerr };
  for (const method of ["unif", "mnr"]) {
    const options = { ...PERPENDICULAR, method, prior: { A: [0, null] }, ess: 2000 };
    const [one, other] = [await fit(data, options), await fit(swapped, options)];
    assert.ok(one.converged && other.converged);
    for (const [a, b] of [["atan(A)", "atan(1/A)"], ["log(sig)", "log(sig)"]]) {
      const [here, there] = [derive(one, a), derive(other, b)];
      assertNear(
        here.mean,
        there.mean,
        SIGMAS * Math.hypot(here.mcse, there.mcse),
        `${method} ${a}`,
      );
    }
    const [best, reverse] = [await optimise(data, options), await optimise(swapped, options)].map(
      valuesOf,
    );
    assertNear(best.A * reverse.A, 1, 1e-6);
    assertNear(-best.B / best.A, reverse.B, 1e-5);
  }
});

Deno.test("with perpendicular scatter, a tall cloud gets the line along its length", async () => {
  // Least squares gives a slope near 1, far from the long axis.
  const data = mock({ ...PERPENDICULAR, slope: 20, scatter: 3, scale: 0.5, xdist: "normal" });
  const { A, sig } = (await optimise(data, PERPENDICULAR)).parameters;
  assertNear(1 / A.value, 1 / 20, SIGMAS * A.sd / A.value ** 2);
  assertNear(sig.value, 3, SIGMAS * sig.sd);
});

/** A saved fit whose every draw is `at`. */
const savedAt = (at, n, description) => ({
  ...{ n, model: "A*x + B", method: "mnr", prior: {}, fixed: {}, ...description },
  draws: Object.fromEntries(
    Object.entries(at).map(([name, value]) => [name, [Array(2000).fill(value)]]),
  ),
});
const LINE = { A: 1.4, B: 1, sig: 0.9, mu: 1.2, w: 1.5 };
const FEW = {
  x: [0.2, 2.5, 1.8],
  y: [1.9, 3.4, 6.5],
  xerr: [0.5, 0.7, 0.6],
  yerr: [0.8, 0.6, 0.9],
};

Deno.test("a prediction's scatter is widened by the slope where sig is perpendicular", () => {
  const [{ withScatter }] = predict(savedAt(LINE, 3, PERPENDICULAR), [1]);
  assertNear(withScatter.sd, 0.9 * Math.hypot(1, 1.4), 0.01);
});

slowTest("the true x of each extension are the moments of its integrand", () => {
  const background = { f_out: 0.2, mu_out: 4, sig_out: 3 };
  const bars = { yerr: undefined, yerrLower: 0.5, yerrUpper: 1.4 };
  const xBars = { xerr: undefined, xerrLower: [0.9, 0.3, 0.5], xerrUpper: [0.4, 0.8, 0.5] };
  const cases = [
    [{ ...FEW, rho: 0.4 }, { outliers: true }, { ...LINE, ...background }],
    [{ ...FEW, selectedAbove: 1.5 }, { selection: true }, LINE],
    [{ ...FEW, ...bars }, { asymmetry: true }, LINE],
    [{ ...FEW, rho: 0.4 }, { model: "A*x^2 + B", nodes: 61 }, LINE],
    [{ ...FEW, ...bars, ...xBars, rho: 0.5 }, { asymmetry: true }, LINE],
    [{ ...FEW, ...xBars }, { asymmetry: true, method: "unif" }, { A: 1.4, B: 1, sig: 0.9 }],
    [{ ...FEW, xUpperLimit: [1, 0, 0], xLowerLimit: [0, 1, 0] }, { xLimits: true }, LINE],
    [{ ...FEW, xLowerLimit: [1, 0, 0] }, { xLimits: true, model: "A*x^2 + B", nodes: 61 }, LINE],
  ];
  for (const [data, description, at] of cases) {
    const found = trueX(data, savedAt(at, 3, description));
    const given = Object.fromEntries(Object.entries(data).filter(([, column]) => column));
    rowsOf(given).forEach((row, i) => {
      const density = integrand(
        row,
        at,
        (t) => at.A * t ** (description.nodes ? 2 : 1) + at.B,
      );
      const [area, first, second] = [0, 1, 2].map((power) =>
        integral((t) => t ** power * density(t), row.x, 8, 100)
      );
      assertNear(found[i].mean, first / area, 1e-3, `mean for ${Object.keys(description)}`);
      assertNear(found[i].sd, Math.sqrt(second / area - (first / area) ** 2), 1e-3, "sd");
    });
  }
  assert.throws(() => trueX(FEW, savedAt(LINE, 3, { selection: true })), /differ in selection/);
});

slowTest("residuals are standard normal under each extension", async () => {
  const common = { xdist: "normal", slope: 1, scatter: 4, points: 2000 };
  const cases = [
    [{ selection: 0.5 }, { method: "mnr" }],
    [{ yskew: 0.8, xskew: -0.5, rho: 0.6, yerr: 8, points: 500 }, {}],
    [{ outliers: 0.2 }, { outliers: true }],
    [
      PERPENDICULAR,
      PERPENDICULAR,
    ],
  ];
  for (const [effect, options] of cases) {
    const data = mock({ ...common, ...effect });
    const [result, dataset] = [await optimise(data, options), checkData(data)];
    const scores = normalisedResiduals(modelOf(result, {}, dataset), dataset)(valuesOf(result));
    const { mean, sd } = standardise(scores);
    assertNear(mean, 0, SIGMAS / Math.sqrt(scores.length), "mean");
    assertNear(sd, 1, SIGMAS / Math.sqrt(2 * scores.length), "sd");
  }
});

slowTest(
  "outliers at one end, which drag least squares far off, are found and singled out",
  async () => {
    for (const [model, curve] of [["A*x + B", (x) => 2 * x + 1], ["A*x^B", (x) => 2 * x]]) {
      const data = points(curve, { n: 60 });
      const strays = data.x.map((x) => x > 7.5);
      data.y = data.y.map((y, i) => strays[i] ? -30 + 20 * Math.sin(5 * i) : y);
      const result = await optimise(data, { model, outliers: true });
      assertNear(result.parameters.A.value, 2, SIGMAS * result.parameters.A.sd, model);
      assert.deepEqual(result.outlierProbability.map((p) => p > 0.5), strays);
    }
  },
);

Deno.test("clean data have no outliers, and a few loose points are said to settle nothing", async () => {
  const clean = points((x) => 2 * x + 1);
  for (
    const result of [
      await optimise(clean, { outliers: true }),
      await fit(clean, { outliers: true, ess: 400 }),
    ]
  ) {
    assert.ok(result.converged && result.outlierProbability.every((p) => p < 0.5));
    assert.ok(!codes(result).includes("all-outliers"));
  }
  const loose = points((x) => 0.1 * x, { n: 9, xerr: 0 });
  assert.ok(codes(await optimise(loose, { outliers: true })).includes("all-outliers"));
});

slowTest(
  "a grid answers the curvature warning, and says if it is coarse or off the domain",
  async () => {
    const data = points((x) => x * x, { xerr: 0.5, draw: ({ normal }) => normal() });
    const found = async (nodes) =>
      codes(await optimise(data, { model: "a*x^2 + b", method: "mnr", nodes }));
    assert.deepEqual(await found(undefined), ["curvature"]);
    assert.ok((await found(11)).includes("coarse-grid"));
    assert.deepEqual(await found(101), []);
    const roots = points(Math.sqrt, { xerr: 0.3 });
    await refuses(
      fit(roots, { model: "a*x^b", nodes: 41 }),
      /reaches 6 errors either side of x = /,
    );
    assert.ok((await optimise(roots, { model: "a*max(x, 0)^b", nodes: 41 })).converged);
  },
);

slowTest("skewed x raise a warning where they bias mnr, and only there", async () => {
  const warns = async (settings, options) => {
    const data = mock({ points: 300, xerr: 3, scatter: 6, ...settings });
    return codes(await optimise(data, { method: "mnr", ...options })).includes("x-shape");
  };
  const parabola = { model: "a*x^2+b*x+c" };
  assert.ok(await warns({}, parabola));
  assert.ok(await warns({ limits: 0.4 }, {}));
  assert.ok(await warns({ xlimits: 0.3, xerr: 0.1 }, {}));
  assert.ok(!await warns({ xlimits: 0.3, xdist: "normal" }, {}));
  assert.ok(!await warns({}, {}));
  assert.ok(!await warns({ xdist: "normal" }, parabola));
  assert.ok(!await warns({ xerr: 0.1 }, parabola));
});

slowTest(
  "a fit that puts most objects behind the threshold says so, and is still proper",
  async () => {
    const settings = { selection: 0.3, slope: 1, scatter: 4, points: 300 };
    // A Gaussian can follow exponential x only with its far tail.
    const skewed = await fit(mock(settings), { ess: 100, method: "mnr" });
    assert.ok(skewed.converged && codes(skewed).includes("mostly-lost"));
    assert.deepEqual(codes(await optimise(mock({ ...settings, xdist: "normal" }))), []);
  },
);

Deno.test("causality and mocks like a table refuse what they would ignore", async () => {
  const data = mock({ points: 30 });
  await refuses(causality(data, { outliers: true }), /causality cannot go with outliers/);
  await refuses(causality({ ...data, selectedAbove: -99 }), /cannot go with selection/);
  await refuses(simulate({ like: mock({ points: 30, yskew: 0.3 }) }), /asymmetric errors/);
});
