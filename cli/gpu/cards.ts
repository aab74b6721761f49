/**
 * The cards of a Linux machine. WebGPU cannot tell two of one kind apart. Mesa's device-select layer
 * can, under any maker's Vulkan driver.
 */
import { childCommand } from "./launch.ts";

export interface Card {
  name: string;
  /** On the PCI bus, such as 0000:41:00.0. */
  address: string;
  /** Its maker's PCI number, in hexadecimal. */
  vendor: string;
  discrete: boolean;
}

const NVIDIA = "10de";
/** With any of these, the user has chosen a card or a graphics library already. */
const OWN_CHOICES = ["MESA_VK_DEVICE_SELECT", "DRI_PRIME", "DENO_WEBGPU_BACKEND"];
const LISTED = /^ *GPU \d+: (\w+):\w+ "(.*)" (discrete|integrated|virtual) GPU ([\da-f:.]{12,})$/gm;

/** Discrete cards come first, each kind in order of address. There are none without the layer. */
export async function listCards(): Promise<Card[]> {
  if (Deno.build.os !== "linux" || OWN_CHOICES.some((name) => Deno.env.get(name))) return [];
  const { stderr } = await childCommand(
    "high-performance",
    { MESA_VK_DEVICE_SELECT: "list" },
    "null",
  ).output();
  const cards = Array.from(
    new TextDecoder().decode(stderr).matchAll(LISTED),
    ([, vendor, name, kind, address]) => ({ name, address, vendor, discrete: kind === "discrete" }),
  );
  // Two drivers may each list one card.
  const distinct = cards.filter(({ address }, k) =>
    cards.findIndex((card) => card.address === address) === k
  ).sort((a, b) => +b.discrete - +a.discrete || (a.address < b.address ? -1 : 1));
  return allotted(distinct, Deno.env.get("CUDA_VISIBLE_DEVICES"));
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

/** The variables with which a process sees this card alone. */
export const selectionOf = ({ address }: Card): Record<string, string> => ({
  DRI_PRIME: `pci-${address.replace(/[:.]/g, "_")}`,
  MESA_VK_DEVICE_SELECT_FORCE_DEFAULT_DEVICE: "1",
});
