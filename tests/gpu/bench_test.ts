import assert from "node:assert/strict";
import { speedRows, verdictOf } from "../../src/bench/wording.ts";
import { gpuTest } from "../support/backends.ts";
import { plumb } from "../support/cli.ts";
import { slowTest } from "../support/slow.ts";
import { mockTest } from "./mock_driver.ts";

const BENCH = ["bench", "--seconds", "6", "--json"];
const processorsOf = ({ timings }) => [...new Set(timings.map(({ processor }) => processor))];

gpuTest("bench checks the adapter, and never calls software a GPU", async () => {
  const run = await plumb(BENCH);
  const result = run.json();
  assert.deepEqual([run.code, result.format, result.passed], [0, 1, true], run.stderr);
  assert.ok(result.checks.length > 0);
  const { software } = result.adapter;
  assert.deepEqual(processorsOf(result), [software ? "software" : "gpu", "cpu"]);
  assert.equal(speedRows(result).some(([name]) => name.includes("GPU")), !software);
  assert.equal(verdictOf(result).includes("software adapter"), software);
}, slowTest);

mockTest("bench checks and times a card in that card's own process", [1], async (cards) => {
  const result = (await plumb(BENCH, { env: cards.env })).json();
  assert.deepEqual([result.passed, result.adapter.name], [true, "Mock Card"]);
  assert.deepEqual([processorsOf(result), cards.events()], [["gpu", "cpu"], ["device 1"]]);
});

slowTest("bench times the CPU where there is no adapter, and refuses bad flags", async () => {
  // No system has both of these.
  const env = { DENO_WEBGPU_BACKEND: Deno.build.os === "darwin" ? "dx12" : "metal" };
  const { code, stdout } = await plumb(["bench", "--seconds", "2", "--workers", "1"], { env });
  assert.equal(code, 0);
  assert.match(stdout, /no WebGPU adapter.*^CPU, 1 thread +power law/ms);
  const bad = await plumb(["bench", "--seconds", "0"]);
  assert.equal(bad.code, 2);
  assert.match(bad.stderr, /seconds must be/);
});
