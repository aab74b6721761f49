/** Finds how a process can be made to see each card alone. It changes this one's variables to try. */
import { visibleCards, type VulkanCard } from "./vulkan.ts";

export interface Card extends VulkanCard {
  /** The variables with which Mesa's device-select layer hides the rest, if any were found. */
  selection?: Record<string, string>;
}

/** Discrete cards come first, each kind in order of address. */
export function findCards(): Card[] {
  // Two drivers may each list one card.
  const cards = new Map<string, Card>(visibleCards().map((card) => [card.address, card]));
  if (cards.size < 2) return [];
  for (const address of cards.keys()) {
    const selection = {
      DRI_PRIME: `pci-${address.replace(/[:.]/g, "_")}`,
      MESA_VK_DEVICE_SELECT_FORCE_DEFAULT_DEVICE: "1",
    };
    for (const [name, value] of Object.entries(selection)) Deno.env.set(name, value);
    // The layer may be absent, and Mesa 22.3's takes a card other than the one that is named.
    const seen = visibleCards();
    if (seen.length === 1) cards.set(seen[0].address, { ...seen[0], selection });
  }
  return [...cards.values()]
    .sort((a, b) => +b.discrete - +a.discrete || (a.address < b.address ? -1 : 1));
}
