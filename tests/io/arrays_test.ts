import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fc from "npm:fast-check@4.11.0";
import { ARRAY_SAMPLES, doubles, npy, npz, parquet, vector } from "./array_samples.ts";
import { check, contents, measurements, refuses, table } from "./support.ts";

const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
const points = fc.array(fc.tuple(number, fc.option(number, { nil: NaN })), { minLength: 1 });

Deno.test("a table is the same in every form of JSON, NumPy and Parquet", () =>
  check(points, async (rows) => {
    const [c1, c2] = [0, 1].map((j) => rows.map((row) => row[j]));
    const records = rows.map(([c1, c2]) => ({ c1, c2 }));
    // A sorted frame keeps its old row numbers, which are then out of order.
    const indexed = (cells) => `{${cells.map((cell, i) => `"${99 - i}":${JSON.stringify(cell)}`)}}`;
    const n = rows.length;
    const nullable = c2.map((value) => Number.isNaN(value) ? null : value);
    const columns = [c1, nullable].map((data, j) => ({ name: `c${j + 1}`, data, type: "DOUBLE" }));
    const forms = [
      ...[records, { c1, c2 }, rows, [["c1", "c2"], ...rows], { title: "t", rows: records }]
        .map((form) => JSON.stringify(form, null, 1)),
      JSON.stringify({ columns: ["c1", "c2"], index: [...c1.keys()], data: rows }),
      `{"c1": [${c1}], "c2": [${c2}]}`,
      `{"c1": ${indexed(c1)}, "c2": ${indexed(c2)}}`,
      ...n > 1
        ? [indexed(records), records.map((record) => JSON.stringify(record)).join("\r\n")]
        : [],
      npy("'<f8'", `(${n}, 2)`, doubles(rows.flat())),
      npy("'<f8'", `(${n}, 2)`, doubles([...c1, ...c2]), true),
      npy("[('c1', '>f8'), ('c2', '>f8')]", `(${n},)`, doubles(rows.flat()).swap64()),
      npz({ scale: npy("'<f8'", "()", doubles([2])), c1: vector(c1), c2: vector(c2) }, 6),
      parquet(columns),
      parquet(columns, { rowGroupSize: 3, codec: "UNCOMPRESSED" }),
    ];
    for (const form of forms) assert.deepEqual(contents(await table(form)), { c1, c2 }, `${form}`);
  }, 25));

Deno.test("JSON keeps long identifiers, nested records, and errors in strings", async () => {
  const { columns: [id, value, error, y] } = await table(
    '[{"id": 4295806720038848129, "m": {"value": 1, "error": 0.1}, "y": "2 ± 0.5"}, {"y": 3}]',
  );
  assert.equal(id.text(0), "4295806720038848129");
  assert.deepEqual([value.name, error.name, ...error.values], ["m.value", "m.error", 0.1, NaN]);
  assert.deepEqual(measurements(y), [[2, 0.5, 0.5, 0], [3, NaN, NaN, 0]]);
});

Deno.test("JSON whose cells cannot be placed is refused", async () => {
  await refuses(table('{"x": [1, 2, 3], "y": [1, 2]}'), /"x" has 3 values, but "y" has 2/);
  await refuses(table("[[1, 2], [3]]"), /row 2: expected a list of 2 cells/);
  await refuses(table('[{"x": 1}, 2]'), /row 2: this is not a record/);
  await refuses(table('{"x": 1}\n{"x": 2}\n{"x": '), /line 3: the JSON is damaged/);
});

Deno.test("the fields of a structured array are found past strings, vectors and padding", async () => {
  const descr = "[('n', '<U2'), ('v', '<i2', (2,)), ('ok', '|b1'), ('', '|V3'), ('f', '<f4')]";
  const data = Buffer.alloc(20);
  data.writeUInt32LE("α".codePointAt(0), 0);
  data[12] = 1;
  data.writeFloatLE(0.1, 16);
  const { columns } = await table(npy(descr, "(1,)", data));
  assert.deepEqual(columns.map(({ name, kind, text }) => [name, kind, text(0)]), [
    ["n", "text", "α"],
    ["v", "array", "[…]"],
    ["ok", "boolean", "True"],
    ["f", "number", "0.1"],
  ]);
});

Deno.test("an array that is not plainly a table is refused or announced", async () => {
  await refuses(table(npy("'|O'", "(2,)", Buffer.alloc(9))), /Python objects/);
  await refuses(
    table(npy("'<f8'", "(1, 2, 2)", doubles([1, 2, 3, 4]))),
    /\(1, 2, 2\) is not a table/,
  );
  for (const sample of Object.values(ARRAY_SAMPLES)) {
    await refuses(table(sample.subarray(0, -9)), /cut short/);
  }
  const wide = npy("'<f8'", "(2, 4)", doubles([1, 2, 3, 4, 5, 6, 7, 8]));
  assert.match((await table(wide)).notes[0], /2 rows of 4 columns; .* transpose/);
  const several = npz({ grid: wide, x: vector([1, 2]), y: vector([3, 4]), yerr: vector([5]) });
  assert.match((await table(several)).notes[0], /1 "x,y", 2 "grid", 3 "yerr"/);
  assert.equal((await table(several, { sheet: "grid" })).columns.length, 4);
});

Deno.test("Parquet has the units and masks that Astropy gave it", async () => {
  const value = "datatype:\n- {name: y, unit: kpc, description: Radius}";
  const read = await table(parquet(
    [{ name: "y", data: [1.5, -999] }, { name: "y.mask", data: [false, true] }],
    { kvMetadata: [{ key: "table_meta_yaml", value }] },
  ));
  const [{ unit, description }] = read.columns;
  assert.deepEqual([contents(read), unit, description], [{ y: [1.5, NaN] }, "kpc", "Radius"]);
});
