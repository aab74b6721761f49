/** Runs one test on every backend. */
import { requestAdapter } from "../../src/backend/gpu/device.ts";
import { quietenVulkan } from "../../cli/terminal.ts";
import { slowTest } from "./slow.ts";

quietenVulkan();
// Each test file opens WebGPU for itself. With OpenGL open too, Mesa corrupts the heap as they close together.
if (Deno.build.os === "linux") Deno.env.set("DENO_WEBGPU_BACKEND", "vulkan");

/** With PLUMB_REQUIRE_GPU set, as in CI, a missing adapter fails the GPU tests and skips none. */
const runGpu = Deno.env.has("PLUMB_REQUIRE_GPU") || await requestAdapter() !== undefined;

/** A test that needs a WebGPU adapter. `register` may be `sharedTest`. */
export function gpuTest(name, fn, register = Deno.test) {
  if (runGpu) register(name, fn);
  else Deno.test({ name: `${name} (skipped: no WebGPU adapter)`, ignore: true, fn });
}

export const slowGpuTest = (name, fn, register) =>
  gpuTest(name, fn, (...test) => slowTest(...test, register));

/** Calls `fn` with "cpu" and with "gpu". */
export function backendTest(name, fn, register = Deno.test) {
  register(`${name} [cpu]`, () => fn("cpu"));
  gpuTest(`${name} [gpu]`, () => fn("gpu"), register);
}

/**
 * The same, with the GPU's half among the slow tests. A software adapter takes up to three
 * seconds to compile each model's shaders.
 */
export function slowOnGpuTest(name, fn, register = Deno.test) {
  register(`${name} [cpu]`, () => fn("cpu"));
  gpuTest(`${name} [gpu]`, () => fn("gpu"), (...test) => slowTest(...test, register));
}
