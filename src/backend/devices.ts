import { type AdapterInfo, describe, requestAdapter } from "./gpu/device.ts";

/** What this machine offers. */
export interface Devices {
  /** The version of this shape. */
  format: 1;
  /** The number of CPU threads. */
  cores: number;
  /** The WebGPU adapters. The `gpu` backend takes the first. */
  adapters: AdapterInfo[];
  /** What `auto` takes for a large job. A small one always runs on the CPU. */
  auto: "gpu" | "cpu";
}

/** Lists the adapters, and says what the `auto` backend would take. */
export async function devices(): Promise<Devices> {
  const adapters: AdapterInfo[] = [];
  for (const preference of ["high-performance", "low-power"] as const) {
    const adapter = await requestAdapter(preference);
    const info = adapter && describe(adapter);
    if (info && !adapters.some(({ name }) => name === info.name)) adapters.push(info);
  }
  const auto = adapters.length > 0 && !adapters[0].software ? "gpu" : "cpu";
  return { format: 1, cores: navigator.hardwareConcurrency, adapters, auto };
}
