import type { Command } from "npm:commander@15.1.0";
import type { DeviceCheck } from "../src/devices/check.ts";
import type { Devices } from "../src/devices/devices.ts";
import { addJsonFlag } from "./flags.ts";
import { aligned, EXIT, printJson } from "./terminal.ts";

export function addDevices(program: Command): void {
  const command = program.command("devices")
    .description("list the adapters, and what --backend auto would take")
    .option("--check", "compare the GPU with the CPU in f64; exit with 1 if they differ");
  addJsonFlag(command).addHelpText("after", "\nExample:\n  plumb devices --check").action(
    async ({ check, json }) => {
      const found = await (await import("../src/devices/devices.ts")).devices({ check });
      const { checks } = found;
      const system = `plumb ${program.version()}, Deno ${Deno.version.deno}, ${Deno.build.target}`;
      if (json) printJson(checks ? { ...found, system } : found);
      else console.log(listing(found) + (checks ? `\n\n${system}\n${checkTable(checks)}` : ""));
      if (checks?.some(({ passed }) => !passed)) {
        console.error("error: this GPU failed a check; use --backend cpu, and report this output");
        Deno.exitCode = EXIT.failed;
      }
    },
  );
}

function listing({ cores, adapters, auto }: Devices): string {
  const gpus = adapters.map(({ name, software }) => {
    return ["gpu", software ? `${name}: software, used only with --backend gpu` : name];
  });
  return aligned([
    ["cpu", `${cores} threads, WebAssembly SIMD`],
    ...gpus.length > 0 ? gpus : [["gpu", "no WebGPU adapter"]],
    ["auto", auto === "gpu" ? "the GPU for large jobs, the CPU for small ones" : "the CPU"],
  ], 2);
}

function checkTable(checks: readonly DeviceCheck[]): string {
  const rows = checks.map(({ name, error, limit, passed }) => {
    return [passed ? "ok" : "FAILED", name, error.toExponential(1), String(limit)];
  });
  const failures = checks.flatMap(({ name, failure }) => failure ? [`${name}: ${failure}`] : []);
  return [aligned([["", "GPU against f64", "error", "limit"], ...rows], 2), ...failures].join("\n");
}
