import { keyFor, Random } from "../../src/stats/random.ts";
import { Accumulator } from "../../src/study/accumulator.ts";
import { defineStudy } from "../../src/study/study.ts";

export const NO_LABELS = new Map();

/** Seeded standard normals. */
export const normals = (count, seed) =>
  new Random(keyFor(seed, "report test")).normals(new Float64Array(count));

/** Results as `openResult` would give them. */
export const savedAs = (kind, results, columns, expressions = { x: "x", y: "y" }) => ({
  format: 1,
  kind,
  version: "0.0.0",
  created: "2026-01-01T00:00:00Z",
  command: "plumb fit data.csv",
  seed: 1,
  inputs: [],
  settings: {},
  results,
  data: { columns, expressions },
});

/**
 * A study as `openStudy` would give it, with made-up fits: each pull is a standard normal plus
 * `bias(cell)`, and `status(cell, mock)` says how the fit ended.
 */
export function madeUpStudy(options, { bias = (_) => 0, status = (_, __) => "converged" } = {}) {
  const study = defineStudy(options);
  const noise = normals(10007, 1);
  function* rows() {
    let next = 0;
    for (const [cell, design] of study.cells.entries()) {
      for (let mock = 0; mock < study.mocks; mock++) {
        const parameters = study.parameters.map(() => {
          const pull = bias(design) + noise[next++ % noise.length];
          return { estimate: pull, sd: 1, pull };
        });
        const effort = {
          gradients: 1,
          divergences: 0,
          ess: 1000,
          rhat: 1,
          bic: noise[next % 10007],
        };
        yield { cell, mock, status: status(design, mock), ...effort, parameters };
      }
    }
  }
  const accumulator = new Accumulator(study, { index: 0, count: 1 });
  for (const row of rows()) accumulator.add(row);
  return { study, rows, result: accumulator.result({ backend: "cpu", seconds: 0, warnings: [] }) };
}

export const figureNamed = ({ figures }, name) => figures.find((figure) => figure.name === name);

export const layersOf = (panel, kind) => panel.layers.filter((layer) => layer.kind === kind);
