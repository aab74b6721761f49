import assert from "node:assert/strict";
import { loglike } from "../../mod.ts";
import { compileColumns } from "../../src/inference/curve_values.ts";
import { input } from "../../src/graph/expr.ts";
import { logBivariateCdf } from "../../src/model/likelihood/orthant.ts";
import { refuses } from "../fit/support.ts";
import { assertNear } from "../support/assert.ts";
import { slowGpuTest } from "../support/backends.ts";
import { bruteLogLikelihood, cdf, gauss, integral, rowsOf } from "./brute_force.ts";
import { slowTest } from "../support/slow.ts";

const xy = { x: [0.2, 1.1, 2.5, 3.2, -0.7, 1.8], y: [1.9, 2.1, 6.4, 4.0, 0.6, 9.5] };
const xerr = [0.5, 0.7, 0.4, 0.9, 0.6, 0.5];
const yerr = [0.8, 0.6, 1.1, 0.7, 0.9, 0.8];
const plain = { ...xy, xerr, yerr };
const xBars = { xerrLower: xerr, xerrUpper: [0.9, 0.4, 0.4, 0.5, 1.2, 0.8] };
const yBars = { yerrLower: yerr, yerrUpper: [1.5, 0.6, 0.6, 1.4, 0.5, 1.9] };
const yLimits = { upperLimit: [1, 0, 0, 1, 0, 0], lowerLimit: [0, 1, 0, 0, 0, 0] };
const xLimits = { xUpperLimit: [1, 1, 1, 0, 0, 0], xLowerLimit: [0, 0, 0, 1, 0, 0] };

const line = { A: 1.4, B: 1, sig: 0.9 };
const TRUE_X = {
  unif: {},
  mnr: { mu: 1.2, w: 1.5 },
  gmm: { "mu[1]": 0, "mu[2]": 2.4, "w[1]": 0.8, "w[2]": 1.2, "weight[1]": 0.3, "weight[2]": 0.7 },
};
const background = { f_out: 0.2, mu_out: 4, sig_out: 3.5 };
const wave = { model: "A*sin(x) + B", nodes: 41 };
const bend = { model: "A*exp(x/2) + B" };
const gridded = { ...bend, nodes: 41 };
const perpendicular = { scatterDirection: "perpendicular" };
const selected = { selectedAbove: 0.5 };
const skewed = { ...xy, ...xBars, ...yBars };
const CURVES = {
  [wave.model]: ({ A, B }) => (t) => A * Math.sin(t) + B,
  [bend.model]: ({ A, B }) => (t) => A * Math.exp(t / 2) + B,
  undefined: ({ A, B }) => (t) => A * t + B,
};

