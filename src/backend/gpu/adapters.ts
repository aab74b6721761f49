/** The adapters that are on offer, and the choice of one. */
import { InputError } from "../../errors.ts";
import type { Backend } from "../backend.ts";
import { type AdapterInfo, describe, Device, NO_ADAPTER, requestAdapter } from "./device.ts";

/** Which GPU. */
export interface AdapterOptions {
  /** Part of an adapter's name, in either case, or its PCI address. `devices` lists them. */
  adapter?: string;
}

/** An adapter that has not been started. */
export interface Offer {
  info: AdapterInfo;
  /** Whether it is known to be a card of its own, and so worth giving a shard to. */
  discrete?: boolean;
  open(): Promise<Backend>;
}

/** Lists the adapters, with the default first. */
export type Offers = () => Promise<Offer[]>;

export async function openHere(adapter: GPUAdapter): Promise<Backend> {
  const { GpuBackend } = await import("./backend.ts");
  return new GpuBackend(await Device.open(adapter));
}

/** WebGPU has no list of adapters. It gives one for each of these. */
export const PREFERENCES = ["high-performance", "low-power"] as const;

/** What WebGPU offers. `open` starts one, by default in this process. */
export async function webGpuOffers(
  open: (adapter: GPUAdapter, preference: GPUPowerPreference) => Promise<Backend> = openHere,
): Promise<Offer[]> {
  const found: Offer[] = [];
  for (const preference of PREFERENCES) {
    const adapter = await requestAdapter(preference);
    if (!adapter) break;
    const info = describe(adapter);
    if (found.some((offer) => offer.info.name === info.name)) break;
    found.push({ info, open: () => open(adapter, preference) });
    // Hardware would have come before it.
    if (info.software) break;
  }
  return found;
}

let source: Offers = webGpuOffers;

/** A program that can start processes has more to offer than WebGPU does. */
export function takeOffersFrom(other: Offers): void {
  source = other;
}

export const offers: Offers = () => source();

export const labelOf = ({ name, address }: AdapterInfo): string =>
  address ? `${name} at ${address}` : name;

/** One of those that `adapter` names, or else of the discrete cards. Each `turn` takes the next. */
export function choose(all: readonly Offer[], adapter?: string, turn = 0): Offer | undefined {
  const fitting = adapter === undefined
    ? all.filter(({ discrete }) => discrete)
    : named(all, adapter);
  return fitting.length > 0 ? fitting[turn % fitting.length] : all.at(0);
}

function named(all: readonly Offer[], adapter: string): Offer[] {
  if (typeof adapter !== "string" || adapter.trim() === "") {
    throw new InputError(`adapter must be part of a GPU's name (found ${JSON.stringify(adapter)})`);
  }
  if (all.length === 0) throw new InputError(NO_ADAPTER);
  const wanted = adapter.trim().toLowerCase();
  const fitting = all.filter(({ info }) => labelOf(info).toLowerCase().includes(wanted));
  if (fitting.length > 0) return fitting;
  const labels = all.map(({ info }) => `"${labelOf(info)}"`).join(", ");
  throw new InputError(`no adapter is called "${adapter}": give part of one of ${labels}`);
}
