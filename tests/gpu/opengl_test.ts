import assert from "node:assert/strict";
import { gpuTest } from "../support/backends.ts";
import { plumb } from "../support/cli.ts";
import { slowTest } from "../support/slow.ts";

if (Deno.build.os === "linux") {
  gpuTest("the shaders pass when they are translated for OpenGL", async () => {
    // With no Vulkan driver, only OpenGL can have run them.
    const env = { DENO_WEBGPU_BACKEND: "gl", VK_ICD_FILENAMES: "/dev/null" };
    const { code, stdout, stderr } = await plumb(["devices", "--check"], { env });
    assert.equal(code, 0, stdout + stderr);
  }, slowTest);
}