const ALL = ["unif", "mnr", "gmm"];
const BOTH = ["unif", "mnr"];
const CASES = {
  "selection from above": [ALL, { ...plain, ...selected }],
  "selection from below": [["mnr"], { ...plain, rho: 0.5, selectedBelow: [3, 4, 7, 5, 2, 10] }],
  "selection with outliers": [["mnr"], { ...plain, ...selected }, { outliers: true }],
  "outliers with rho and limits": [ALL, { ...plain, rho: -0.4, ...yLimits }, { outliers: true }],
  "a grid with rho and limits": [ALL, { ...plain, rho: 0.4, ...yLimits }, wave],
  "a grid with outliers": [["mnr"], plain, { ...wave, outliers: true }],
  "asymmetry in y with limits": [ALL, { ...xy, xerr, ...yBars, ...yLimits }],
  "asymmetry in x": [ALL, { ...xy, ...xBars, yerr }],
  "asymmetry in both": [BOTH, skewed],
  "limits on x": [["mnr", "gmm"], { ...plain, ...xLimits }],
  "limits on both": [["mnr", "gmm"], { ...plain, ...xLimits, ...yLimits }],
  "every kind of side, with outliers": [["mnr"], { ...skewed, ...xLimits, ...yLimits }, {
    outliers: true,
  }],

  "selection with a curve": [ALL, { ...plain, ...selected }, bend],
  "selection with a grid": [BOTH, { ...plain, rho: 0.4, ...selected }, wave],
  "selection with limits on y": [BOTH, { ...plain, ...selected, ...yLimits }],
  "selection from below with limits on y": [
    ["mnr"],
    { ...plain, selectedBelow: 10, ...yLimits },
    bend,
  ],
  "selection with limits on x": [["mnr"], { ...plain, ...selected, ...xLimits }],
  "selection with asymmetry in y": [BOTH, { ...xy, xerr, ...yBars, ...selected }],
  "selection with asymmetry in both, and rho": [BOTH, { ...skewed, rho: -0.5, ...selected }],
  "a grid with asymmetry in y": [BOTH, { ...xy, xerr, ...yBars }, wave],
  "a grid with asymmetry in both, and rho": [BOTH, { ...skewed, rho: 0.6 }, wave],
  "a grid with limits on x": [["mnr", "gmm"], { ...plain, ...xLimits }, wave],
  "rho with asymmetry in x": [BOTH, { ...xy, ...xBars, yerr, rho: 0.7 }],
  "rho with asymmetry in y": [BOTH, { ...xy, xerr, ...yBars, rho: -0.7 }],
  "rho with asymmetry in both": [BOTH, { ...skewed, rho: [0.8, -0.6, 0.3, 0, 0.5, -0.2] }],
  "rho with limits on both": [["mnr"], { ...plain, rho: 0.6, ...xLimits, ...yLimits }],
  "a curve with limits on both, and rho": [
    ["mnr"],
    { ...plain, rho: -0.5, ...xLimits, ...yLimits },
    bend,
  ],
  "perpendicular scatter with a curve": [BOTH, plain, { ...perpendicular, ...bend }],
  "perpendicular scatter with a grid": [BOTH, { ...xy, ...xBars, yerr }, {
    ...perpendicular,
    ...gridded,
  }],
  "perpendicular scatter with outliers": [BOTH, plain, { ...perpendicular, outliers: true }],
  "perpendicular scatter with selection": [BOTH, { ...plain, ...selected }, perpendicular],
  "perpendicular scatter with asymmetry and limits": [
    ["mnr"],
    { ...skewed, ...xLimits },
    perpendicular,
  ],
  "everything at once": [["mnr"], { ...skewed, rho: 0.3, ...selected, ...xLimits, ...yLimits }, {
    ...gridded,
    outliers: true,
  }],
};

const optionsFor = (method, options = {}) => ({
  ...options,
  method,
  gaussians: method === "gmm" ? 2 : undefined,
  at: { ...line, ...TRUE_X[method], ...options.outliers && background },
});

for (const [name, [methods, data, more = {}]] of Object.entries(CASES)) {
  const test = /at once|grid|curve/.test(name) ? slowTest : Deno.test;
  test(`${name}: the likelihood is the integral, and the gradient its slope`, async () => {
    for (const method of methods) {
      const options = optionsFor(method, more);
      const brute = (at) => bruteLogLikelihood(data, at, CURVES[more.model](at), more);
      const { logLikelihood, gradient } = await loglike(data, options);
      assertNear(logLikelihood, brute(options.at), 2e-4, method);
      if (method !== "mnr") continue;
      // One direction in which every parameter moves, each at its own rate.
      const rates = Object.keys(gradient).map((name, k) => [name, Math.cos(k)]);
      const [up, down] = [1e-4, -1e-4].map((by) =>
        brute(Object.fromEntries(rates.map(([name, rate]) => [name, options.at[name] + by * rate])))
      );
      const slope = rates.reduce((sum, [name, rate]) => sum + rate * gradient[name], 0);
      assertNear(slope, (up - down) / 2e-4, 1e-3, "slope");
    }
  });
}

