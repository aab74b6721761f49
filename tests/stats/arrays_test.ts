import assert from "node:assert/strict";
import { causality, fit, mock, optimise, simulate } from "../../mod.ts";
import { zeros } from "../../src/stats/arrays.ts";

Deno.test("small arrays start as zeros and never overlap", () => {
  const arrays = Array.from({ length: 600 }, (_, k) => {
    const array = zeros(k * 7 % 300);
    assert.deepEqual([...array], Array(k * 7 % 300).fill(0));
    return array.fill(k + 1);
  });
  arrays.forEach((array, k) => assert.ok(array.every((value) => value === k + 1)));
});

function* typedArraysIn(value) {
  if (ArrayBuffer.isView(value)) yield value;
  else if (value && typeof value === "object") {
    for (const inner of Object.values(value)) yield* typedArraysIn(inner);
  }
}

Deno.test("every array in a result has its buffer to itself", async () => {
  const data = mock({ points: 40 });
  const results = [
    data,
    await fit(data, { warmup: 20, draws: 20 }),
    await optimise(data),
    await causality(data),
    await simulate({ points: 40, mocks: 2 }),
  ];
  const arrays = [...typedArraysIn(results)];
  assert.ok(arrays.length > 20);
  for (const array of arrays) assert.equal(array.buffer.byteLength, array.byteLength);
});
