import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { selectColumns } from "../../src/io/select.ts";
import { contents, refuses, table } from "./support.ts";

const CLEAN = "x,y\n1.5,-2\n3,4000.25\n";
const SAME = {
  "semicolons and decimal commas": "sep=;\nx;y\n1,5;-2\n3;4.000,25\n",
  "spaces and decimal commas": "x y\n1,5 -2,0\n3,0 4000,25\n",
  "quoted decimal commas": 'x,y\n"1,5",-2\n3,"4000,25"\n',
  "quoted thousands": 'x,y\n1.5,-2\n3,"4,000.25"\n',
  "tabs that align": "x\t\ty\n1.5\t\t-2\n3\t4000.25\n",
  "tabs mixed with spaces": "x\ty\n1.5 -2\n3\t4000.25\n",
  "a delimiter after each row": "x,y\n1.5,-2,\n3,4000.25,\n",
  "Markdown": "```\n| x | y |\n|---|--:|\n| 1.5 | -2 |\n| 3 | 4000.25 |\n```\n",
  "Markdown alone": "| x | y |\n|---|--:|\n| 1.5 | -2 |\n| 3 | 4000.25 |\n",
  "LaTeX": "\\begin{tabular}{cc}\nx & y \\\\ \\hline\n1.5 & $-2$ \\\\\n3 & 4000.25\n\\end{tabular}",
  "mixed line ends and blank rows": "\r\nx,y\r1.5,-2\r\n,\n\n3,4000.25\x1a",
  "titles": "Run 7, March\nTemperature,300\n\nx,y\n1.5,-2\n3,4000.25\n",
  "a title as wide as the table": "Good data\nx y\n1.5 -2\n3 4000.25\n",
  "a commented header among comments": "# Made today\n# x y\n# km s\n1.5 -2 # odd\n3 4000.25\n",
  "a units row": "x,y\nkm/s,Msun\n1.5,-2\n3,4000.25\n",
  "units below a commented header": "# x y\n[m] [furlong]\n1.5 -2\n3 4000.25\n",
  "Fortran and Unicode numbers": " x , y \n+.15D+01,−2.\n3\u00a0,4.00025E3\n",
  "R's row names": '"x" "y"\n"1" 1.5 -2\n"2" 3 4000.25\n',
  "a pandas index": ",x,y\n0,1.5,-2\n1,3,4000.25\n",
  "a cell of several lines": 'x,note,y\n1.5,"a, ""b""\n# c",-2\n3,5" disc,4000.25\n',
  "a list in a cell": "x,refs,y\n1.5,1;2;3,-2\n3,4;5;6,4000.25\n",
  "a total": "n,x,y\na,1.5,-2\nb,3,4000.25\nTotal,4.5,3998.25\n",
  "a byte-order mark": `\ufeff${CLEAN}`,
  "UTF-16": Buffer.from(`\ufeff${CLEAN}`, "utf16le"),
  "UTF-16 with no mark": Buffer.from(CLEAN, "utf16le").swap16(),
  "a Windows code page": Buffer.from(`# Müller\n${CLEAN}`, "latin1"),
};

for (const [name, content] of Object.entries(SAME)) {
  Deno.test(`a file with ${name} reads as the clean one does`, async () => {
    const { x, y } = contents(await table(content));
    assert.deepEqual({ x, y }, { x: [1.5, 3], y: [-2, 4000.25] });
  });
}

Deno.test("a table without a header keeps its first row, whatever that holds", async () => {
  for (
    const [text, expected] of [
      ["1\n2\n", { c1: [1, 2] }],
      ["1,5 2,5\n3,5 4,5", { c1: [1.5, 3.5], c2: [2.5, 4.5] }],
      ["1, 5\n3, 5", { c1: [1, 3], c2: [5, 5] }],
      ["1 2\t3\n4 5\t6", { c1: [1, 4], c2: [2, 5], c3: [3, 6] }],
      ["NGC 1\t2\nNGC 3\t4", { c1: ["NGC 1", "NGC 3"], c2: [2, 4] }],
      ["a NA NA\nb 1 2", { c1: ["a", "b"], c2: [NaN, 1], c3: [NaN, 2] }],
      ["1,oops\n2,3\n4,5", { c1: [1, 2, 4], c2: [NaN, 3, 5] }],
      ["<1,<2\n2,3\n4,5", { c1: [1, 2, 4], c2: [2, 3, 5] }],
    ]
  ) assert.deepEqual(contents(await table(text)), expected, text);
});

