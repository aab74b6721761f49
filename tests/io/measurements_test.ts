import assert from "node:assert/strict";
import fc from "npm:fast-check@4.11.0";
import { adviceFor } from "../../src/io/table/cells.ts";
import { workbook } from "./samples.ts";
import { check, contents, measurements, table } from "./support.ts";

const raw = String.raw;
const SYMMETRIC = [
  ...["±", " ± ", "+-", " +- ", "+/-", " +/- ", " +or- ", " ±"].map((sign) => (v, e) =>
    v + sign + e
  ),
  (v, e) => raw`$${v} \pm ${e}$`,
  (v, e) => raw`${v}$\pm$${e}`,
  (v, e) => `${v}(${e})`,
  (v, e) => `${v}(${Math.round(100 * e)})`,
];
const ASYMMETRIC = [
  (v, low, up) => `$${v}^{+${up}}_{-${low}}$`,
  (v, low, up) => `\${${v}}_{-${low}}^{+${up}}$`,
  (v, low, up) => `${v}\${}^{+${up}}_{-${low}}$`,
  (v, low, up) => `${v}^+${up}_-${low}`,
  (v, low, up) => `${v}+${up}/-${low}`,
  (v, low, up) => `${v} +${up}/−${low}`,
  (v, low, up) => `${v} +${up} -${low}`,
];
const LIMITS = {
  1: ["<", "< ", "≤", "<=", "≲ ", raw`$\lesssim$`, raw`\leq `],
  [-1]: [">", "> ", "≥", ">=", "≳ ", raw`$\gtrsim$`, raw`\geq `],
};
const POWERS = [
  (p) => `e${p}`,
  (p) => raw`\times10^{${p}}`,
  (p) => ` × 10^${p}`,
  (p) => ` x 10^${p}`.replace("-", "−"),
];

const hundredths = (min, max) => fc.integer({ min, max }).map((n) => (n / 100).toFixed(2));
const cell = fc.record({
  kind: fc.constantFrom("plain", "symmetric", "asymmetric", "1", "-1"),
  value: hundredths(-999, 999),
  low: hundredths(1, 150),
  up: hundredths(1, 150),
  power: fc.constantFrom(0, 0, 5, -12),
  form: fc.nat(1000),
}).map(({ kind, value, low, up, power, form }) => {
  const pick = (forms) => forms[form % forms.length];
  const [v, l, u] = [value, low, up].map((digits) => Number(`${digits}e${power}`));
  const tens = power ? POWERS[(form >> 4) % 4](power) : "";
  const shared = (text) => power ? `(${text})${tens}` : text;
  if (form % 5 === 0) value = value.replace("-", "−");
  if (kind === "symmetric") return [shared(pick(SYMMETRIC)(value, low)), [v, l, l, 0]];
  if (kind === "asymmetric") return [shared(pick(ASYMMETRIC)(value, low, up)), [v, l, u, 0]];
  const sign = kind === "plain" ? "" : pick(LIMITS[kind]);
  return [sign + value + tens, [v, NaN, NaN, Number(kind) || 0]];
});

const joined = (delimiter) => (rows) => rows.map((row) => row.join(delimiter)).join("\n");
const FILES = [
  ...[",", "\t", ";", " ", "   ", " | "].map(joined),
  (rows) =>
    raw`\begin{tabular}{lcc}${rows.map((row) => row.join(" & ")).join("\\\\\n")}\end{tabular}`,
  (rows) => workbook({ Data: rows }),
  (rows) => JSON.stringify(rows),
];

Deno.test("a measurement is the same in every notation and in every kind of file", () =>
  check(fc.array(fc.tuple(cell, cell), { minLength: 1, maxLength: 5 }), async (rows) => {
    const cells = [["name", "x", "y"], ...rows.map(([x, y], i) => [`S${i}`, x[0], y[0]])];
    for (const write of FILES) {
      const { columns } = await table(write(cells));
      const expected = [0, 1].map((j) => rows.map((row) => row[j][1]));
      assert.deepEqual(columns.slice(1).map(measurements), expected, `${write(cells)}`);
    }
  }, 100));

