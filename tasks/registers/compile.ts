/** Compiles every kernel of one study on the first adapter, and names each on standard error first. */
import { cellOf } from "../../bench/measure.ts";
import { Device, requestAdapter } from "../../src/backend/gpu/device.ts";
import { Modules } from "../../src/backend/gpu/source/modules.ts";
import { gpuVariantOf, stagedFit } from "../../src/backend/staged/fit.ts";

const { batch, plan } = await cellOf(JSON.parse(Deno.args[0]), 0);
const device = await Device.open(await requestAdapter());
const modules = new Modules(batch);

function compile(module, entryPoint, name = entryPoint) {
  console.error(`KERNEL ${name}`);
  device.pipeline(module, entryPoint);
}

for (const name of ["generate", "prepare"]) compile(modules.mock(), name);
for (const name of new Set(Object.values(modules.entryPoints).flat())) {
  compile(modules.advance(plan.sampler), name);
}
compile(modules.gradient(), "gradient");
compile(modules.record(), "record");
const variant = gpuVariantOf(batch, plan);
if (variant) {
  const fit = stagedFit(batch, plan, variant);
  [...new Set(fit.stages)].forEach((stage, k) =>
    compile(modules.stage(stage, fit), "run_stage", stage.chain ? "chains" : `stage ${k + 1}`)
  );
}
// The absent card cannot be closed.
Deno.exit();
