import assert from "node:assert/strict";
import fc from "npm:fast-check@4.11.0";
import { workbook } from "./samples.ts";
import { check, contents, measurements, refuses, table } from "./support.ts";
import { slowTest } from "../support/slow.ts";

const raw = String.raw;
const tenths = fc.integer({ min: -999, max: 999 }).map((n) => n / 10);
const printed = fc.record({
  rows: fc.array(fc.tuple(tenths, tenths), { minLength: 3, maxLength: 6 }),
  ...Object.fromEntries(
    ["title", "stacked", "units", "numbered", "grouped", "marked", "noted", "errors"]
      .map((part) => [part, fc.boolean()]),
  ),
});

/** The lines of a journal's table: text alone, or lists of cells. */
function compose({ rows, title, stacked, units, numbered, grouped, marked, noted, errors }) {
  const body = rows.map(([x, y], i) => [
    `NGC ${i + 1}`,
    x.toFixed(1),
    y.toFixed(1) + (errors ? " ± 0.5" : "") + (marked && i === 1 ? "^a" : ""),
  ]);
  return {
    above: title ? ["Table 4", "Masses of 12 galaxies", ""] : [],
    head: [
      ...stacked ? [["Name", "Stellar", "Rotation"], ["", "mass", "speed"]] : [["Name", "M", "V"]],
      ...units ? [["", "(kg)", "(2σ)"]] : [],
      ...numbered ? [["(1)", "(2)", "(3)"]] : [],
    ],
    body: grouped
      ? ["Field sample", ...body.slice(0, 2), "Cluster sample", ...body.slice(2)]
      : body,
    below: noted ? ["", "Notes. Observed in 2003, 2004.", "^a From Smith 2001; Jones 2002."] : [],
  };
}

const flat = ({ above, head, body, below }) => [...above, ...head, ...body, ...below];
const text = (write) => (parts) =>
  flat(parts).map((line) => Array.isArray(line) ? write(line) : line).join("\n");
const tex = (lines, label, cell = (text) => text) =>
  lines.map((line) =>
    Array.isArray(line)
      ? line.map((text) =>
        cell(text.replace("±", raw`$\pm$`).replace("^a", raw`\tablenotemark{a}`))
      )
        .join(" & ") + raw` \\ % 1`
      : label(line)
  ).join("\n");
const across = (label) => raw`\multicolumn{3}{c}{\it ${label}} \\[2pt]`;

const WRITERS = [
  text((cells) => `${cells.join("\t")}\t`),
  text((cells) => cells.join(",")),
  text((cells) => cells.map((cell) => cell.padEnd(16)).join("").trimEnd()),
  (parts) => workbook({ Data: flat(parts).map((line) => line ? [line].flat() : []) }),
  ({ above, head, body }) =>
    raw`\begin{table}\caption{${above.join(" ")}}\begin{tabular}{l|cc}\toprule
${tex(head)}
\midrule ${tex(body, across)}
\bottomrule\end{tabular}\end{table}`,
  ({ head, body }) =>
    raw`\begin{longtable}{lcc}\caption{T}\\ \hline ${tex(head)}
\hline\endfirsthead ${tex(head)}
\endhead ${across("Continued")} \endfoot
${tex(body, across)}
\end{longtable}`,
  ({ head, body, below }) =>
    raw`\begin{deluxetable*}{lcc}\tablehead{${tex(head, null, (name) => raw`\colhead{${name}}`)}
}\startdata ${tex(body, (label) => raw`\cutinhead{${label}}`)}
\enddata\tablecomments{${below.join(" ")}}\end{deluxetable*}`,
];

