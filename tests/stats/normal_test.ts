import assert from "node:assert/strict";
import * as normal from "../../src/stats/normal.ts";
import reference from "./normal_reference.json" with { type: "json" };
import { close } from "./support.ts";

for (const name of ["erfcx", "normalCdf", "logNormalCdf", "normalQuantile"]) {
  Deno.test(`${name} matches 60-digit arithmetic to 1e-15`, () => {
    for (const [x, value] of reference[name]) close(normal[name](x), value, 1e-15, `at ${x}`);
  });
}

Deno.test("the normal functions reach their limits, and pass NaN on", () => {
  const ends = [-Infinity, Infinity, NaN];
  assert.deepEqual(ends.map(normal.normalCdf), [0, 1, NaN]);
  assert.deepEqual(ends.map(normal.logNormalCdf), [-Infinity, -0, NaN]);
  assert.deepEqual([0, 1, NaN, -0.1, 1.1].map(normal.normalQuantile), [...ends, NaN, NaN]);
  assert.equal(normal.erfcx(Infinity), 0);
});
