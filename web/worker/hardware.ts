/** `plumb bench`, as the page shows it. */
import { bench } from "../../src/bench/bench.ts";
import { speedNotes, speedRows, verdictOf } from "../../src/bench/wording.ts";
import type { DeviceCheck } from "../../src/devices/check.ts";
import type { Table } from "../../src/report/page.ts";
import type { Stage } from "../../src/fit/stage.ts";
import type { Hardware } from "../messages.ts";

export async function hardware(_: null, onStage: (stage: Stage) => void): Promise<Hardware> {
  const result = await bench({ onStage });
  const speed = { title: "Speed", rows: speedRows(result), note: speedNotes(result).join(" ") };
  return {
    summary: verdictOf(result),
    passed: result.passed,
    tables: [speed, ...result.adapter ? [checkTable(result.checks)] : []],
  };
}

const checkTable = (checks: DeviceCheck[]): Table => ({
  title: "WebGPU against the CPU in f64",
  rows: [
    ["", "error", "limit", "passed"],
    ...checks.map(({ name, error, limit, passed }) => [
      name,
      error.toExponential(1),
      String(limit),
      passed ? "yes" : "NO",
    ]),
  ],
  note: checks.flatMap(({ name, failure }) => failure ? [`${name}: ${failure}`] : []).join("; "),
});
