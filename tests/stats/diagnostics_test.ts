import assert from "node:assert/strict";
import { nestedRhat, quantile, summarise } from "../../src/stats/diagnostics.ts";
import { sortOrder } from "../../src/stats/ranks.ts";
import reference from "./diagnostics_reference.json" with { type: "json" };
import { close, seeded } from "./support.ts";

/** The draws of tests/interop/make_diagnostics_reference.py. */
function draws(
  { chains, length, memory = 0, apart = 0, widen = 0, heavy = false, grid = 2 ** -24 },
) {
  const { normal } = seeded(chains + length);
  return Array.from({ length: chains }, (_, chain) => {
    let state = normal();
    return Float64Array.from({ length }, () => {
      state = memory * state + Math.sqrt(1 - memory * memory) * normal();
      const value = heavy ? state / Math.abs(normal()) : state;
      return Math.floor((value * (1 + widen * chain) + apart * chain) / grid) * grid;
    });
  });
}

const diagnostics = ({ rhat, essBulk, essTail, mcse }) => [rhat, essBulk, essTail, mcse];

for (const { name, recipe, summary } of reference.summaries) {
  Deno.test(`the summary matches ArviZ for chains that are ${name}`, () => {
    const found = summarise(draws(recipe));
    for (const key in summary) close(found[key], summary[key], 1e-9, key);
  });
}

Deno.test("a change of units or a huge offset leaves the diagnostics as they were", () => {
  const chains = draws({ chains: 4, length: 301, memory: 0.5, grid: 2 ** -10 });
  const plain = summarise(chains);
  for (const [scale, offset] of [[1e37, 0], [1e200, 0], [1e-200, 0], [1, 2 ** 41]]) {
    const moved = chains.map((chain) => chain.map((value) => value * scale + offset));
    const found = summarise(moved);
    // Scaling rounds, which can part draws that tied in their distance from the median.
    close(found.rhat, plain.rhat, offset ? 1e-12 : 1e-4);
    for (const key of ["essBulk", "essTail"]) close(found[key], plain[key], 1e-9, key);
    for (const key of ["sd", "mcse"]) close(found[key], plain[key] * scale, 1e-9, key);
    close(found.mean, plain.mean * scale + offset, offset ? 1e-15 : 1e-12);
    close(nestedRhat(moved, 2), nestedRhat(chains, 2), 1e-12);
  }
});

Deno.test("constant chains keep their value and have NaN diagnostics", () => {
  const chains = [new Float64Array(50).fill(0.1), new Float64Array(50).fill(0.1)];
  const found = summarise(chains);
  assert.deepEqual([found.mean, found.sd, found.q16], [0.1, 0, 0.1]);
  assert.deepEqual([...diagnostics(found), nestedRhat(chains, 2)], Array(5).fill(NaN));
});

Deno.test("chains frozen at different values have an infinite R-hat", () => {
  assert.equal(
    summarise([0.1, 0.7].map((value) => new Float64Array(50).fill(value))).rhat,
    Infinity,
  );
});

Deno.test("short chains have NaN for whatever they cannot estimate", () => {
  const known = (length) =>
    diagnostics(summarise(draws({ chains: 4, length }))).map(Number.isFinite);
  for (const length of [0, 1, 3]) assert.deepEqual(known(length), [false, false, false, false]);
  for (const length of [4, 9]) assert.deepEqual(known(length), [true, false, false, false]);
  assert.deepEqual(known(10), [true, true, true, true]);
  assert.equal(summarise([Float64Array.of(1, 2, 6)]).mean, 3);
});

Deno.test("one draw that is not finite makes the whole summary NaN", () => {
  for (const bad of [NaN, Infinity]) {
    const chains = draws({ chains: 2, length: 21 });
    chains[1][10] = bad;
    assert.ok(Object.values(summarise(chains)).every(Number.isNaN));
  }
});

Deno.test("ragged chains and uneven superchains are refused", () => {
  assert.throws(() => summarise([new Float64Array(5), new Float64Array(6)]), /5 and 6/);
  assert.throws(() => nestedRhat(draws({ chains: 6, length: 2 }), 4), /6 chains/);
});

Deno.test("nested R-hat matches ArviZ, and works on one draw a chain", () => {
  for (const { recipe, superchains, rhat } of reference.nested) {
    close(nestedRhat(draws(recipe), superchains), rhat, 1e-12);
  }
  // Superchain means 1 and 6 have variance 12.5; the variances inside them are 2 and 8.
  close(nestedRhat([0, 2, 4, 8].map((value) => Float64Array.of(value)), 2), Math.sqrt(3.5), 1e-14);
});

Deno.test("values are put in order when an outlier dwarfs their differences", () => {
  const values = Float64Array.of(...seeded(1).normals(500), 1.7e308, -1.7e308);
  assert.deepEqual(Float64Array.from(sortOrder(values), (i) => values[i]), values.toSorted());
});

Deno.test("quantiles interpolate, and reach both ends", () => {
  assert.deepEqual([0, 0.25, 1].map((p) => quantile([1, 3, 9], p)), [1, 2, 9]);
  assert.equal(quantile([], 0.5), NaN);
});
