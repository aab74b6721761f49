/** One small table in each formal format. The y of its second row is missing. */
import { Buffer } from "node:buffer";
import { strToU8, zipSync } from "npm:fflate@0.8.4";

export const EXPECTED = { name: ["NGC 1", "M31"], x: [1.5, -20.25], y: [3, NaN] };

export const DESCRIPTION = `Byte-by-byte Description of file: table*.dat
--------------------------------------------------------------------------------
   Bytes Format Units   Label     Explanations
--------------------------------------------------------------------------------
   1-  5  A5    ---     name      Name
   7- 12  F6.2  kpc     x         Radius, from a catalogue of
                                  1999 galaxies (1)
  13- 15  I3    ---     y         [0/9]?=-99 Count
--------------------------------------------------------------------------------
`;
export const FIXED_ROWS = "NGC 1   1.50  3\nM31   -20.25-99\n";

/** Big-endian bytes: five characters, a double and a short. */
function record(name, x, y) {
  const bytes = Buffer.alloc(15, 0);
  bytes.write(name);
  bytes.writeDoubleBE(x, 5);
  bytes.writeInt16BE(y, 13);
  return bytes;
}

export function fits(cards, data, comments = []) {
  const header = (entries, more = []) =>
    [...Object.entries(entries).map(([key, value]) => `${key.padEnd(8)}= ${value}`), ...more, "END"]
      .map((card) => card.padEnd(80)).join("").padEnd(2880);
  const shape = { XTENSION: "'BINTABLE'", BITPIX: 8, NAXIS: 2, NAXIS2: 2, ...cards };
  const text = header({ SIMPLE: "T", BITPIX: 8, NAXIS: 0 }) +
    header(shape, comments.map((line) => `COMMENT ${line}`));
  return Buffer.concat([Buffer.from(text), Buffer.from(data)]);
}

const NAMES = { TFIELDS: 3, TTYPE1: "'name'", TTYPE2: "'x'", TUNIT2: "'kpc'", TTYPE3: "'y'" };

export const voTable = (data) =>
  `<?xml version="1.0"?><VOTABLE><RESOURCE><TABLE><FIELD name="name" datatype="char" arraysize="5"/>
<FIELD name="x" datatype="double" unit="kpc"/><FIELD name="y" datatype="short"><VALUES null="-99"/>
</FIELD><DATA>${data}</DATA></TABLE></RESOURCE></VOTABLE>`;

const stream = (tag, parts) =>
  voTable(`<${tag}><STREAM encoding="base64">${Buffer.concat(parts).toString("base64")}
</STREAM></${tag}>`);

/** A workbook of the given sheets, each a list of rows. A cell `{ percent: 5 }` shows as 5%. */
export function workbook(sheets) {
  const cell = (value, at) =>
    typeof value === "number"
      ? `<c r="${at}"><v>${value}</v></c>`
      : value.percent
      ? `<c r="${at}" s="1"><v>${value.percent / 100}</v></c>`
      : `<c r="${at}" t="inlineStr"><is><t>${
        value.replaceAll("&", "&amp;").replaceAll("<", "&lt;")
      }</t></is></c>`;
  const row = (cells, i) =>
    cells.length === 0
      ? ""
      : `<row r="${i + 1}">${cells.map((v, j) => cell(v, "ABCDEFGH"[j] + (i + 1))).join("")}</row>`;
  const each = (write) => Object.keys(sheets).map((name, i) => write(name, i + 1)).join("");
  const schema = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
  const files = {
    "xl/styles.xml":
      '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="9"/></cellXfs></styleSheet>',
    "xl/workbook.xml": `<workbook xmlns:r="${schema}"><sheets>${
      each((name, n) => `<sheet name="${name}" sheetId="${n}" r:id="r${n}"/>`)
    }</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${
      each((_, n) =>
        `<Relationship Id="r${n}" Type="${schema}/worksheet" Target="worksheets/sheet${n}.xml"/>`
      )
    }</Relationships>`,
  };
  Object.values(sheets).forEach((rows, i) => {
    const data = `<worksheet><sheetData>${rows.map(row).join("")}</sheetData></worksheet>`;
    files[`xl/worksheets/sheet${i + 1}.xml`] = data;
  });
  const entries = Object.entries(files).map(([name, text]) => [name, strToU8(text)]);
  return zipSync(Object.fromEntries(entries), { level: 0, mtime: "2020-01-01" });
}

export const SAMPLES = {
  "text separated by commas": 'name,x,y\n,[kpc],\n"NGC 1",1.5,3\nM31,-20.25,NA\n',
  "ECSV": `# %ECSV 1.0
# ---
# datatype:
# - {name: name, datatype: string}
# - {name: x, unit: kpc, datatype: float64}
# - {name: y, datatype: int16}
# - {name: y.mask, datatype: bool}
# meta: !!omap
# - {scale: !astropy.units.Unit {unit: m}}
name x y y.mask
"NGC 1" 1.5 3 False
M31 -20.25 7 True
`,
  "machine-readable table": `Title: T\n${DESCRIPTION}Note (1): 2 of them\n${"-".repeat(80)}\n` +
    FIXED_ROWS,
  "IPAC table": `\\fixlen = T
| name |   x   | y |
| char | double|int|
|      |  kpc  |   |
| null |  null |-99|
 NGC 1      1.5   3
 M31     -20.25 -99
`,
  "FITS binary table": fits(
    {
      NAXIS1: 15,
      ...NAMES,
      TFORM1: "'5A'",
      TFORM2: "'D'",
      TFORM3: "'1I'",
      TNULL3: 0,
      TZERO3: 1,
      TSCAL3: 0.5,
    },
    Buffer.concat([record("NGC 1", 1.5, 4), record("M31", -20.25, 0)]),
  ),
  "FITS ASCII table": fits(
    {
      XTENSION: "'TABLE'",
      NAXIS1: 15,
      ...NAMES,
      TFORM1: "'A5'",
      TFORM2: "'F6.2'",
      TFORM3: "'I3'",
      TBCOL1: 1,
      TBCOL2: 7,
      TBCOL3: 13,
      TNULL3: "'-99'",
    },
    "NGC 1    150  3M31   -20.25-99",
  ),
  "VOTable": voTable(`<TABLEDATA><TR><TD>NGC&#32;1</TD><TD>1.5</TD><TD>0x3</TD></TR>
<TR><TD><![CDATA[M31]]></TD><TD>-20.25</TD><TD/></TR></TABLEDATA>`),
  "VOTable as BINARY": stream("BINARY", [record("NGC 1", 1.5, 3), record("M31", -20.25, -99)]),
  "VOTable as BINARY2": stream("BINARY2", [
    Buffer.of(0),
    record("NGC 1", 1.5, 3),
    Buffer.of(0b0010_0000),
    record("M31", -20.25, 7),
  ]),
  "LaTeX table": String.raw`\begin{deluxetable}{lcc}
\tablehead{\colhead{name} & \colhead{$x$} & \multicolumn{1}{c}{y} \\ & (kpc) & }
\startdata
NGC~1 & 1.5 & 3 \\
M31 & $-20.25$ & \nodata
\enddata
\end{deluxetable}`,
  "JSON": JSON.stringify({
    metadata: [{ name: "name" }, { name: "x", unit: "kpc" }, { name: "y" }],
    data: [["NGC 1", 1.5, 3], ["M31", -20.25, null]],
  }),
  "Excel workbook": workbook({
    Data: [["name", "x", "y"], ["", "kpc"], ["NGC 1", 1.5, 3], ["M31", -20.25]],
  }),
};