Deno.test("over the whole population, a very tight relation is integrated rightly", async () => {
  const at = { A: 1.4, B: 1, sig: 0.005, mu: 1.2, w: 1.5 };
  const curve = CURVES[bend.model](at);
  const density = (t) => gauss(t - at.mu, at.w);
  const y = curve(0.9);
  const error = 1e-5;
  const term = async (data) =>
    (await loglike({ x: [2], y: [y], xerr: 0, yerr: 0, ...data }, { ...bend, method: "mnr", at }))
      .logLikelihood;
  const chance = integral((t) => density(t) * cdf((curve(t) - 2.5) / at.sig), 0, 9, 40000);
  assertNear(
    await term({ x: [0.9] }) - await term({ x: [0.9], selectedAbove: 2.5 }),
    Math.log(chance),
    error,
    "chance",
  );
  const below = integral((t) => density(t) * gauss(y - curve(t), at.sig), 0.9, 0.2, 2000);
  assertNear(await term({ xUpperLimit: [1] }), Math.log(below), error, "limit");
});

slowTest(
  "a mixture too large to be unrolled has the likelihood of the small one that it repeats",
  async () => {
    const [small, copies] = [TRUE_X.gmm, [0, 1, 2]];
    const many = Object.fromEntries(
      Object.entries(small).flatMap(([name, value]) =>
        copies.map((k) => [
          name.replace(/\d/, (j) => +j + 2 * k),
          name.startsWith("weight") ? value / 3 : value,
        ])
      ),
    );
    for (const [data, more] of [[plain, {}], [{ ...plain, ...selected, ...yLimits }, wave]]) {
      const two = await loglike(data, optionsFor("gmm", more));
      const six = await loglike(data, { ...more, gaussians: 6, at: { ...line, ...many } });
      assertNear(six.logLikelihood, two.logLikelihood, 1e-11);
      assertNear(six.gradient.A, two.gradient.A, 1e-10);
      assertNear(3 * six.gradient["mu[4]"], two.gradient["mu[2]"], 1e-10);
    }
  },
);

slowGpuTest("a GPU gives each extension's likelihood and gradient to f32 rounding", async () => {
  const names = [
    "perpendicular scatter with outliers",
    "a grid with rho and limits",
    "selection with asymmetry in y",
    "selection with a curve",
    "a curve with limits on both, and rho",
  ];
  for (const [, data, more] of names.map((name) => CASES[name])) {
    const [cpu, gpu] = [
      await loglike(data, { ...optionsFor("mnr", more), backend: "cpu" }),
      await loglike(data, { ...optionsFor("mnr", more), backend: "gpu" }),
    ];
    assert.equal(gpu.backend, "gpu");
    assertNear(gpu.logLikelihood, cpu.logLikelihood, 1e-3, "log-likelihood");
    for (const name in cpu.gradient) assertNear(gpu.gradient[name], cpu.gradient[name], 2e-3, name);
  }
});

Deno.test("perpendicular scatter is the integral along the line and along its normal", async () => {
  const { A, B, sig } = line;
  const [cos, sin] = [1, A].map((side) => side / Math.hypot(1, A));
  const data = { ...plain, rho: 0.3, upperLimit: yLimits.upperLimit };
  for (const method of ["unif", "mnr"]) {
    const { mu, w } = TRUE_X[method];
    const expected = rowsOf(data).reduce((sum, { x, y, xerr, yerr, rho, upperLimit }) => {
      const ofY = upperLimit ? (d, sd) => cdf(d / sd) : gauss;
      const seen = (dx, dy) =>
        gauss(dx, xerr) * ofY(dy - rho * yerr * dx / xerr, yerr * Math.sqrt(1 - rho ** 2));
      const across = (t) =>
        integral((s) => gauss(s, sig) * seen(x - t + s * sin, y - A * t - B - s * cos), 0, 9);
      // The spread along the line includes sig. unif is uniform in length along it.
      const width = Math.hypot(w, sig * cos);
      return sum +
        Math.log(integral((t) => (w ? gauss(t - mu, width) : 1 / cos) * across(t), x, 12));
    }, 0);
    const options = optionsFor(method, { scatterDirection: "perpendicular" });
    assertNear((await loglike(data, options)).logLikelihood, expected, 1e-6, method);
  }
});

