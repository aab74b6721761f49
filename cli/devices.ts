import type { Command } from "npm:commander@15.1.0";
import { labelOf } from "../src/backend/gpu/adapters.ts";
import type { DeviceCheck } from "../src/devices/check.ts";
import type { Devices } from "../src/devices/devices.ts";
import { ADAPTER_FLAG, addJsonFlag } from "./flags.ts";
import { aligned, EXIT, printJson } from "./terminal.ts";

export function addDevices(program: Command): void {
  const command = program.command("devices")
    .description("list the adapters, and what --backend auto would take")
    .option("--check", "compare the GPU with the CPU in f64; exit with 1 if they differ")
    .option(...ADAPTER_FLAG);
  addJsonFlag(command).addHelpText("after", "\nExample:\n  plumb devices --check").action(
    async ({ check, adapter, json }) => {
      const found = await (await import("../src/devices/devices.ts")).devices({ check, adapter });
      const { checks } = found;
      const system = systemOf(program);
      if (json) printJson(checks ? { ...found, system } : found);
      else console.log(listing(found) + (checks ? `\n\n${system}\n${checkTable(checks)}` : ""));
      if (checks?.some(({ passed }) => !passed)) failGpu();
    },
  );
}

/** For a bug report. */
export const systemOf = (program: Command): string =>
  `plumb ${program.version()}, Deno ${Deno.version.deno}, ${Deno.build.target}`;

export function failGpu(): void {
  console.error("error: this GPU failed a check; use --backend cpu, and report this output");
  Deno.exitCode = EXIT.failed;
}

function listing({ cores, adapters, auto }: Devices): string {
  const gpus = adapters.map((info) => {
    return [
      "gpu",
      labelOf(info) + (info.software ? ": software, used only with --backend gpu" : ""),
    ];
  });
  return aligned([
    ["cpu", `${cores} threads, WebAssembly SIMD`],
    ...gpus.length > 0 ? gpus : [["gpu", "no WebGPU adapter"]],
    [
      "auto",
      auto === "gpu"
        ? "the CPU for small jobs, and whichever proves faster for large ones"
        : "the CPU",
    ],
  ], 2);
}

export function checkTable(checks: readonly DeviceCheck[]): string {
  const rows = checks.map(({ name, error, limit, passed }) => {
    return [passed ? "ok" : "FAILED", name, error.toExponential(1), String(limit)];
  });
  const failures = checks.flatMap(({ name, failure }) => failure ? [`${name}: ${failure}`] : []);
  return [aligned([["", "GPU against f64", "error", "limit"], ...rows], 2), ...failures].join("\n");
}