slowTest(
  "a journal's table is the same in text, in a workbook and in LaTeX",
  () =>
    check(printed, async (style) => {
      const { rows, stacked, units, errors } = style;
      const bar = errors ? 0.5 : NaN;
      for (const write of WRITERS) {
        const file = write(compose(style));
        const { columns: [name, x, y], notes } = await table(file);
        assert.deepEqual(
          [name.name, x.name, y.name, x.unit, y.unit, name.text(0), [...x.values], measurements(y)],
          [
            "Name",
            ...stacked ? ["Stellar mass", "Rotation speed"] : ["M", "V"],
            ...units ? ["kg", "2σ"] : [undefined, undefined],
            "NGC 1",
            rows.map(([x]) => x),
            rows.map(([, y]) => [y, bar, bar, 0]),
          ],
          `${file}`,
        );
        const says = (words) => notes.some((note) => note.includes(words));
        assert.deepEqual(
          [says("Field sample"), says("numbers the columns"), says("footnote marks")],
          [style.grouped, style.numbered, style.marked],
        );
      }
    }, 100),
);

Deno.test("constants above the header are skipped, with a note", async () => {
  for (
    const constants of ["K,err,\n0.5,0.01,", "g,9.81,\nL,2,", "a,1\nb,2\nc,3\nd,4", "A,B,C\n7,8,9"]
  ) {
    for (const delimiter of [",", "\t", " "]) {
      const read = await table(
        `${constants}\nx,y,z\n1,2,3\n4,6,5\n9,8,7`.replaceAll(",", delimiter),
      );
      assert.deepEqual(contents(read), { x: [1, 4, 9], y: [2, 6, 8], z: [3, 5, 7] }, constants);
      assert.match(read.notes[0], /above the table/);
    }
  }
});

Deno.test("a header of several lines gives distinct names, and keeps its qualifiers", async () => {
  const fields = async (header) =>
    (await table(`${header}\n1,.1,2,.2\n2,.1,3,.2`)).columns
      .map(({ name, unit }) => unit ? `${name}|${unit}` : name).join();
  assert.equal(await fields("M,,L,\nvalue,err,value,err"), "M,M err,L,L err");
  assert.equal(await fields("Cold,,Hot,\nT,V,T,V"), "Cold T,Cold V,Hot T,Hot V");
  assert.equal(await fields("x,ex,y,ey\nkg,2σ %,m,95% CI"), "x|kg,ex|2σ %,y|m,ey|95% CI");
  assert.equal(await fields(",2σ,,2σ\nx,ex,y,ey"), "x,ex|2σ,y,ey|2σ");
  assert.equal(await fields("x,ex,y,ey\n(m),(m),(s),(s)\n,(2σ),,"), "x|m,ex|m, 2σ,y|s,ey|s");
  assert.equal(await fields("x,ex,y,ey\n10^5,10^5,,"), "x|10^5,ex|10^5,y,ey");
  assert.equal(await fields("Sample,granite,,\nx,ex,y,ey"), "x,ex,y,ey");
  await refuses(table("x ex y ey\n(m) (2σ)\n1 .1 2 .2"), /line 2 .* does not show which/);
});

Deno.test("a row that only looks like a label or a note stays a row", async () => {
  const rows = async (text) => [...(await table(text)).lines];
  assert.deepEqual(await rows("Table 1\nn,x,y\nNGC 1,1,2\nNGC 2,,\nUGC 3,5,6"), [3, 4, 5]);
  assert.deepEqual(await rows("n\tx\ty\t\n* alf Cen\t1\t2\t\n* bet Cen\t3\t4\t"), [2, 3]);
  assert.deepEqual(await rows("n x y\nA 1 2\nNote 3 4"), [2, 3]);
  assert.deepEqual(await rows("n,x,y\nA,1,2\nNote: a break\nB,3,4"), [2, 4]);
  await refuses(table("n x y\nA 1 2\nB 3 4\nC 5"), /line 4: expected 3 cells/);
  await refuses(table("x,y\n1,2\n\nTable 2\nx,y\n3,4"), /line 4: another table/);
});

Deno.test("column numbers without brackets are skipped where sure, and refused where not", async () => {
  const named = await table("n,x,y\n-1,-2,-3\nA,1,2\nB,3,4");
  assert.deepEqual(contents(named), { n: ["A", "B"], x: [1, 3], y: [2, 4] });
  const doubtful = `x,ex,y,ey\n1,2,3,4\n${"1.5,0.1,2.5,0.2\n".repeat(3)}`;
  await refuses(table(doubtful), /line 2: .* may number the columns.* --header 1/);
  assert.equal((await table(doubtful, { header: 1 })).lines.length, 4);
});

