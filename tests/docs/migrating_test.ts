import assert from "node:assert/strict";
import * as library from "../../mod.ts";
import { ROOT } from "../install/support.ts";
import { plumb } from "../support/cli.ts";

const page = await Deno.readTextFile(new URL("docs/migrating.md", ROOT));
const rows = page.split("\n").filter((line) => line.startsWith("|")).map((line) => line.split("|"));

Deno.test("every command and flag in the migration tables exists", async () => {
  const commands = new Set([...page.matchAll(/`plumb (\w+)/g)].map(([, name]) => name));
  const helps = await Promise.all([...commands].map((name) => plumb([name, "--help"])));
  [...commands].forEach((name, k) => assert.match(helps[k].stdout, RegExp(`Usage: plumb ${name}`)));
  const flagsIn = (text) => text.match(/--[a-z][a-z-]*/g);
  const known = new Set(helps.flatMap(({ stdout }) => flagsIn(stdout)));
  assert.deepEqual(flagsIn(page).filter((flag) => !known.has(flag)), []);
});

Deno.test("every function in the migration tables is exported", () => {
  const called = rows.flatMap((cells) => cells.at(-2).match(/(?<=`)\w+(?=\()/g) ?? []);
  assert.ok(called.includes("fit"));
  assert.deepEqual(called.filter((name) => typeof library[name] !== "function"), []);
});
