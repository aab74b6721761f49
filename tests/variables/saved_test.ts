import assert from "node:assert/strict";
import { openResult, readTable, saveResult } from "../../io.ts";
import { mock, optimise } from "../../mod.ts";
import { drawsCsv } from "../../src/io/write/draws.ts";
import { table } from "../io/support.ts";

Deno.test("named variables, labels and weights are saved and opened whole", async () => {
  const { x, y, xerr, yerr } = mock({ points: 30 });
  const group = Array.from(x, (_, row) => ["NGC 12, north", 'the "bar"', "007"][row % 3]);
  const t = x.map((_, row) => Math.sin(row));
  const data = {
    x: { t, m: x },
    xerr: { m: xerr },
    rho: { "m,y": 0.25 },
    y,
    yerr,
    group,
    weight: 2,
  };
  const result = await optimise(data, { each: "B" });
  const folder = await Deno.makeTempDir();
  try {
    await saveResult(folder, result, data);
    const opened = await openResult(folder);
    const filled = (value) => x.map(() => value);
    assert.deepEqual(opened.data, { ...data, rho: { "m,y": filled(0.25) }, weight: filled(2) });
    assert.deepEqual(Object.keys(opened.data.x), ["t", "m"]);
    assert.deepEqual(opened.results[0].parameters, result.parameters);
    const { columns } = await readTable(`${folder}/points.csv`);
    assert.deepEqual(
      columns.map(({ name }) => name),
      ["x[t]", "x[m]", "y", "xerr[m]", "yerr", "rho[m,y]", "weight", "group"],
    );
    assert.deepEqual(group.map((_, row) => columns.at(-1).text(row)), group);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
});

Deno.test("the draws of 1,000 groups keep their names in CSV", async () => {
  const names = Array.from({ length: 1000 }, (_, k) => `B[NGC ${k}, north]`);
  const draws = Object.fromEntries(names.map((name, k) => [name, [Float64Array.of(k, k + 0.5)]]));
  const { columns } = await table([...drawsCsv(draws)].join(""));
  assert.deepEqual(columns.slice(3).map(({ name }) => name), names);
  assert.deepEqual([...columns.at(-1).values], [999, 999.5]);
});