Deno.test("the notes below a table define its marks, and may warn of wide errors", async () => {
  const read = await table("x\ty\n1\t2.5a\n2\t3\nNote. Errors are 2 sigma.\na From Smith.");
  assert.deepEqual(contents(read), { x: [1, 2], y: [2.5, 3] });
  assert.match(read.notes.join("\n"), /line 4: the text speaks of "2 sigma"/);
});

Deno.test("LaTeX is read as it prints: macros, joined columns, rows over several lines", async () => {
  const paper = raw`\documentclass{aa}
\newcommand{\err}[2]{^{+#1}_{-#2}}
\begin{tabular}{cc} a & b \\ 1 & 2 \end{tabular}
\begin{table}\label{masses}\begin{tabular}{l r@{$\pm$}l c r@{.}l}
Name & $\log M_{\rm BH}$ & ($2\sigma$) & $\sigma$ & \multicolumn{2}{c}{z} \\ \hline
A\&B & $-$8.1 & 0.2 &
  $200\err{10}{12}$ & 0 & 05 \\
% C & 1 & 0.1 & 2 & 0 & 1 \\
D & \multicolumn{2}{c}{\ldots} & \phantom{1}90 & 1 & 5
\end{tabular}\end{table}`;
  const read = await table(paper, { sheet: "masses" });
  assert.deepEqual(contents(read), {
    "Name": ["A&B", "D"],
    "log M_BH (2σ)": [-8.1, NaN],
    "σ": [200, 90],
    "z": [0.05, 1.5],
  });
  assert.deepEqual([...read.lines, ...measurements(read.columns[2])[0]], [6, 9, 200, 12, 10, 0]);
  assert.match(read.notes.join("\n"), /line 8: commented out/);
});

Deno.test("LaTeX whose rows are in doubt is refused with the line", async () => {
  const tabular = (rows) => `\\begin{tabular}{cc}\n${rows}\n\\end{tabular}`;
  await refuses(
    table(tabular("x & y \\\\\n1 & 2\n3 & 4 \\\\\n5 & 6 \\\\\n7 & 8")),
    /line 3: expected 2/,
  );
  await refuses(table(tabular("x & y \\\\\n1 & {2 \\\\\n3 & 4")), /line 3: a "\{" .* never closed/);
  const years = tabular("2019 & 2020 \\\\ \\hline\n1 & 2 \\\\\n3 & 4");
  await refuses(table(years), /line 2: .* --header 2 if it names the columns/);
  assert.deepEqual(contents(await table(years, { header: 2 })), { 2019: [1, 3], 2020: [2, 4] });
});

Deno.test("a header may leave half of its columns unnamed", async () => {
  const read = await table("x,,y,\n1,0.1,3,0.4\n2,0.2,9,0.5");
  assert.deepEqual(contents(read), { x: [1, 2], c2: [0.1, 0.2], y: [3, 9], c4: [0.4, 0.5] });
  assert.deepEqual(contents(await table("|x|y|\n|-:|:-|\n|1|3|\n|2|9|")), { x: [1, 2], y: [3, 9] });
});

Deno.test("a first row of 1, 2, 3, 4 is data where the first column counts on", async () => {
  const read = await table("n,x,y,z\n1,2,3,4\n2,1.5,2.5,0.2\n3,1.5,2.5,0.2\n4,1.5,2.5,0.2");
  assert.deepEqual(contents(read).x, [2, 1.5, 1.5, 1.5]);
});

Deno.test("a comment may warn of wide errors", async () => {
  const { notes } = await table("# Errors are 2 sigma\nx,y,yerr\n1,2,0.1\n2,3,0.1");
  assert.match(notes.join(), /line 1: the text speaks of "2 sigma"/);
});
