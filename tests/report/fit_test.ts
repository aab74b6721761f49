import assert from "node:assert/strict";
import { fit, mock, optimise } from "../../mod.ts";
import { lookOf } from "../../src/report/colours.ts";
import { dataFigure } from "../../src/report/fit/data.ts";
import { fitReport } from "../../src/report/fit/report.ts";
import { fromMaximum, fromPosterior } from "../../src/report/fit/solution.ts";
import { checkData } from "../../src/model/data.ts";
import { pageOf } from "../../src/report/page.ts";
import { pearson } from "../../src/stats/dependence.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowTest } from "../support/slow.ts";
import { figureNamed, layersOf, NO_LABELS, normals, savedAs } from "./support.ts";

const QUICK = { ess: 400, backend: "cpu", workers: 1 };
const reportOf = (results, data) => fitReport(savedAs("fit", results, data), NO_LABELS);
const column = (...values) => Float64Array.from(values);

Deno.test("the bands of a line with known errors are those of least squares", async () => {
  const x = Float64Array.from({ length: 21 }, (_, k) => k - 10);
  const data = { x, y: normals(21, 1).map((noise, k) => 2 * x[k] + noise), yerr: 1 };
  const options = { fix: { sig: 0 }, method: "unif" };
  const sd = Math.sqrt(1 / 21 + 10 ** 2 / 770);
  const sampled = fromPosterior(
    await fit(data, { ...QUICK, ...options, ess: 4000 }),
    checkData(data),
  );
  const best = fromMaximum(await optimise(data, options), checkData(data)).curve([10]);
  for (const sigmas of [-3, -2, -1, 1, 2, 3]) {
    const expected = best.centre[0] + sigmas * sd;
    assertNear(best.edge(sigmas)[0], expected, 1e-4 * sd);
    // The error of the 97.5% quantile is 2.7/√ESS; carrying it on to 3σ doubles that.
    const error = sd * 2.7 / Math.sqrt(4000) * Math.max(1, Math.abs(sigmas) - 1);
    assertNear(sampled.curve([10]).edge(sigmas)[0], expected, SIGMAS * error);
  }
});

Deno.test("under a true model with large x errors, residuals are standard and have no trend", async () => {
  const n = 2000;
  const [truth, dx, dy] = [1, 2, 3].map((seed) => normals(n, seed));
  const data = {
    x: truth.map((t, k) => t + dx[k]),
    y: truth.map((t, k) => 3 * t + dy[k]),
    xerr: 1,
    yerr: 0.5,
  };
  const [panel] = figureNamed(reportOf([await fit(data, QUICK)], data), "residuals").panels;
  const [{ x, y }] = layersOf(panel, "points");
  assert.equal(y.length, n);
  assertNear(pearson(x, y).statistic, 0, SIGMAS / Math.sqrt(n));
  assertNear(y.reduce((sum, z) => sum + z * z, 0) / n, 1, SIGMAS * Math.sqrt(2 / n));
});

Deno.test("a limit has an arrow towards its value, and no error bar along it", () => {
  const errors = column(0.5, 0.5, 0.5);
  const y = {
    value: column(4, 5, 6),
    below: errors,
    above: column(2, 2, 2),
    limit: column(0, 1, -1),
  };
  const [panel] = dataFigure({ x: { value: column(1, 2, 3) }, y }, [], { x: "", y: "" }).panels;
  assert.deepEqual(
    layersOf(panel, "arrows").map(({ x, towards }) => [x, towards]),
    [[[2], [0, -1]], [[3], [0, 1]]],
  );
  assert.deepEqual(layersOf(panel, "segments").map(({ x, y }) => [x, y]), [[[1, 1], [3.5, 6]]]);
});

Deno.test("correlated errors are ellipses in place of bars", () => {
  const along = (...errors) => ({
    value: column(1, 2),
    below: column(...errors),
    above: column(...errors),
  });
  const points = { x: along(1, 2), y: along(3, 4), rho: column(0.5, 0) };
  const [panel] = dataFigure(points, [], { x: "", y: "" }).panels;
  const [{ xerr, yerr, rho }] = layersOf(panel, "ellipses");
  assert.deepEqual([xerr, yerr, rho], [[1, 2], [3, 4], [0.5, 0]]);
  assert.deepEqual(layersOf(panel, "segments"), []);
});

Deno.test("each method keeps its colour in the data and corner plots", async () => {
  const data = mock({ points: 50 });
  const methods = ["prof", "mnr", "unif"];
  const results = await Promise.all(methods.map((method) => fit(data, { ...QUICK, method })));
  const report = reportOf(results, data);
  for (const name of ["data", "corner"]) {
    const { legend, panels } = figureNamed(report, name);
    for (const method of methods) {
      const { colour } = lookOf(method);
      assert.equal(legend.find(({ label }) => label === method).stroke, colour);
      assert.ok(layersOf(panels[0], "line").some(({ stroke }) => stroke === colour));
    }
  }
  assert.equal(new Set(methods.map((method) => lookOf(method).colour)).size, 3);
});

Deno.test("a fit with no draws says so, and shows only the data", async () => {
  const data = mock({ points: 50 });
  const report = reportOf([await fit(data, { ...QUICK, budget: 100 })], data);
  assert.equal(report.verdict.headline, "Not converged.");
  assert.deepEqual(report.figures.map(({ name }) => name), ["data"]);
  assert.match(report.omissions[0], /too few finite draws/);
  assert.doesNotMatch(JSON.stringify(report.tables), /NaN/);
});

Deno.test("a fit that did not converge has no bands, and its figures say so", async () => {
  const data = mock({ points: 45, xerr: 20, scale: 1 });
  const report = reportOf([await fit(data, QUICK)], data);
  assert.deepEqual([report.verdict.tone, report.warnings[0].code], ["bad", "x-unresolved"]);
  const { panels, legend } = figureNamed(report, "data");
  assert.deepEqual(layersOf(panels[0], "shape"), []);
  assert.ok(legend.some(({ label }) => label === "mnr (not converged)"));
});

Deno.test("a formula's own w may be negative in the corner plot", async () => {
  const axisOfW = async (data, options) => {
    const { panels } = figureNamed(
      reportOf([await fit(data, { ...QUICK, ...options })], data),
      "corner",
    );
    return panels.find((panel) => panel?.x.label === "w" || panel?.y.label === "w").x;
  };
  const { x, y, yerr } = mock({ points: 40, slope: -5, xerr: 0 });
  const { min, max } = await axisOfW({ x, y, yerr }, { model: "w*x + b" });
  assert.ok(min < -5 && max > -5 && max < 0, `${min} to ${max}`);
});

slowTest(
  "a million points make a page under 5 MB that says they are binned, and keeps a stray",
  async () => {
    const result = await fit(mock({ points: 200 }), QUICK);
    const data = mock({ points: 1e6 });
    [data.x[7], data.y[7]] = [50, -200];
    const report = reportOf([{ ...result, n: 1e6 }], data);
    const page = pageOf(report);
    assert.ok(page.length < 5e6, `${page.length} characters`);
    assert.match(page, /<em>The 1,000,000 points are binned/);
    const dots = layersOf(figureNamed(report, "data").panels[0], "points");
    assert.ok(dots.some(({ y }) => y.includes(-200)));
  },
);
