import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { fit, mock, simulate } from "../../mod.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowBrowserTest } from "../support/browser.ts";

const SWIFTSHADER = ["--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader"];
const SHADERS = new URL("../../shaders/", import.meta.url);

async function bundle() {
  const esbuild = await import("npm:esbuild@0.28.2");
  const { outputFiles: [{ text }] } = await esbuild.build({
    entryPoints: [fileURLToPath(new URL("page.ts", import.meta.url))],
    bundle: true,
    format: "iife",
    globalName: "plumb",
    target: "es2023",
    external: ["npm:*"],
    write: false,
  }).finally(() => esbuild.stop());
  return text;
}

/** WebGPU needs a secure context, which a page on loopback is. */
async function openPage(browser) {
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response("<title>Plumb</title>", { headers: { "content-type": "text/html" } }),
  );
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${server.addr.port}/`).finally(() => server.shutdown());
  await page.addScriptTag({ content: await bundle() });
  return page;
}

async function compilesShaders(page) {
  const { shaders, invalid } = await page.evaluate(() => plumb.compileAll());
  assert.deepEqual(shaders.flatMap(({ messages }) => messages), []);
  assert.match(invalid.messages[0], /uniform control flow/);
  for (const { name } of Deno.readDirSync(SHADERS)) {
    const text = await Deno.readTextFile(new URL(name, SHADERS));
    assert.ok(shaders.some(({ code }) => code.includes(text)), `${name} was not compiled`);
  }
}

async function fitsMock(page, options) {
  const expected = await fit(mock({ points: 100 }), { backend: "cpu" });
  const { backend, converged, parameters } = await page.evaluate(async (options) => {
    const result = await plumb.fit(plumb.mock({ points: 100 }), { ...options, ess: 1000 });
    return { ...result, draws: undefined };
  }, options);
  assert.deepEqual([backend, converged], [options.backend, true]);
  for (const [name, { mean, mcse }] of Object.entries(expected.parameters)) {
    const found = parameters[name];
    assertNear(found.mean, mean, SIGMAS * Math.hypot(mcse, found.mcse), name);
  }
}

async function runsStudy(page) {
  const study = { points: 400, method: "unif", mocks: 8, ess: 200 };
  const expected = [];
  await simulate({ ...study, backend: "cpu", onFit: (row) => expected[row.mock] = row });
  const rows = await page.evaluate(async (study) => {
    const rows = [];
    await plumb.simulate({ ...study, backend: "gpu", onFit: (row) => rows[row.mock] = row });
    return rows;
  }, study);
  expected.forEach(({ parameters: [slope] }, k) => {
    const error = slope.sd * Math.sqrt(2 / study.ess);
    assertNear(rows[k].parameters[0].estimate, slope.estimate, SIGMAS * error, `mock ${k}`);
  });
}

slowBrowserTest("the bundled engine runs in Chromium", async (browser, test) => {
  const page = await openPage(browser);
  const { adapters } = await page.evaluate(() => plumb.devices());
  assert.match(adapters[0].name, /swiftshader/i);
  await test.step("every shader compiles without a warning", () => compilesShaders(page));
  for (const [backend, sampler] of [["gpu", "nuts"], ["gpu", "chees"], ["cpu", "nuts"]]) {
    const options = { backend, sampler, chains: 16 };
    await test.step(`${sampler} fits a mock [${backend}]`, () => fitsMock(page, options));
  }
  await test.step("workers that were not compiled are refused, with the remedy", () =>
    assert.rejects(
      page.evaluate(() => plumb.simulate({ points: 20, mocks: 4, backend: "cpu", workers: 2 })),
      /InputError.*build:web/,
    ));
  await test.step("a study makes its mocks on the device", () => runsStudy(page));
}, SWIFTSHADER);
