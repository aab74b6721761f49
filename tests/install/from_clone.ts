/**
 * Installs the last commit in each way that docs/install.md gives, and uses it from another folder.
 * It is too slow for the test command.
 *
 *     deno task check:install [WAY…]     install, url and publish by default
 *     deno task check:install compile    only when asked, since Deno downloads a runtime for it
 */
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { quietenVulkan } from "../../cli/terminal.ts";
import { withFiles } from "../io/support.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { deno, ROOT, run, serve } from "./support.ts";

const WINDOWS = Deno.build.os === "windows";
const TABLE = "my data.csv";

/** Fits, saves, draws and simulates in an empty folder. */
const exercise = (plumb, env = {}) =>
  withFiles({}, async (cwd) => {
    const call = (...args) => run(plumb, args, { cwd, env });
    const json = async (...args) => JSON.parse(await call(...args, "--json"));
    assert.match(await call("--help"), /Examples:/);
    await Deno.writeTextFile(join(cwd, TABLE), await call("mock", "--points", "100"));
    const gpu = Deno.env.has("PLUMB_REQUIRE_GPU") || await navigator.gpu?.requestAdapter();
    if (!gpu) console.log("  the GPU is left out: there is no WebGPU adapter");
    for (const backend of gpu ? ["cpu", "gpu"] : ["cpu"]) {
      const compute = ["--backend", backend, "--workers", "2", "--ess", "400"];
      const fit = await json("fit", TABLE, ...compute, "--out", backend);
      assertNear(fit.parameters.A.mean, 5, SIGMAS * fit.parameters.A.sd, "the slope");
      for (const name of ["result.json", "draws.csv", "draws.nc", "report.html"]) {
        assert.ok(existsSync(join(cwd, backend, name)), `${name} was not written`);
      }
      const study = await json("simulate", "--points", "50", "--mocks", "4", ...compute);
      assert.deepEqual([fit.backend, study.backend, study.cells[0].converged], [
        backend,
        backend,
        4,
      ]);
    }
  });

async function install(folder, args, options) {
  await deno(["install", "-g", "-A", "--root", folder, "-n", "plumb", ...args], options);
  await exercise(join(folder, "bin", WINDOWS ? "plumb.cmd" : "plumb"));
}

const WAYS = {
  install: (clone, folder) => install(folder, ["cli/main.ts"], { cwd: clone }),
  async url(clone, folder) {
    await using server = serve(pathToFileURL(`${clone}/`));
    await install(folder, [`${server.url}cli/main.ts`], { cwd: folder });
  },
  async compile(clone, folder) {
    const plumb = join(folder, WINDOWS ? "plumb.exe" : "plumb");
    await deno(["compile", "-A", "-o", plumb, "cli/main.ts"], { cwd: clone });
    console.log(`  ${((await Deno.stat(plumb)).size / 1e6).toFixed(0)} MB`);
    // The executable must need neither the sources nor Deno's cache.
    await Deno.remove(clone, { recursive: true });
    await exercise(plumb, { DENO_DIR: join(folder, "empty") });
  },
  async publish(clone) {
    await deno(["publish", "--dry-run"], { cwd: clone });
    await deno(["doc", "--lint", "mod.ts", "io.ts"], { cwd: clone });
  },
};

quietenVulkan();
for (const way of Deno.args.length > 0 ? Deno.args : ["install", "url", "publish"]) {
  assert.ok(Object.hasOwn(WAYS, way), `"${way}" is not one of ${Object.keys(WAYS).join(", ")}`);
  console.log(way);
  await withFiles({}, async (folder) => {
    const clone = join(folder, "a clone");
    await run("git", ["clone", "--quiet", ROOT.href, clone]);
    await WAYS[way](clone, folder);
  }).then(() => console.log("  ok"), (error) => {
    console.error(`  FAILED: ${error.message}`);
    Deno.exitCode = 1;
  });
}
