/** The check of the GPU against f64, and the speed of each backend. */
import type { AdapterInfo } from "../../src/backend/gpu/device.ts";
import type { DeviceCheck } from "../../src/devices/check.ts";
import { devices } from "../../src/devices/devices.ts";
import type { Table } from "../../src/report/page.ts";
import type { Stage } from "../../src/fit/stage.ts";
import type { Hardware } from "../messages.ts";
import { BENCHMARK, benchmark } from "./benchmark.ts";

export async function hardware(
  _: null,
  onStage: (stage: Stage) => void,
): Promise<Hardware> {
  const { cores, adapters } = await devices();
  const adapter = adapters.at(0);
  if (adapter) onStage({ name: `checking ${adapter.name}` });
  const { checks = [] } = await devices({ check: adapter !== undefined });
  const passed = checks.every((check) => check.passed);

  const rows = [["", "fits", "seconds", "fits per second"]];
  const time = async (backend: "cpu" | "gpu", name: string): Promise<void> => {
    onStage({ name: `timing the ${name}` });
    const { fits, seconds } = await benchmark(backend);
    rows.push([name, String(fits), seconds.toFixed(1), String(+(fits / seconds).toPrecision(2))]);
  };
  await time("cpu", `CPU, ${cores} thread${cores > 1 ? "s" : ""}`);
  if (adapter && passed) {
    await time("gpu", adapter.software ? "CPU, as a software adapter" : `GPU, ${adapter.name}`);
  }
  return {
    summary: summaryOf(adapter, passed),
    passed,
    tables: [{ title: "Speed", rows, note: BENCHMARK }, ...adapter ? [checkTable(checks)] : []],
  };
}

function summaryOf(adapter: AdapterInfo | undefined, passed: boolean): string {
  if (!adapter) return "This browser offers no WebGPU adapter, so fits run on the CPU.";
  if (!passed) return `${adapter.name} failed a check. Set "Run on" to WebAssembly.`;
  return `${adapter.name} passed every check. ` +
    (adapter.software
      ? "It is a software adapter: the CPU stands in for a GPU, so its speed says nothing of one."
      : "Large fits will run on it.");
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
