import assert from "node:assert/strict";
import { fit, optimise } from "../../mod.ts";
import { checkData } from "../../src/model/data.ts";
import { withShifts } from "../../src/report/fit/group_shifts.ts";
import { fitReport } from "../../src/report/fit/report.ts";
import { fromMaximum, fromPosterior } from "../../src/report/fit/solution.ts";
import { spansDecades } from "../../src/report/log_axis.ts";
import { pageOf } from "../../src/report/page.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowTest } from "../support/slow.ts";
import { figureNamed, layersOf, NO_LABELS, normals, savedAs } from "./support.ts";

const QUICK = { ess: 300, backend: "cpu", workers: 1 };
const reportOf = (result, data, scales = {}) =>
  fitReport(savedAs(result.draws ? "fit" : "optimise", [result], data), NO_LABELS, scales);
const bestOf = ({ parameters }) =>
  Object.fromEntries(Object.entries(parameters).map(([name, { value }]) => [name, value]));
const sum = (values) => values.reduce((a, b) => a + b, 0);
const noise = (count) => [1, 2, 3, 4, 5].map((seed) => normals(count, seed));

/** Groups that differ in their intercepts and in their x. */
function laboratories(groups, each) {
  const [place, offset, truth, dx, dy] = noise(groups * each);
  const x = truth.map((t, k) => t + 2 * place[k % groups]);
  return {
    x: x.map((t, k) => t + 0.4 * dx[k]),
    y: x.map((t, k) => 1.5 * t + 2 * offset[k % groups] + 0.7 * dy[k]),
    xerr: 0.4,
    yerr: 0.4,
    group: Array.from(x, (_, k) => k % groups + 1),
  };
}

Deno.test("a plane's points carry their correlated errors into each projection", async () => {
  const [m, j, e] = noise(31);
  const data = {
    x: { m, j },
    xerr: { m: 0.1, j: 0.2 },
    rho: { "m,j": 0.5, "m,y": -0.3 },
    y: m.map((_, k) => 2 * m[k] - j[k] + 0.6 * e[k]),
    yerr: 0.3,
  };
  const result = await optimise(data, { method: "mnr" });
  const { "A[m]": a, "A[j]": b, B } = bestOf(result);
  const report = reportOf(result, data);

  const [edge] = layersOf(figureNamed(report, "data").panels[0], "ellipses");
  const sd = Math.sqrt((0.1 * a) ** 2 + (0.2 * b) ** 2 + 2 * 0.5 * 0.1 * a * 0.2 * b);
  assertNear(edge.x[4], a * m[4] + b * j[4] + B, 1e-9);
  assertNear(edge.xerr[4], sd, 1e-9);
  assertNear(edge.rho[4], -0.3 * 0.1 * a / sd, 1e-9);

  const [moved] = layersOf(figureNamed(report, "partial").panels[0], "ellipses");
  const error = Math.hypot(0.3, 0.2 * b);
  assertNear(moved.y[4], data.y[4] - b * (j[4] - j.toSorted()[15]), 1e-9);
  assertNear(moved.yerr[4], error, 1e-9);
  assertNear(moved.rho[4], (-0.3 * 0.3 - 0.5 * 0.2 * b) / error, 1e-9);

  const { panels } = figureNamed(report, "residuals");
  assert.deepEqual(panels.map(({ x }) => x.label), ["m", "j", "residual / σ"]);
  assert.deepEqual(layersOf(panels[1], "points")[0].x, [...j]);
});

Deno.test("the scatter's edges follow its formula, and Student's quantiles", async () => {
  const [e] = noise(400);
  const x = e.map((_, k) => 1 + k / 100);
  const data = { x, y: x.map((at, k) => at + 0.5 * at * e[k]) };
  const fix = { B: 0, s: 0.5, p: 1 };
  const curveOf = async (options) =>
    fromMaximum(await optimise(data, { scatterModel: "s*x^p", ...options }), checkData(data))
      .curve([1, 4]);
  const normal = await curveOf({ fix });
  assertNear(normal.scattered[1][1] - normal.centre[1], 2 * Math.hypot(1, 1 / 20), 1e-6);
  assert.equal(normal.tails, undefined);
  // With 2 degrees of freedom, the quantile of p is (2p − 1)/√(2p(1 − p)).
  const { centre, scattered, tails } = await curveOf({ student: true, fix: { ...fix, nu: 2 } });
  assertNear(scattered[1][1] - centre[1], 2 * 1.3213, 0.03);
  assertNear(centre[0] - tails[0][0], 0.5 * 4.3027, 0.05);
});

