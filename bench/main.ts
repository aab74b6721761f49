/** `deno task bench [--json FILE] [--only WORD] [--released PATH] [PART…]`. Run it on a machine that is doing nothing else. */
import { cpus, tmpdir } from "node:os";
import { parseArgs } from "node:util";
import { aligned, quietenVulkan } from "../cli/terminal.ts";
import { devices } from "../mod.ts";
import { curveFigures } from "./curves.ts";
import { efficiencyFigures } from "./efficiency.ts";
import { gpuFigures } from "./gpu.ts";
import { kernelFigures } from "./kernel.ts";
import { largeFigures } from "./large.ts";
import type { Choices, Figure } from "./measure.ts";
import { modelFigures } from "./models.ts";
import { peerFigures } from "./peers.ts";
import { scalingFigures } from "./scaling.ts";

const PARTS: Record<string, (cache: string, choices: Choices) => Promise<Figure[]>> = {
  kernel: kernelFigures,
  efficiency: efficiencyFigures,
  scaling: scalingFigures,
  curves: curveFigures,
  gpu: gpuFigures,
  peers: peerFigures,
  models: modelFigures,
  large: largeFigures,
};

const { values, positionals } = parseArgs({
  args: Deno.args,
  options: {
    json: { type: "string" },
    only: { type: "string", multiple: true },
    released: { type: "string" },
  },
  allowPositionals: true,
});
const unknown = positionals.find((part) => !(part in PARTS));
if (unknown) {
  console.error(
    `error: there is no part "${unknown}"; the parts are ${Object.keys(PARTS).join(", ")}`,
  );
  Deno.exit(2);
}

quietenVulkan();
const { cores, adapters: [adapter = null] } = await devices();
const machine = { cpu: cpus()[0]?.model.trim(), cores, adapter, deno: Deno.version.deno };
console.log(`${machine.cpu}, ${cores} cores; Deno ${machine.deno}`);
console.log(
  `adapter: ${adapter?.name ?? "none"}${
    adapter?.software ? " (software: its speed says nothing of a GPU's)" : ""
  }`,
);

// The peers are installed here once, and kept.
const cache = `${
  Deno.env.get("XDG_CACHE_HOME") ?? `${Deno.env.get("HOME") ?? tmpdir()}/.cache`
}/plumb-bench`;
await Deno.mkdir(cache, { recursive: true });
const parts: Record<string, Figure[]> = {};
for (const part of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
  parts[part] = await PARTS[part](cache, values);
  console.log(`\n${part}\n${aligned(parts[part].map(row), 3)}`);
  if (values.json) {
    await Deno.writeTextFile(
      values.json,
      JSON.stringify({ format: 1, ...machine, parts }, null, 2),
    );
  }
}

function row({ name, value, unit, atLeast, atMost }: Figure): string[] {
  const met = value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
  const target = atLeast !== undefined ? `≥ ${atLeast}` : atMost !== undefined ? `≤ ${atMost}` : "";
  return [
    `  ${name}`,
    `${Number.isInteger(value) ? value : +value.toPrecision(3)} ${unit}`,
    target && `target ${target}: ${met ? "met" : "MISSED"}`,
  ];
}
