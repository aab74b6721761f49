import { CpuBackend } from "../../src/backend/cpu/backend.ts";
import { Engine } from "../../src/backend/engine.ts";
import { GpuBackend } from "../../src/backend/gpu/backend.ts";
import { Device, requestAdapter } from "../../src/backend/gpu/device.ts";

/** The adapter's device with WebGPU's default limits, however much more the adapter has. */
export async function openModestGpu() {
  const adapter = await requestAdapter();
  const limits = { maxBufferSize: 2 ** 28, maxStorageBufferBindingSize: 2 ** 27 };
  const requestDevice = (descriptor) => adapter.requestDevice(descriptor);
  return new GpuBackend(await Device.open({ info: adapter.info, limits, requestDevice }));
}

/**
 * Calls `use` with a real device that the next engine takes for `auto` as well as for `gpu`. Left to
 * itself, `auto` passes over a software adapter and a small job.
 */
export async function withChosenGpu(use) {
  const gpu = await openModestGpu();
  const { open } = Engine;
  Engine.open = ({ backend, exact }, _, arithmetic) => {
    Engine.open = open;
    return new Engine(new CpuBackend(1, exact ? "exact" : arithmetic), gpu, backend === "gpu");
  };
  try {
    return await use(gpu);
  } finally {
    Engine.open = open;
    gpu.close();
  }
}

export const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
