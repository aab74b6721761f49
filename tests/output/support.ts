import { readdirSync } from "node:fs";

const summary = (mean, sd) => ({
  ...{ mean, sd, median: mean, q16: mean - sd, q84: mean + 2 * sd },
  ...{ rhat: NaN, essBulk: 6, essTail: Infinity, mcse: 0.5 },
});

/** A small run with all that JSON cannot hold. tests/output/format_1 is this run, saved. */
export const smallRun = (slope = 2) => ({
  kind: "fit",
  command: "plumb fit t.csv --x 'log10(mass)'",
  seed: 7,
  inputs: [{ role: "table", source: "t.csv", checksum: "ab".repeat(32) }],
  settings: { x: "log10(mass)", prior: { A: [-3, null] } },
  results: [{
    format: 1,
    n: 3,
    model: "A*x + 1",
    method: "unif",
    converged: false,
    parameters: { A: summary(slope, 0.25), sig: summary(0.5, 0.125) },
    fixed: {},
    warnings: [{ code: "low-ess", message: "too few draws" }],
    draws: {
      A: [Float64Array.of(slope, 0.1 + 0.2, -1e-300), Float64Array.of(4, 5, 6)],
      sig: [Float64Array.of(0.5, 0.25, 1), Float64Array.of(2, 3, 7)],
    },
  }],
  data: {
    columns: { x: Float64Array.of(1, 2, 3), y: Float64Array.of(3, 5, 1e37) },
    expressions: { x: "log10(mass)", y: "y" },
  },
});

/** Every file and folder under `folder`, sorted. */
export const listing = (folder) =>
  readdirSync(folder, { recursive: true }).map((name) => name.replaceAll("\\", "/")).sort();