Deno.test("the usual words for a missing value, and the user's own, are missing", async () => {
  const words = ["", "-", "--", ".", "NA", "nan", "#N/A", "-999.0", "gone"];
  const text = `x,y\n${words.map((word) => `${word},1\n`).join("")}2,1`;
  const [x] = (await table(text, { missing: ["-999", "gone"] })).columns;
  assert.deepEqual([[...x.values], x.invalid], [[...words.map(() => NaN), 2], undefined]);
});

Deno.test("rows whose cells cannot be placed are refused with their line", async () => {
  await refuses(table("x y z\n1 2 3\n4 5\n6 7 8"), /line 3: expected 3 cells, found 2/);
  await refuses(table("x y z\n4 5\n1 2 3\n6 7 8"), /line 2: expected 3 cells, found 2/);
  await refuses(table("1,2\n3,4,5\n6,7"), /line 2: expected 2 cells, found 3/);
  await refuses(table("x,y\n1,5,2,5\n3,5,4,5"), /2 names, but the rows have 4 cells/);
  await refuses(table('x,n,y\n1,a,2\n3,",4\n5,",6'), /line 3: a quotation mark opens/);
  await refuses(table("n\tx\ty\nNGC 1\t2\nB\t4\t5\nC\t6\t7"), /line 2: .*--delimiter/);
  await refuses(table("# nothing\n\n"), /the table is empty/);
  await refuses(table("x,y\n"), /columns \("x", "y"\) but no rows/);
});

Deno.test("a cell that is not surely a number is an error where it is needed", async () => {
  for (
    const [text, message] of [
      ["x,y\n1,abc\n2,3\n4,5", /^t.csv, line 2, column "y": "abc" is not a number/],
      ["x,y\nn.d.,n.d.\n2,3\n4,5", /line 2, column "x"/],
      ["x,y\nbad,worse\n2,3\n4,5", /line 1 \("x,y"\)/],
      ["x,y,z\nbad,worse,0.5\n1,2,3\n4,5,6", /line 2, column "x"/],
      ["x,y\n1,2\n#DIV/0!,3", /line 3, column "x"/],
      ["x,y\n1,2.5\n2,T", /"T" is not a number/],
      ["x,y\n1,0x10\n2,3", /"0x10" is not a number/],
      ["x,y\n1,12-15\n2,3", /"12-15" is not a number/],
      ["x;y\n1,234;2\n3;4", /"1,234" .*--decimal/],
      ["x;y\n1,5;2.345\n3;4", /"2.345" .*--decimal/],
    ]
  ) await refuses(table(text).then((read) => selectColumns(read, {})), message);
});

Deno.test("options settle what the file leaves in doubt", async () => {
  const read = async (text, options) => contents(await table(text, options));
  assert.deepEqual(await read("x;y\n1,234;2.345", { decimal: "," }), { x: [1.234], y: [2345] });
  assert.deepEqual(await read("x;y\n1,234;2.345", { decimal: "." }), { x: [1234], y: [2.345] });
  assert.deepEqual(await read("T\n2019,2020\n1,2", { header: 2 }), { 2019: [1], 2020: [2] });
  assert.deepEqual(await read("a,b\n1,2", { header: 0 }), { c1: [NaN, 1], c2: [NaN, 2] });
  assert.deepEqual(await read("x:y\n1:2", { delimiter: ":" }), { x: [1], y: [2] });
  const greek = Buffer.from("\xf3,y\n1,2", "latin1");
  assert.deepEqual(await read(greek, { encoding: "windows-1253" }), { σ: [1], y: [2] });
  await refuses(table(CLEAN, { header: 9 }), /--header is 9/);
  await refuses(table(CLEAN, { encoding: "klingon" }), /unknown encoding/);
});

Deno.test("every line that is passed over or padded is announced", async () => {
  const { notes, lines } = await table("Title\nx,y\nm,s\n1,2\n#3,4\n5\n7,8");
  assert.deepEqual([...lines], [4, 6, 7]);
  const expected = [/skipped line 1/, /line 3 .* as units/, /line 6: fewer/, /line 5: commented/];
  assert.equal(notes.length, expected.length);
  expected.forEach((pattern, i) => assert.match(notes[i], pattern));
});

Deno.test("a first row that is commented out, or that may be names, is announced", async () => {
  assert.match((await table("id,x,y\n#1,2,3\n2,3,4")).notes[0], /line 2: commented out/);
  assert.match((await table("0,1,2\n0.5,3,4")).notes[0], /line 1 .* give --header 1/);
});

Deno.test("a date is text, and so is a number with two decimal marks", async () => {
  const read = await table("d;a;x\n2020-01-02;1.5,2.5;1.234-105\n2020-01-03;1.5,-2.5;1,234.5\n");
  assert.deepEqual(read.columns.map(({ kind }) => kind), ["text", "text", "number"]);
  assert.deepEqual([...read.columns[2].values], [1.234e-105, 1234.5]);
});
