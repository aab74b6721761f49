import assert from "node:assert/strict";
import { COMMAND, LIST, workerModules } from "../tasks/worker_modules.ts";
import { ROOT } from "./install/support.ts";

const textOf = (path) => Deno.readTextFileSync(new URL(path, ROOT)).replaceAll("\r\n", "\n");

Deno.test("the list of a worker's modules is up to date", async () => {
  assert.ok(textOf(LIST) === await workerModules(), `${LIST} is stale: run \`${COMMAND}\``);
});
