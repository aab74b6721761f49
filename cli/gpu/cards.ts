/** The cards of a Linux machine that has several. WebGPU cannot tell two of one kind apart. */
import type { Card } from "./find_cards.ts";
import { childCommand } from "./launch.ts";

const NVIDIA = 0x10de;
/** With any of these, the user has chosen a card or a graphics library already. */
const OWN_CHOICES = ["MESA_VK_DEVICE_SELECT", "DRI_PRIME", "DENO_WEBGPU_BACKEND"];

/** Those that this job may use, and that can be selected. With none, the choice is WebGPU's. */
export async function selectableCards(): Promise<Card[]> {
  if (Deno.build.os !== "linux" || OWN_CHOICES.some((name) => Deno.env.get(name))) return [];
  const { success, stdout } = await childCommand("cards", {}).output();
  // A driver may have printed something first.
  const list = success && /^\[.*\]$/m.exec(new TextDecoder().decode(stdout));
  const own = allotted(list ? JSON.parse(list[0]) : [], Deno.env.get("CUDA_VISIBLE_DEVICES"));
  const selectable = own.filter(({ selection }) => selection);
  // An integrated GPU must not take the place of a card that cannot be selected.
  return own[0]?.discrete && !selectable[0]?.discrete ? [] : selectable;
}

/** Vulkan ignores the variable by which a scheduler says which of NVIDIA's cards are this job's. */
function allotted(cards: Card[], visible = ""): Card[] {
  if (!/^\d+(,\d+)*$/.test(visible)) return cards;
  const numbered = cards.filter(({ vendor }) => vendor === NVIDIA);
  const own = visible.split(",").map((number) => numbered.at(Number(number)));
  // The numbers are then those of the whole node, and the other jobs' cards are hidden already.
  if (own.includes(undefined)) return cards;
  return cards.filter((card) => card.vendor !== NVIDIA || own.includes(card));
}