const only = async (text) => (await table(`x\ty\n1\t${text}\n2\t3`)).columns[1];

Deno.test("a power of ten without brackets goes where the printed digits put it", async () => {
  for (
    const [text, value, error] of [
      ["1.2 ± 0.3 × 10⁵", 1.2e5, 0.3e5],
      ["1.234 ± 5 × 10^-3", 1.234, 5e-3],
      ["1.23 ± 4.00e-02", 1.23, 0.04],
      ["1.2e5 ± 3e4", 1.2e5, 3e4],
      ["6.674 30(15) e-11", 6.6743e-11, 1.5e-15],
      ["1.23e-5(4)", 1.23e-5, 4e-7],
      ["10^{-3}", 1e-3, NaN],
    ]
  ) assert.deepEqual(measurements(await only(text))[0], [value, error, error, 0], text);
});

Deno.test("a cell with two readings, or with more than is read, is not a number", async () => {
  for (
    const [text, advice] of [
      ["1.2±0.3e5", /power of ten may apply/],
      ["5.2 ± 1.3E-05", /power of ten may apply/],
      ["45 ± 5%", /may be the unit or make the error relative/],
      ["1.2 ± 0.1 ± 0.2", /several errors/],
      ["1.234^{+5}_{-6}", /last digits or whole units/],
      ["1,234 ± 5", /decimal mark/],
      ["1.2 ± 0.1 kg", /any unit in the header/],
      ["1.2^{+0.1}_{+0.2}", /are written as/],
      ...["4.4m", "12.3^1", "(5)", "1.2-1.5", raw`\sout{5}`].map((text) => [text, /correct it/]),
    ]
  ) {
    assert.equal((await only(text)).invalid?.[0], 1, text);
    assert.match(adviceFor(text), advice);
  }
});

Deno.test("marks and errors in the last digits are announced", async () => {
  const { notes, columns } = await table("x;y\n1,5^a;2,25(3)\n2,5*;<4,5");
  assert.deepEqual(measurements(columns[1]), [[2.25, 0.03, 0.03, 0], [4.5, NaN, NaN, 1]]);
  assert.equal(columns[1].errors.lower, columns[1].errors.upper);
  assert.match(notes.join("\n"), /"x": footnote marks .*"1,5\^a"\n.*"y": .* last digits/);
});

Deno.test("the header says whether words with spaces between them are one cell", async () => {
  const read = async (header, row) => await table(`${header}\n${row}\n${row}`);
  const first = async (...text) => (await read(...text)).columns.map((c) => measurements(c)[0][0]);
  assert.deepEqual(await first("x up down", "1.5 +0.2 -0.1"), [1.5, 0.2, -0.1]);
  assert.deepEqual(await first("", "1.5 +0.2 -0.1"), [1.5, 0.2, -0.1]);
  assert.deepEqual(await first("x xerr y", "1.5 ± 0.2 3"), [1.5, 0.2, 3]);
  assert.deepEqual(await first("", "1.5 ± 0.2 3"), [1.5, 3]);
  const { columns: [x] } = await read("x ± dx", "1.5 ± 0.2");
  assert.deepEqual(measurements(x)[0], [1.5, 0.2, 0.2, 0]);
  const wide = await read("x,err (2σ)", "1.5,±0.2");
  assert.deepEqual([wide.columns[0].errors, contents(wide)["err (2σ)"]], [undefined, [0.2, 0.2]]);
});

Deno.test("a limit far below the top of a table of spaces is still one cell", async () => {
  const { columns } = await table(`x y\n${"1 2\n".repeat(400)}3 < 4`);
  assert.deepEqual(measurements(columns[1]).at(-1), [4, NaN, NaN, 1]);
});
