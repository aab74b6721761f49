import assert from "node:assert/strict";
import { chooseColumns, readTable } from "../../io.ts";
import { doubles, npy, npz, vector } from "../io/array_samples.ts";
import { fits, workbook } from "../io/samples.ts";
import { refuses, table, withFiles } from "../io/support.ts";
import { assertFields } from "./support.ts";

const [x, y] = [[1, 2, 3], [20, 40, 80]];
const choose = async (content) => chooseColumns(await table(content));

Deno.test("one number beside columns is the error of every row", async () => {
  const archive = npz({ x: vector(x), y: vector(y), yerr: npy("'<f8'", "()", doubles([0.2])) });
  for (const content of [JSON.stringify({ x, y, yerr: 0.2 }), archive]) {
    assertFields(await choose(content), { yerr: [0.2, 0.2, 0.2] });
  }
});

Deno.test("two bars in one array are warned of", async () => {
  for (
    const content of [
      JSON.stringify({ x, y, yerr: [x, x] }),
      JSON.stringify(x.map((x) => ({ x, y: 2 * x, yerr: [1, 2] }))),
      npz({ x: vector(x), y: vector(y), yerr: npy("'<f8'", "(2, 3)", doubles([...x, ...x])) }),
    ]
  ) {
    const { warnings } = await choose(content);
    assert.deepEqual(warnings.map(({ code }) => code), ["errors-unused"]);
    assert.match(warnings[0].message, /yerr is taken as 0, but t.csv has "yerr"/);
  }
});

Deno.test("errors that a spreadsheet shows as percentages are fractions", async () => {
  const sheet = (names, cell) =>
    workbook({ data: [["x", ...names], ...x.map((x, i) => [x, cell(y[i]), { percent: 5 }])] });
  for (
    const [name, yerr] of [
      ["y_err", [1, 2, 4]],
      ["y_err (%)", [1, 2, 4]],
      ["y_err (2σ %)", [0.5, 1, 2]],
    ]
  ) assertFields(await choose(sheet(["y", name], Number)), { yerr }, name);
  const shares = sheet(["y", "y_err (%)"], (percent) => ({ percent }));
  assertFields(await choose(shares), { yerr: [0.05, 0.05, 0.05] });
  await refuses(choose(sheet(["y (wt%)", "y_err"], Number)), /may be a share/);
});

Deno.test("Astropy's descriptions in a FITS file qualify the errors", async () => {
  const cards = { NAXIS1: 3, TFIELDS: 3 };
  ["x", "y", "yerr"].forEach((name, j) =>
    Object.assign(cards, { [`TTYPE${j + 1}`]: `'${name}'`, [`TFORM${j + 1}`]: "'B'" })
  );
  const file = fits(cards, [1, 20, 2, 2, 40, 4], [
    "--BEGIN-ASTROPY-SERIALIZED-COLUMNS--",
    "datatype:",
    "- {name: yerr, datatype: uint8, description: 2-sigma uncer\\",
    "tainty in y}",
    "--END-ASTROPY-SERIALIZED-COLUMNS--",
  ]);
  assertFields(await choose(file), { yerr: [1, 2] });
});

Deno.test("a program may give a missing value as a number", () =>
  withFiles({ "t.csv": "x,y\n1,-999\n2,3\n" }, async (folder) => {
    for (const missing of [-999, [-999], "-999"]) {
      const { columns } = await readTable(`${folder}/t.csv`, { missing });
      assert.deepEqual([...columns[1].values], [NaN, 3]);
    }
    await refuses(readTable(new URL(`file://${folder}/t.csv`)), /a path in a string/);
  }));
