/** Builds `mock_driver.c`, which needs a C compiler, Vulkan's headers and lavapipe. */
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { gpuTest } from "../support/backends.ts";
import { slowTest } from "../support/slow.ts";

const SOURCE = `${import.meta.dirname}/mock_driver.c`;
const CAN_BUILD = Deno.env.has("PLUMB_REQUIRE_GPU") || existsSync("/usr/include/vulkan/vulkan.h");

export interface MockCards {
  /** With these variables, a process sees the mock cards and no other adapter. */
  env: Record<string, string>;
  /** A path in a folder that goes when the test ends. */
  at(name: string): string;
  /** What the drivers have logged since the last call, such as "device 1" and "lost 1". */
  events(): string[];
}

/** A slow test with a mock card on each of these PCI buses. */
export function mockTest(name: string, buses: number[], fn: (cards: MockCards) => Promise<void>) {
  if (!CAN_BUILD) {
    return Deno.test({ name: `${name} (skipped: needs libvulkan-dev)`, ignore: true, fn() {} });
  }
  gpuTest(name, async () => {
    const folder = await Deno.makeTempDir();
    const at = (name: string): string => `${folder}/${name}`;
    const events = (): string[] => {
      const lines = existsSync(at("log")) ? Deno.readTextFileSync(at("log")).split("\n") : [];
      Deno.writeTextFileSync(at("log"), "");
      return lines.filter(Boolean);
    };
    try {
      const manifests = buses.map((bus) => build(bus, at(`card${bus}`))).join(":");
      await fn({ at, events, env: { VK_ICD_FILENAMES: manifests, MOCK_LOG: at("log") } });
    } finally {
      await Deno.remove(folder, { recursive: true });
    }
  }, slowTest);
}

/** Gives the path of the driver's manifest. */
function build(bus: number, stem: string): string {
  const args = ["-shared", "-fPIC", `-DBUS=${bus}`, "-o", `${stem}.so`, SOURCE, "-ldl"];
  const { success, stderr } = new Deno.Command("cc", { args }).outputSync();
  assert.ok(success, new TextDecoder().decode(stderr));
  const ICD = { library_path: `${stem}.so`, api_version: "1.1.230" };
  Deno.writeTextFileSync(`${stem}.json`, JSON.stringify({ file_format_version: "1.0.0", ICD }));
  return `${stem}.json`;
}
