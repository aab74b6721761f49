import { takeOffersFrom } from "../../src/backend/gpu/adapters.ts";

/** The hidden command by which a compiled Plumb becomes the process of a GPU. */
export const GPU_COMMAND = "gpu-process";

/** From now on, a hardware GPU runs in a process of its own: Deno panics when a device is lost. */
export function isolateGpus(): void {
  takeOffersFrom(async () => (await import("./offers.ts")).isolatedOffers());
}
