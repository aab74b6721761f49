import assert from "node:assert/strict";
import { DIVERGING } from "../../src/report/colours.ts";
import { pageOf } from "../../src/report/page.ts";
import { studyReport } from "../../src/report/study/report.ts";
import { assertNear } from "../support/assert.ts";
import { figureNamed, layersOf, madeUpStudy, NO_LABELS } from "./support.ts";

const reportOf = (...args) => studyReport(madeUpStudy(...args), NO_LABELS);

Deno.test("each preset has the paper's figures", () => {
  const expected = {
    sweeps: ["scatter", "sweeps", "histograms"],
    scatter: ["scatter", "sweeps"],
    worst: ["histograms"],
    mixtures: ["gaussians", "bic"],
  };
  for (const [preset, names] of Object.entries(expected)) {
    assert.deepEqual(reportOf({ preset, mocks: 4 }).figures.map(({ name }) => name), names);
  }
});

Deno.test("a sweep's line and band are the cells' median and 68%, with a gap where none converged", () => {
  const saved = madeUpStudy({ xerr: [3, 0, 1, 2, 4], mocks: 20 }, {
    bias: ({ xerr }) => xerr / 2,
    status: ({ xerr }) => xerr === 2 ? "unresolved" : "converged",
  });
  const figure = figureNamed(studyReport(saved, NO_LABELS), "sweeps");
  const pulls = saved.result.cells.toSorted((a, b) => a.xerr - b.xerr).map(({ pulls }) => pulls.A);
  const [line, band] = ["line", "shape"].map((kind) => layersOf(figure.panels[0], kind).at(-1));
  assert.deepEqual([line.x, line.y], [[0, 1, 2, 3, 4], pulls.map(({ median }) => median)]);
  assert.deepEqual(band.y.slice(0, 5), [
    pulls[0].q16,
    pulls[1].q16,
    pulls[1].q84,
    pulls[0].q84,
    NaN,
  ]);
  assert.match(figure.notes.join(), /no converged fit/);
});

Deno.test("a pull of 100 lies at the tick that says 100", () => {
  const saved = madeUpStudy({ xerr: [0, 1], mocks: 200 }, { bias: ({ xerr }) => 100 * xerr });
  const [panel] = figureNamed(studyReport(saved, NO_LABELS), "sweeps").panels;
  const tick = panel.y.ticks.find(({ label }) => label === "100");
  const { median } = saved.result.cells[1].pulls.A;
  assertNear(layersOf(panel, "line").at(-1).y[1], tick.value + Math.log(median / 100), 1e-4);
});

Deno.test("the full grid is under 5 MB, with each cell coloured by its bias or crossed out", () => {
  const report = reportOf({ preset: "grid" }, {
    bias: ({ slope, points }) => slope === 30 && points === 10 ? 5 : 0,
    status: ({ xerr, scale }) => xerr === 20 && scale === 1 ? "unresolved" : "converged",
  });
  assert.ok(pageOf(report).length < 5e6);
  const { panels } = figureNamed(report, "map-A");
  assert.equal(panels.length, 5);
  for (const panel of panels) {
    const boxes = layersOf(panel, "boxes");
    assert.equal(boxes.flatMap(({ x }) => x).length / 2, 625);
    // The steepest slope is the right of each block, and the fewest points its bottom.
    const biased = boxes.find(({ fill }) => fill === DIVERGING.at(-1));
    assert.equal(biased.x.length / 2, 24);
    assert.ok(biased.x.every((x, k) => k % 2 || (x % 5 === 4 && biased.y[k] % 5 === 0)));
    const [crosses] = layersOf(panel, "segments");
    assert.equal(crosses.x.length / 4, 25);
    assert.ok(crosses.x.every((x, k) => x > 20 && crosses.y[k] < 5));
  }
});

Deno.test("a study in which nothing converged says so", () => {
  const report = reportOf({ mocks: 5 }, { status: () => "budget" });
  assert.deepEqual([report.verdict.tone, report.verdict.headline], [
    "bad",
    "0 of 5 fits converged.",
  ]);
  assert.deepEqual(report.figures, []);
});
