import { InputError } from "../errors.ts";
import { refuseNearMisses } from "../keys.ts";
import type { DeviceCheck } from "./check.ts";
import {
  type AdapterInfo,
  describe,
  Device,
  NO_ADAPTER,
  requestAdapter,
} from "../backend/gpu/device.ts";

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
  /** If they were asked for, the comparisons of the first adapter with the CPU in f64. */
  checks?: DeviceCheck[];
}

/** Lists the adapters, and says what the `auto` backend would take. `check` also tests the first. */
export async function devices(options: { check?: boolean } = {}): Promise<Devices> {
  refuseNearMisses("devices", options, { check: true });
  const adapters: AdapterInfo[] = [];
  for (const preference of ["high-performance", "low-power"] as const) {
    const adapter = await requestAdapter(preference);
    const info = adapter && describe(adapter);
    if (info && !adapters.some(({ name }) => name === info.name)) adapters.push(info);
  }
  const auto = adapters.length > 0 && !adapters[0].software ? "gpu" : "cpu";
  const found: Devices = { format: 1, cores: navigator.hardwareConcurrency, adapters, auto };
  return options.check ? { ...found, checks: await checkFirst() } : found;
}

async function checkFirst(): Promise<DeviceCheck[]> {
  const adapter = await requestAdapter();
  if (!adapter) throw new InputError(NO_ADAPTER);
  const { checkBackend } = await import("./check.ts");
  const { GpuBackend } = await import("../backend/gpu/backend.ts");
  const gpu = new GpuBackend(await Device.open(adapter));
  return await checkBackend(gpu).finally(() => gpu.close());
}
