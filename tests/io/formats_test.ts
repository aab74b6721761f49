import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { readMatrix, selectColumns } from "../../src/io/select.ts";
import { readTable } from "../../src/io/table/read.ts";
import { DESCRIPTION, EXPECTED, fits, FIXED_ROWS, SAMPLES, workbook } from "./samples.ts";
import { contents, refuses, table, withFiles } from "./support.ts";

for (const [format, sample] of Object.entries(SAMPLES)) {
  Deno.test(`${format} is recognised and read with its units, plain or gzipped`, async () => {
    for (const content of [sample, gzipSync(sample)]) {
      const read = await table(content);
      assert.equal(read.format, format.replace(/ as .*/, ""));
      assert.deepEqual(contents(read), EXPECTED);
      assert.equal(read.columns[1].unit, "kpc");
      assert.equal(read.checksum, createHash("sha256").update(content).digest("hex"));
    }
  });
}

Deno.test("a file that is cut short is refused rather than read in part", async () => {
  for (const format of ["FITS binary table", "VOTable", "Excel workbook"]) {
    await refuses(table(SAMPLES[format].slice(0, -8)), /cut short/);
  }
  await refuses(table(gzipSync("x,y\n" + "1,2\n".repeat(99)).subarray(0, -9)), /cut short/);
  await refuses(table(SAMPLES.ECSV.slice(0, -8)), /line 12: expected 4 cells, found 2/);
});

Deno.test("every member of a joined gzip file is read", async () => {
  const joined = Buffer.concat([gzipSync("x,y\n1,2\n"), gzipSync("3,4\n")]);
  assert.deepEqual(contents(await table(joined)), { x: [1, 3], y: [2, 4] });
});

Deno.test("a CDS table finds the ReadMe beside it, and other files ignore that ReadMe", () =>
  withFiles(
    { "ReadMe": DESCRIPTION, "table2.dat": FIXED_ROWS, "other": FIXED_ROWS, "a.csv": "x,y\n1,2" },
    async (folder) => {
      assert.deepEqual(contents(await readTable(`${folder}/table2.dat`)), EXPECTED);
      const given = await readTable(`${folder}/other`, { readme: `${folder}/ReadMe` });
      assert.deepEqual(contents(given), EXPECTED);
      assert.deepEqual(contents(await readTable(`${folder}/a.csv`)), { x: [1], y: [2] });
      await refuses(readTable(`${folder}/absent.csv`), /absent.csv: there is no such file/);
      await refuses(readTable(folder), /this is a folder/);
    },
  ));

Deno.test("fixed-width rows that have shifted are split at spaces or refused, never cut", async () => {
  const shifted = await table(`${DESCRIPTION}M33 1.50 3\nM31 -20.25 4\n`);
  assert.deepEqual(contents(shifted), { name: ["M33", "M31"], x: [1.5, -20.25], y: [3, 4] });
  await refuses(table(`${DESCRIPTION}M31  -120.25-99\n`), /lies across/);
  await refuses(table("|  x |  y |\n|real|real|\n-1.25  2.0\n"), /line 3: character 1 lies under/);
});

Deno.test("a worksheet is chosen by name or number, and keeps its row numbers", async () => {
  const book = workbook({
    Notes: [["Read me"]],
    Data: [[], ["Run A"], ["x", "y"], [], [1.234, "2,5"]],
  });
  for (const sheet of ["data", "2"]) {
    const read = await table(book, { sheet, decimal: "," });
    assert.deepEqual([contents(read), [...read.lines]], [{ x: [1.234], y: [2.5] }, [5]]);
  }
  await refuses(table(book, { sheet: "3" }), /the tables are 1 "Notes", 2 "Data"/);
  await refuses(table(book), /empty.*--sheet/);
});

Deno.test("a 32-bit column equals the decimals that were stored in it", async () => {
  const data = Buffer.alloc(24);
  [0.1, 0, 0, -99.9, 0, 0].forEach((value, i) => data.writeFloatBE(value, 4 * i));
  const file = fits({ NAXIS1: 12, TFIELDS: 2, TFORM1: "'E'", TFORM2: "'2E'" }, data);
  const read = await table(file, { missing: ["-99.9"] });
  assert.deepEqual([...read.columns[0].values], [Math.fround(0.1), NaN]);
  assert.deepEqual([...selectColumns(read, { x: "c1", y: "1" }, "c1 <= 0.1").rows], [0]);
  assert.throws(() => selectColumns(read, { x: "c1", y: "c2" }), /"c2": each cell holds several/);
});

Deno.test("a file that is not a table is named for what it is", async () => {
  await refuses(table("<!DOCTYPE html>\n<html><body>404</body></html>"), /"html" markup/);
  await refuses(table('{"x": 1, "y": 2}'), /this JSON holds no table/);
  await refuses(table(Buffer.from("\x89HDF\r\n", "latin1")), /HDF5/);
  await refuses(table("x,y\n1,2\0\0\0"), /binary file/);
});

Deno.test("a table past a limit is refused", async () => {
  await refuses(table("1,".repeat(20_000) + "1"), /more than 20,000 columns/);
  await refuses(table("1\n".repeat(10_100_000)), /more than 10,000,000 rows/);
  await refuses(table("1".repeat(4_000_001)), /line 1: more than 4,000,000 bytes/);
  await refuses(table(fits({ NAXIS1: 1, NAXIS2: 1e7 + 1, TFIELDS: 1 }, "")), /10,000,000 rows/);
  await withFiles({ huge: "" }, async (folder) => {
    await Deno.truncate(`${folder}/huge`, 2e9 + 1);
    await refuses(readTable(`${folder}/huge`), /more than 2,000,000,000 bytes/);
  });
});

Deno.test("a matrix is read with or without names, and must be square and complete", () => {
  const good = [
    "4 1\n1 9",
    "a,b\n4,1\n1,9",
    ",a,b\na,4,1\nb,1,9",
    ",0,1\n0,4,1\n1,1,9",
    "0,1\n4,1\n1,9",
  ];
  const files = { ...good, wide: "4 1 0\n1 9 5", holed: "4,1\n,9" };
  return withFiles(files, async (folder) => {
    for (const name in good) {
      const { size, values } = await readMatrix(`${folder}/${name}`);
      assert.deepEqual([size, ...values], [2, 4, 1, 1, 9]);
    }
    await refuses(readMatrix(`${folder}/wide`), /square \(found 2 rows of 3 columns\)/);
    await refuses(readMatrix(`${folder}/holed`), /line 2, column "c1"/);
  });
});
