import assert from "node:assert/strict";
import { readMatrix, selectColumns } from "../../src/io/select.ts";
import { readTable } from "../../src/io/table/read.ts";
import { shared, sharedTest } from "../support/shared.ts";
import { refuses } from "./support.ts";

const open = (name) => readTable(shared(`data/${name}`));

/** Rows and columns as Astropy or pandas reads them. tests/interop/tables.py compares each cell. */
// deno-fmt-ignore
const SHAPES = {
  "BHcompilation.fits": [294, 30], "BHcompilation_updated.csv": [308, 34], "BTFR.dat": [153, 19],
  "RAR.mrt": [2693, 4], "TFR.tab": [55, 5], "UW137.csv": [24, 25], "cluster_data.txt": [388, 24],
  "hogg2010.dat": [20, 6], "interpolated_lrlx.txt": [437, 12], "isochron.csv": [6, 5],
  "pearson_york.csv": [10, 4], "xGASS.csv": [1179, 13], "nist/Misra1a.dat": [14, 2],
  "nist/Gauss1.dat": [250, 2], "formats/Planck18.ecsv": [1, 7], "formats/btable.fits": [3, 4],
  "formats/cds.dat": [1, 12], "formats/cds_mrt_dashes.txt": [8, 2], "formats/ipac.dat": [2, 5],
  "formats/commented_header.dat": [2, 3], "formats/irsa-nph-m31.xml": [18, 25],
  "formats/short.rdb": [7, 3], "formats/simple_csv_missing.csv": [2, 3], "formats/tb.fits": [2, 4],
  "formats/subtypes.ecsv": [16, 27], "formats/vizier/table1.dat": [15, 18],
  "formats/vizier/table5.dat.gz": [49, 10], "formats/vizier_b2_votable.xml": [20, 12],
};

sharedTest("real tables have the rows and columns that Astropy or pandas finds", async () => {
  for (const [name, shape] of Object.entries(SHAPES)) {
    const { lines, columns } = await open(name);
    assert.deepEqual([lines.length, columns.length], shape, name);
  }
  await refuses(open("formats/empty_table.xml"), /the table is empty/);
  await refuses(open("formats/no_data_cds.dat"), /the table is empty/);
  assert.equal((await readMatrix(shared("data/UW137.csv"))).size, 24);
});

sharedTest("the published selections keep the published numbers of rows", async () => {
  for (
    const [name, x, y, where, rows] of [
      ["cluster_data.txt", "log(Mdyn1p5)", "MSZ", "(Flag==1 || Flag==2) && Beyond_PSZ2==0", 293],
      ["BTFR.dat", "log10(c6)", "c2", "c6>0", 123],
      ["BHcompilation.fits", "SIG", "MBH", "SELECTED==1", 230],
      ["BHcompilation.fits", "SIG", "MBH", "SELECTED==1 && UPPERLIMIT", 49],
    ]
  ) assert.equal(selectColumns(await open(name), { x, y }, where).rows.length, rows, name);
});
