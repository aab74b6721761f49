import assert from "node:assert/strict";
import { hsic, pearson, spearman } from "../../src/stats/dependence.ts";
import { gammaTail } from "../../src/stats/tails.ts";
import reference from "./diagnostics_reference.json" with { type: "json" };
import { close, seeded } from "./support.ts";

const TESTS = { pearson, spearman, hsic };
const sum = (values) => values.reduce((total, value) => total + value);

/** Gretton et al.'s test from whole kernel matrices. */
function plainHsic(x, y) {
  const n = x.length;
  const [k, l] = [x, y].map(([...values]) => {
    const gaps = Float64Array.from(
      values.flatMap((a) => values.map((b) => a - b).filter((gap) => gap > 0)),
    ).sort();
    const width = gaps[(gaps.length - 1) >> 1];
    const kernel = values.map((a) => values.map((b) => Math.exp(-0.5 * ((a - b) / width) ** 2)));
    const rows = kernel.map((row) => sum(row) / n), all = sum(rows) / n;
    const centred = kernel.flatMap((row, i) =>
      row.map((value, j) => value - rows[i] - rows[j] + all)
    );
    return { centred, apart: (all * n - 1) / (n - 1) };
  });
  const products = k.centred.map((value, at) => value * l.centred[at]),
    statistic = sum(products) / n;
  const mean = (1 + k.apart * l.apart - k.apart - l.apart) / n;
  const variance = 2 * (n - 4) * (n - 5) / (n * (n - 1) * (n - 2) * (n - 3)) *
    sum(products.map((value, at) => at % (n + 1) ? value ** 2 : 0)) / (n * (n - 1));
  return { statistic, pValue: gammaTail(mean ** 2 / variance, statistic * mean / (n * variance)) };
}

Deno.test("the correlations and the gamma tail match SciPy", () => {
  for (const { n, slope, ...expected } of reference.correlations) {
    const { normal, normals } = seeded(n), x = normals(n).map((z) => Math.floor(4 * z));
    const y = x.map((value) => slope * value + normal());
    for (const [name, [statistic, pValue]] of Object.entries(expected)) {
      close(TESTS[name](x, y).statistic, statistic, 1e-11, name);
      close(TESTS[name](x, y).pValue, pValue, 1e-9, name);
    }
  }
  for (const [shape, x, tail] of reference.gammaTails) close(gammaTail(shape, x), tail, 1e-11);
});

Deno.test("HSIC equals its definition on small samples, and stays close once values are binned", () => {
  for (const [n, tolerance] of [[6, 1e-10], [90, 1e-10], [1100, 0.01]]) {
    const { normals } = seeded(n), x = normals(n).map((z) => Math.round(z * n / 4)), y = normals(n);
    const found = hsic(x, y), expected = plainHsic(x, y);
    for (const key in expected) close(found[key], expected[key], tolerance, `${key} at ${n}`);
  }
});

for (const [name, test] of Object.entries(TESTS)) {
  Deno.test(`${name} gives uniform p-values for independent series`, () => {
    const { normals } = seeded(7), trials = 1000;
    const values = Array.from(
      { length: trials },
      () => test(normals(60).map(Math.abs), normals(60)).pValue,
    );
    for (const level of [0.01, 0.05, 0.25, 0.5, 0.75]) {
      const share = values.filter((p) => p < level).length / trials;
      close(share - level, 0, 4, `share below ${level}`, Math.sqrt(level * (1 - level) / trials));
    }
  });

  Deno.test(`${name} ignores units, and is NaN for series it cannot test`, () => {
    const { normals } = seeded(3), x = normals(40), y = normals(40);
    close(test(x.map((v) => v * 1e200), y.map((v) => v * 1e-200)).pValue, test(x, y).pValue, 1e-10);
    for (const bad of [new Float64Array(40).fill(0.1), x.with(3, NaN), x.with(3, Infinity)]) {
      assert.deepEqual(test(bad, y), { statistic: NaN, pValue: NaN });
    }
    assert.deepEqual(test([1, 2], [2, 1]), { statistic: NaN, pValue: NaN });
    assert.throws(() => test(x, [1]), /40 and 1/);
  });
}

Deno.test("HSIC finds dependence that has no correlation, however faint in a large sample", () => {
  for (const [n, strength] of [[200, 1], [100000, 0.03]]) {
    const { normal, normals } = seeded(9), half = normals(n / 2);
    const curve = half.map((value) => strength * value ** 2 + normal());
    // Mirroring makes both correlations exactly 0; fresh noise keeps the points independent for HSIC.
    const x = [...half, ...half.map((value) => -value)];
    for (const test of [pearson, spearman]) assert.ok(test(x, [...curve, ...curve]).pValue > 0.999);
    assert.ok(hsic(x, x.map((value) => strength * value ** 2 + normal())).pValue < 1e-4);
  }
});

Deno.test("a series tested against itself gives each test's exact extreme", () => {
  const x = seeded(3).normals(40);
  for (const test of [pearson, spearman]) close(test(x, x).pValue, 0, 1e-200, test.name, 1);
  close(hsic(x, x).pValue, plainHsic(x, x).pValue, 1e-10);
});
