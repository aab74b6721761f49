import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { COMMAND, LISTS, workerModules } from "../tasks/worker_modules.ts";
import { ROOT } from "./install/support.ts";
import { importGraph } from "./support/imports.ts";

/**
 * From top to bottom. A module imports from its own folder and from lower rows. Folders that share a
 * row do not import each other. "src" stands for the loose files in it.
 */
const LAYERS = [
  ["cli"],
  ["io.ts"],
  ["mod.ts"],
  ["src/report", "src/bench"],
  ["src/io"],
  ["src/study"],
  ["src/fit"],
  ["src/devices"],
  ["src/inference"],
  ["src/reparam"],
  ["src/backend", "src/model"],
  ["src/sampler"],
  ["src/graph"],
  ["src/stats"],
  ["src/wasm"],
  ["src"],
  ["shaders", "deno.json"],
];

/** Elsewhere the code needs no permission, and runs in a browser. */
const MAY_USE_DENO = ["cli", "src/io"];

const folderOf = (path) => /^src\/[^/]+(?=\/)|^[^/]+/.exec(path)[0];
const layerOf = (path) => LAYERS.findIndex((row) => row.includes(folderOf(path)));

const modulesIn = (folder) =>
  readdirSync(new URL(folder, ROOT), { recursive: true })
    .filter((name) => /\.[cm]?[jt]sx?$/.test(name))
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`);
const MODULES = ["mod.ts", "io.ts", ...["cli", "src"].flatMap(modulesIn)];

const textOf = (path) => Deno.readTextFileSync(new URL(path, ROOT)).replaceAll("\r\n", "\n");

Deno.test("every folder has its place in the order of imports", () => {
  const unknown = new Set(MODULES.filter((path) => layerOf(path) < 0).map(folderOf));
  assert.deepEqual([...unknown], []);
});

Deno.test("imports run one way between folders, those of types too", async () => {
  const graph = await importGraph(MODULES);
  const wrong = MODULES.flatMap((from) =>
    graph.get(from)
      .filter(({ path }) => folderOf(path) !== folderOf(from) && layerOf(path) <= layerOf(from))
      .map(({ path }) => `${from} imports ${path}`)
  );
  assert.deepEqual(wrong, []);
});

Deno.test("only the command line and src/io use Deno's own API", () => {
  const wrong = MODULES.filter((path) =>
    !MAY_USE_DENO.includes(folderOf(path)) && /\bDeno\??\.\w/.test(textOf(path))
  );
  assert.deepEqual(wrong, []);
});

Deno.test("the list of a worker's modules is up to date", async () => {
  for (const list of LISTS) {
    assert.ok(textOf(list) === await workerModules(list), `${list} is stale: run \`${COMMAND}\``);
  }
});