Deno.test("each group has its own colour, curve, value and row of the table", async () => {
  const data = laboratories(6, 8);
  const result = await optimise(data, { method: "mnr", pool: ["B"] });
  const best = bestOf(result);
  const report = reportOf(result, data);
  const { legend, panels: [panel] } = figureNamed(report, "data");
  const [forest] = figureNamed(report, "groups").panels;
  for (let g = 1; g <= 6; g++) {
    const { fill } = legend.find(({ label }) => label === `${g}`);
    const dots = layersOf(panel, "points").find((layer) => layer.fill.startsWith(fill));
    assert.deepEqual(dots.y, [...data.y.filter((_, k) => data.group[k] === g)]);
    const line = layersOf(panel, "line").find(({ stroke }) => stroke.startsWith(fill));
    assertNear(line.y[0], best.A * line.x[0] + best[`B[${g}]`], 1e-9);
    const { value: height } = forest.y.ticks.find(({ label }) => label === `${g}`);
    const bar = layersOf(forest, "segments").find(({ y }) => y[0] === height);
    assertNear(bar.x[1], best[`B[${g}]`] + result.parameters[`B[${g}]`].sd, 1e-9);
  }
  assert.deepEqual(
    layersOf(forest, "line").map(({ x }) => x[0]),
    [best.B, best.B - best.B_spread, best.B + best.B_spread],
  );
  assert.ok(!report.tables[0].rows.some(([name]) => name === "B[1]"));
  assert.deepEqual(report.tables.at(-1).rows[1].slice(0, 2), ["1", "8"]);

  // Given a row's x and y, its true x is Gaussian, so the best shift has a closed form.
  const dataset = checkData(data);
  const shifts = withShifts(fromMaximum(result, dataset).model, dataset, best);
  const [inX, inY] = [1 / 0.4 ** 2, best.A ** 2 / (0.4 ** 2 + best.sig ** 2)];
  const seen = data.x.map((x, k) =>
    (inX * x + inY * (data.y[k] - best["B[1]"]) / best.A) / (inX + inY)
  )
    .filter((_, k) => data.group[k] === 1);
  const variance = (best.w ** 2 + 1 / (inX + inY)) / 8;
  const expected = (sum(seen) / 8 - best.mu) / (1 + variance / best.mu_spread ** 2);
  assertNear(shifts["mu_shift[1]"], expected, 1e-6);
});

Deno.test("a marker's area is its weight, and a weight of 0 is a cross", async () => {
  const data = { x: [1, 2, 3, 4, 5], y: [1, 3, 2, 5, 4], yerr: 1, weight: [1, 1, 4, 0, 1] };
  const dots = layersOf(
    figureNamed(reportOf(await optimise(data), data), "data").panels[0],
    "points",
  );
  const at = (x) => dots.find((layer) => layer.x.includes(x));
  assertNear(at(3).radius / at(1).radius, 2, 0.15);
  assert.equal(at(4).marker, "crossRot");
});

Deno.test("axes are logarithmic where data span decades, or on request", async () => {
  const [e] = noise(41);
  const x = e.map((_, k) => 10 ** (k / 10));
  const data = { x, y: x.map((at, k) => 3 * at * (1 + 0.1 * e[k])), yerr: x.map((at) => 0.3 * at) };
  const result = await optimise(data, { fix: { sig: 0, B: 0 } });
  const figureOf = (data, scales) => figureNamed(reportOf(result, data, scales), "data");
  const [panel] = figureOf(data, {}).panels;
  assertNear(layersOf(panel, "points")[0].x[20], 2, 1e-12);
  assertNear(layersOf(panel, "segments")[0].y[0], Math.log10(data.y[0] - 0.3), 1e-12);
  assert.equal(panel.x.ticks.find(({ label }) => label === "100").value, 2);
  // A line would bend if only one axis were.
  assert.ok(figureOf(data, { logY: false }).panels[0].x.max > 1e4);
  const crossing = { ...data, y: data.y.with(0, -1) };
  assert.ok(figureOf(crossing, {}).panels[0].y.max > 1e4);
  assert.match(figureOf(crossing, { logY: true }).notes[0], /^1 point is not positive/);
  const negative = { ...data, x: x.map((at) => -at) };
  assert.throws(() => figureOf(negative, { logX: true }), /--log-x needs positive values/);
  assert.ok(!spansDecades(Float64Array.from({ length: 1e4 }, (_, k) => k + 1)));
});

