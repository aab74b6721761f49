import { InputError } from "../errors.ts";
import { refuseNearMisses } from "../keys.ts";
import type { DeviceCheck } from "./check.ts";
import { type AdapterOptions, choose, type Offer, offers } from "../backend/gpu/adapters.ts";
import { type AdapterInfo, NO_ADAPTER } from "../backend/gpu/device.ts";

/** What this machine offers. */
export interface Devices {
  /** The version of this shape. */
  format: 1;
  /** The number of CPU threads. */
  cores: number;
  /** The WebGPU adapters. The `gpu` backend takes the first, unless `adapter` names another. */
  adapters: AdapterInfo[];
  /** `gpu` if `auto` would time a GPU on a large job. A small one always runs on the CPU. */
  auto: "gpu" | "cpu";
  /** If they were asked for, the comparisons of that adapter with the CPU in f64. */
  checks?: DeviceCheck[];
}

/** Lists the adapters, and says what the `auto` backend would take. `check` also tests one. */
export async function devices(
  options: { check?: boolean } & AdapterOptions = {},
): Promise<Devices> {
  refuseNearMisses("devices", options, { check: true, adapter: true });
  const all = await offers();
  const chosen = choose(all, options.adapter);
  const found: Devices = {
    format: 1,
    cores: navigator.hardwareConcurrency,
    adapters: all.map(({ info }) => info),
    auto: chosen && !chosen.info.software ? "gpu" : "cpu",
  };
  return options.check ? { ...found, checks: await check(chosen) } : found;
}

async function check(offer: Offer | undefined): Promise<DeviceCheck[]> {
  if (!offer) throw new InputError(NO_ADAPTER);
  const { checkBackend } = await import("./check.ts");
  const gpu = await offer.open();
  return await checkBackend(gpu).finally(() => gpu.close());
}
