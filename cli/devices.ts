import type { Command } from "npm:commander@15.1.0";
import { addJsonFlag } from "./flags.ts";
import { aligned, printJson } from "./terminal.ts";

export function addDevices(program: Command): void {
  addJsonFlag(
    program.command("devices").description("list the adapters, and what --backend auto would take"),
  )
    .action(async (flags) => {
      const found = await (await import("../src/backend/devices.ts")).devices();
      if (flags.json) return printJson(found);
      const adapters = found.adapters.map((
        { name, software },
      ) => ["gpu", software ? `${name}: software, used only with --backend gpu` : name]);
      console.log(aligned([
        ["cpu", `${found.cores} threads, WebAssembly SIMD`],
        ...adapters.length > 0 ? adapters : [["gpu", "no WebGPU adapter"]],
        [
          "auto",
          found.auto === "gpu" ? "the GPU for large jobs, the CPU for small ones" : "the CPU",
        ],
      ], 2));
    });
}