Deno.test("another solution has its share in a table, and its own curve", async () => {
  const [e, jitter] = noise(14);
  const x = e.map((_, k) => k + 0.005 * jitter[k]);
  const data = { x, y: x.map((at, k) => Math.sin(1.1 * at) + 0.2 * e[k]), yerr: 0.2 };
  const options = { model: "a*sin(k*x)", method: "unif", prior: { k: [0, 6.2] }, fix: { sig: 0 } };
  const result = await optimise(data, options);
  const report = reportOf(result, data);
  assert.deepEqual(report.tables[1].rows.map(([name]) => name), ["", "share", "a", "k"]);
  const { legend, panels: [panel] } = figureNamed(report, "data");
  const key = legend.find(({ label }) => label.startsWith("solution 2"));
  const line = layersOf(panel, "line").find(({ stroke }) => stroke === key.stroke);
  const { a, k } = bestOf(result.modes[1]);
  assertNear(line.y[50], a * Math.sin(k * line.x[50]), 1e-9);
});

slowTest("a fit that did not converge shows its maximum", async () => {
  const data = laboratories(1, 30);
  const result = await fit(data, { ...QUICK, budget: 100 });
  const report = reportOf(result, data);
  assert.equal(report.tables[1].title, "The maximum: mnr");
  const line = layersOf(figureNamed(report, "data").panels[0], "line").at(-1);
  assertNear(line.y[0], result.maximum.A.value * line.x[0] + result.maximum.B.value, 1e-9);
});

slowTest("the true x of groups have the mean and variance that the data give them", async () => {
  const data = laboratories(6, 40);
  const mean = sum(data.x) / 240;
  const variance = sum(data.x.map((x) => (x - mean) ** 2)) / 240 - 0.4 ** 2;
  for (const method of ["mnr", "flex"]) {
    const report = reportOf(await optimise(data, { method, each: ["B"] }), data);
    const [{ x, y }] = layersOf(figureNamed(report, "true-x").panels[0], "line");
    const moment = (of) => sum(x.slice(1).map((at, k) => (at - x[k]) * y[k + 1] * of(at)));
    assertNear(moment(() => 1), 1, 0.02, method);
    assertNear(moment((at) => at), mean, 0.1, method);
    assertNear(moment((at) => (at - mean) ** 2), variance, 0.1 * variance, method);
  }
});

slowTest("the draws of numbered groups are no mixture, and give each group its band", async () => {
  const data = laboratories(30, 6);
  const result = await fit(data, { ...QUICK, ess: 1000, method: "mnr", pool: ["B"] });
  const report = reportOf(result, data);
  assert.equal(figureNamed(report, "corner").columns, 4);
  assert.equal(figureNamed(report, "corner-mixture"), undefined);
  assert.equal(figureNamed(report, "traces").panels.length, 7 + 6);
  const { centre, edge } = fromPosterior(result, checkData(data)).curve([0], { group: 2 });
  const { median, q84, sd } = result.parameters["B[3]"];
  assertNear(centre[0], median, 0.05 * sd);
  assertNear(edge(1)[0], q84, 0.1 * sd);
});

slowTest("a thousand groups make a small page, with residuals that are centred", async () => {
  const data = laboratories(1000, 3);
  const report = reportOf(await optimise(data, { method: "mnr", pool: ["B"] }), data);
  assert.ok(pageOf(report).length < 2e6);
  const scores = layersOf(figureNamed(report, "residuals").panels[0], "points").flatMap(({ y }) =>
    y
  );
  assert.equal(scores.length, 3000);
  assertNear(sum(scores) / 3000, 0, SIGMAS / Math.sqrt(3000));
  assert.equal(report.tables.at(-1).rows.length, 1001);
});
