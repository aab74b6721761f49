import assert from "node:assert/strict";
import { ROOT } from "../install/support.ts";
import { plumb } from "../support/cli.ts";

const page = await Deno.readTextFile(new URL("docs/migrating.md", ROOT));

Deno.test("every command and flag in the migration tables exists", async () => {
  const commands = new Set([...page.matchAll(/`plumb (\w+)/g)].map(([, name]) => name));
  const helps = await Promise.all([...commands].map((name) => plumb([name, "--help"])));
  [...commands].forEach((name, k) => assert.match(helps[k].stdout, RegExp(`Usage: plumb ${name}`)));
  const flagsIn = (text) => text.match(/--[a-z][a-z-]*/g);
  const known = new Set(helps.flatMap(({ stdout }) => flagsIn(stdout)));
  assert.deepEqual(flagsIn(page).filter((flag) => !known.has(flag)), []);
});
