/** Asks Vulkan's loader for the cards, whose addresses WebGPU does not give. Offsets are for 64 bits. */

export interface VulkanCard {
  name: string;
  /** On the PCI bus, such as 0000:41:00.0. */
  address: string;
  /** Its maker's PCI number. */
  vendor: number;
  discrete: boolean;
}

const STRUCTURE = { instance: 1, properties: 1000059001, pciBus: 1000212000 };
const VULKAN_1_1 = 1 << 22 | 1 << 12;
const DISCRETE = 2;
const MOST_CARDS = 64;
const UNSET = 0xffffffff;

const SYMBOLS = {
  vkCreateInstance: { parameters: ["buffer", "pointer", "buffer"], result: "i32" },
  vkDestroyInstance: { parameters: ["u64", "pointer"], result: "void" },
  vkEnumeratePhysicalDevices: { parameters: ["u64", "buffer", "buffer"], result: "i32" },
  vkGetPhysicalDeviceProperties2: { parameters: ["u64", "buffer"], result: "void" },
} as const;

let loader: Deno.DynamicLibrary<typeof SYMBOLS> | undefined;

type Words = Uint32Array<ArrayBuffer>;

/** A `VkApplicationInfo`. It outlives the structure that points to it. */
const APPLICATION: Words = new Uint32Array(12).fill(VULKAN_1_1, 11);

function point(from: Words, byte: number, to: Words): void {
  new BigUint64Array(from.buffer, byte, 1)[0] = Deno.UnsafePointer.value(Deno.UnsafePointer.of(to));
}

/** The cards on the PCI bus that a new instance sees, under the present environment variables. */
export function visibleCards(): VulkanCard[] {
  const vk = (loader ??= Deno.dlopen("libvulkan.so.1", SYMBOLS)).symbols;
  const [info, instance] = [new Uint32Array(16), new BigUint64Array(1)];
  info[0] = STRUCTURE.instance;
  point(info, 24, APPLICATION);
  if (vk.vkCreateInstance(info, null, instance) !== 0) return [];
  try {
    const [count, handles] = [new Uint32Array([MOST_CARDS]), new BigUint64Array(MOST_CARDS)];
    if (vk.vkEnumeratePhysicalDevices(instance[0], count, handles) < 0) return [];
    return [...handles.subarray(0, count[0])].flatMap((handle) => {
      const pci = new Uint32Array([STRUCTURE.pciBus, 0, 0, 0, UNSET, 0, 0, 0]);
      const properties = new Uint32Array(256);
      properties[0] = STRUCTURE.properties;
      point(properties, 8, pci);
      vk.vkGetPhysicalDeviceProperties2(handle, properties);
      return pci[4] === UNSET ? [] : [cardOf(properties, pci)];
    });
  } finally {
    vk.vkDestroyInstance(instance[0], null);
  }
}

function cardOf(properties: Words, pci: Words): VulkanCard {
  const [vendor, , type] = properties.subarray(6);
  const [domain, bus, device, part] = [4, 2, 2, 1]
    .map((digits, k) => pci[4 + k].toString(16).padStart(digits, "0"));
  const [name] = new TextDecoder().decode(properties.subarray(9)).split("\0");
  return {
    name,
    address: `${domain}:${bus}:${device}.${part}`,
    vendor,
    discrete: type === DISCRETE,
  };
}
