/** The two promises to users, against what the released version did with the same cases. */
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { ROOT } from "../install/support.ts";
import { differences } from "./compare.ts";
import { observe, RECORDED } from "./support.ts";

const released = JSON.parse(Deno.readTextFileSync(RECORDED));
let observed;

const PROMISES = {
  interface: "every released flag and export is still there",
  commands: "released commands give the same exit status, keys and numbers",
  programs: "programs written against the released library give the same results",
  results: "results saved by the released version open whole, and keep their figures",
  studies: "studies begun by the released version open, and resume with the same mocks",
};

for (const [part, promise] of Object.entries(PROMISES)) {
  Deno.test(promise, async () => {
    const found = (await (observed ??= observe(fileURLToPath(ROOT))))[part];
    const broken = Object.entries(released[part]).flatMap((
      [name, was],
    ) => [...differences(found[name], was, `[${name}]`, part === "results")]);
    assert.ok(broken.length === 0, `\n${broken.join("\n")}`);
  });
}
