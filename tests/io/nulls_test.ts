import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fc from "npm:fast-check@4.11.0";
import { readTable } from "../../src/io/table/read.ts";
import { shared, sharedTest } from "../support/shared.ts";
import { fits } from "./samples.ts";
import { check, contents, refuses, table } from "./support.ts";

const vo = (inside) => `<VOTABLE><RESOURCE>${inside}</RESOURCE></VOTABLE>`;
const field = (inside) => `<FIELD name="y" datatype="short">${inside}</FIELD>`;
const RULE = "-".repeat(40);
const cds = (explanation, rows) =>
  `Byte-by-byte Description of file: t\n${RULE}\n 1- 6 I6 --- y ${explanation}\n${RULE}\n${rows}`;

const column = fc.record({
  values: fc.array(fc.option(fc.integer({ min: -90, max: 90 }), { nil: NaN }), { minLength: 1 }),
  absent: fc.constantFrom(-999, 99, 32767, -32768),
});

Deno.test("a null is missing however its format declares it", () =>
  check(column, async ({ values, absent }) => {
    const stored = values.map((value) => Number.isNaN(value) ? absent : value);
    const hex = (value) => `0x${(value & 0xffff).toString(16)}`;
    const data = (write) =>
      `<DATA><TABLEDATA>${
        stored.map((v) => `<TR><TD>${write(v)}</TD></TR>`).join("")
      }</TABLEDATA></DATA>`;
    const shorts = Buffer.from(Int16Array.from(stored).buffer).swap16();
    const stream = `<DATA><BINARY><STREAM encoding="base64">${
      shorts.toString("base64")
    }</STREAM></BINARY></DATA>`;
    const param = `<PARAM name="p"><VALUES ID="n" null="${absent}"/></PARAM>`;
    const masked = stored.flatMap((
      value,
      i,
    ) => [...shorts.subarray(2 * i, 2 * i + 2), value === absent ? 84 : 70]);
    const shape = { NAXIS2: stored.length, TTYPE1: "'y'" };
    const padded = stored.map((value) => String(value).padStart(6)).join("\n");
    const forms = [
      ...[data(String), data(hex), stream].flatMap((rows) => [
        vo(`<TABLE>${field(`<VALUES null="${hex(absent)}"/>`)}${rows}</TABLE>`),
        vo(`<TABLE>${field('<VALUES ref="n"/>')}${rows}</TABLE>${param}`),
        vo(
          `<TABLE ID="t">${
            field(`<VALUES null="${absent}"/>`)
          }</TABLE><TABLE ref="t">${rows}</TABLE>`,
        ),
      ]),
      ...["?=N Y", "?=N+ Y", "?=N-= Y", "*[-90/90]?=N", "[-90/90]+?=N Y", "? =N Y"]
        .map((flags) => cds(flags.replace("N", absent), padded)),
      fits(
        { ...shape, NAXIS1: 3, TFIELDS: 2, TFORM1: "'I'", TTYPE2: "'y.mask'", TFORM2: "'L'" },
        masked,
      ),
      fits(
        {
          ...shape,
          XTENSION: "'TABLE'",
          NAXIS1: 9,
          TFIELDS: 1,
          TFORM1: "'E9.1'",
          TBCOL1: 1,
          TNULL1: "'*'",
        },
        values.map((v) => (Number.isNaN(v) ? "*" : `${v}0.0-01`).padStart(9)).join(""),
      ),
    ];
    for (const form of forms) {
      assert.deepEqual(contents(await table(form)), { y: values }, `${form}`);
    }
  }, 20));

Deno.test("a reference to nothing is refused, since the null is then unknown", () =>
  refuses(table(vo(`<TABLE>${field('<VALUES ref="n"/>')}</TABLE>`)), /refers to "n"/));

Deno.test("a column keeps what its file says of it", async () => {
  const described = async (file) => (await table(file)).columns[0].description;
  assert.equal(
    await described(cds("[0/9]? The 2 sigma\n      error", "     1")),
    "The 2 sigma error",
  );
  assert.equal(await described(cds("[Fe/H] of the star", "     1")), "[Fe/H] of the star");
  const rows = "<DATA><TABLEDATA><TR><TD>1</TD></TR></TABLEDATA></DATA>";
  assert.equal(
    await described(vo(`<TABLE>${field("<DESCRIPTION>Mass</DESCRIPTION>")}${rows}</TABLE>`)),
    "Mass",
  );
});

sharedTest("the awkward files have the values that their authors meant", async () => {
  for (
    const [file, name, values] of [
      ["mask.fits", "y", [2, 4, NaN, 8, 10, 12]],
      ["valref.vot", "y", [2, NaN, 6]],
      ["hexnull.vot", "y", [2, NaN, 6]],
      ["tabref.vot", "y", [2, -999, 6]],
      ["cds.mrt", "w", [10, NaN, 12]],
      ["ascexp.fits", "y", [1500, 2, 3]],
      ...[
        "constants_above_header.csv",
        "deluxetable.tex",
        "deluxetable_plain.tex",
        "plusminus.csv",
        "less_than.csv",
      ]
        .map((file) => [file, "y", [2.1, 4.4, 5.6, 8.5, 9.7, 12.5]]),
      ...["journal_ascii.txt", "footnote.txt"].map((file) => [file, "x", [1, 2, 3, 4, 5]]),
      ["column_numbers_row.csv", "x", [2, 3, 4, 5, 6]],
    ]
  ) assert.deepEqual(contents(await readTable(shared(`cases/tables/${file}`)))[name], values, file);
});
