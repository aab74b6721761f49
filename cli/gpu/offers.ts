import { type Offer, openHere, webGpuOffers } from "../../src/backend/gpu/adapters.ts";
import { describe } from "../../src/backend/gpu/device.ts";
import { selectableCards } from "./cards.ts";
import { ProcessBackend } from "./process_backend.ts";

/** Every GPU, each to be opened in a process of its own. A software adapter has no device to lose. */
export async function isolatedOffers(): Promise<Offer[]> {
  const mayStart = (["run", "env", "read"] as const)
    .every((name) => Deno.permissions.querySync({ name }).state === "granted");
  if (!mayStart) return webGpuOffers();
  const offers = await webGpuOffers((adapter, preference) => {
    const { name, software } = describe(adapter);
    return software ? openHere(adapter) : ProcessBackend.open(name, preference);
  });
  const cards = offers.some(({ info }) => !info.software) ? await selectableCards() : [];
  if (cards.length === 0) return offers;
  return cards.map((card) => ({
    info: { name: card.name, software: false, address: card.address },
    discrete: card.discrete,
    open: () => ProcessBackend.open(card.name, "high-performance", card.selection),
  }));
}
