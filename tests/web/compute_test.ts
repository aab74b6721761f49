import assert from "node:assert/strict";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { downloadText, fitted, host, pageTest, press, set, settled } from "./support.ts";

const SWIFTSHADER = ["--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader"];

pageTest(
  "plumb.js gives a page the same draws on two workers as on one",
  async (browser, _, folder) => {
    await using server = host(folder);
    const page = await browser.newPage();
    await page.goto(`${server.url}empty.html`);
    let started = 0;
    page.on("worker", () => started++);
    const drawsOn = (workers) =>
      page.evaluate(async (workers) => {
        const { fit, mock } = await import("/plumb.js");
        const { draws } = await fit(mock({ points: 50 }), { workers, warmup: 50, draws: 50 });
        return draws.A.map((chain) => [...chain]);
      }, workers);
    const alone = await drawsOn(1);
    assert.equal(started, 0);
    assert.deepEqual(await drawsOn(2), alone);
    assert.equal(started, 2);
  },
);

pageTest(
  "the page fits on WebGPU, checks it, and calls no software a GPU",
  async (browser, _, folder) => {
    await using server = host(folder);
    const page = await browser.newPage();
    await page.goto(`${server.url}index.html`);
    await settled(page);
    const slope = async () => JSON.parse(await downloadText(page, "Result (JSON)")).parameters.A;
    const onCpu = await slope();
    await set(page, { "--backend": "gpu", "--chains": "16", "--ess": "1000" });
    assert.match((await fitted(page)).status, /^Converged.* on WebGPU/);
    const onGpu = await slope();
    assertNear(onGpu.mean, onCpu.mean, SIGMAS * Math.hypot(onGpu.mcse, onCpu.mcse), "A");

    await press(page, "Check and time the GPU");
    assert.deepEqual(await settled(page, "#hardware"), { status: "Done.", error: "" });
    assert.match(await page.textContent("#findings .verdict"), /passed every check.*software/);
    const timed = await page.locator("[aria-label=Speed] tbody th").allTextContents();
    assert.deepEqual(timed.map((name) => name.split(",")[0]), Array(6).fill("CPU"));
    assert.equal(timed.filter((name) => /software adapter/.test(name)).length, 3);
  },
  SWIFTSHADER,
);