Deno.test("each extension becomes the plain likelihood in its limit", async () => {
  const height = async (data, more, at = {}) => {
    const options = optionsFor("mnr", more);
    return (await loglike(data, { ...options, at: { ...options.at, ...at } })).logLikelihood;
  };
  const nearly = (bars) => bars.map((bar) => bar * (1 + 1e-8));
  const even = {
    xerrLower: xerr,
    xerrUpper: nearly(xerr),
    yerrLower: yerr,
    yerrUpper: nearly(yerr),
  };
  const far = { x: [...xy.x, 1e3], y: [...xy.y, 1e3], xerr: [...xerr, 1], yerr: [...yerr, 1] };
  const last = [0, 0, 0, 0, 0, 0, 1];
  const expected = await height(plain, {});
  const limits = {
    selection: await height({ ...plain, selectedAbove: -100 }, {}),
    outliers: await height(plain, { outliers: true }, { f_out: 0 }),
    grid: await height(plain, { nodes: 61 }),
    asymmetry: await height({ ...xy, ...even }, {}),
    "limits that say nothing": await height({ ...far, xUpperLimit: last, upperLimit: last }, {}),
  };
  for (const [name, value] of Object.entries(limits)) assertNear(value, expected, 1e-4, name);
  const level = await height(plain, { scatterDirection: "perpendicular" }, { A: 0 });
  assertNear(
    level,
    await height(plain, {}, { A: 0, w: Math.hypot(TRUE_X.mnr.w, line.sig) }),
    1e-10,
    "perpendicular to a level line",
  );
});

Deno.test("the bivariate normal tail keeps its digits far out and at tight correlations", () => {
  const columns = [0, 1, 2].map(() => input("column"));
  const load = compileColumns(columns, [], [logBivariateCdf(...columns)]);
  const scores = [-6, -2.5, -0.5, 0, 0.49, 2, 9];
  for (const r of [-0.999, -0.9, -0.3, 0, 0.3, 0.9, 0.999]) {
    for (const [h, k] of scores.flatMap((h) => scores.map((k) => [h, k]))) {
      const below = (d) => gauss(h - d, 1) * cdf((k - r * (h - d)) / Math.sqrt(1 - r * r));
      const expected = Math.log(integral((d) => below(Math.abs(d)), 0, 18, 6000) / 2);
      const [[found]] = load(...[h, k, r].map((value) => Float64Array.of(value)))([]);
      if (expected > -30) assertNear(found, expected, 1e-3, `${[h, k, r]}`);
      else assert.ok(found < -29.9 && Number.isFinite(found), `${[h, k, r]} gives ${found}`);
    }
  }
});

Deno.test("features that do not combine are refused with the reason", async () => {
  const refusals = [
    [plain, { outliers: true, method: "prof" }, /outliers cannot go with the method prof: /],
    [{ ...plain, ...xLimits }, { method: "unif" }, /needs a distribution of the true x/],
    [
      { ...plain, selectedAbove: 0.6, upperLimit: [0, 0, 0, 0, 1, 0] },
      {},
      /y\[4\]: this limit lies on the threshold/,
    ],
    [plain, { outliers: true, method: "odr" }, /outliers cannot go with the method odr: /],
    [plain, { nodes: 41, method: "flex" }, /places its own nodes/],
    [{ ...plain, selectedAbove: 1 }, {}, /y\[4\]: y = 0.6 is below the threshold/],
    [{ ...plain, ...selected, selectedBelow: 20 }, {}, /one threshold/],
    [{ ...xy, yerrLower: yerr }, {}, /both yerrLower and yerrUpper/],
    [{ ...plain, ...yBars }, {}, /in place of yerr/],
    [plain, { nodes: 3 }, /nodes/],
    [plain, { jointModel: (x, { A }) => x.map((t) => A.mul(t)), nodes: 21 }, /must be independent/],
  ];
  for (const [data, options, message] of refusals) {
    await refuses(loglike(data, { ...options, at: options.at ?? {} }), message);
  }
});
