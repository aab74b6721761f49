import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fc from "npm:fast-check@4.11.0";
import { InputError } from "../../src/errors.ts";
import { selectColumns } from "../../src/io/select.ts";
import { ARRAY_SAMPLES } from "./array_samples.ts";
import { SAMPLES } from "./samples.ts";
import { check, contents, table } from "./support.ts";
import { slowTest } from "../support/slow.ts";

async function givesResultOrMessage(content, options = {}) {
  try {
    const read = await table(content, options);
    for (const { values, text } of read.columns) {
      assert.equal(values.length, read.lines.length);
      assert.equal(typeof text(values.length - 1), "string");
    }
    const { values } = selectColumns(read, { x: "c2", y: "c2" });
    assert.ok(values.x.every(Number.isFinite));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    assert.match(error.message, /^(?:t\.csv|formula).+$/);
  }
}

const number = fc.oneof(
  fc.integer({ min: -2000, max: 2000 }),
  fc.integer({ min: -1e6, max: 1e6 }).map((n) => n / 1000),
  fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0),
);

const saved = fc.record({
  rows: fc.array(
    fc.tuple(
      fc.constantFrom("M31", "NGC 12", "a,b", 'the "one"', "Smith & Jones; 3", "it's"),
      number,
      fc.option(number, { nil: NaN }),
      number,
    ),
    { minLength: 1, maxLength: 12 },
  ),
  labelled: fc.boolean(),
  delimiter: fc.constantFrom(",", ", ", ";", "\t", " ", "   ", " & ", "|"),
  comma: fc.boolean(),
  end: fc.constantFrom("\n", "\r\n", "\r", "\n\n"),
  title: fc.constantFrom(
    "",
    "Results\n",
    "Table 2: masses, radii; 12 stars\n",
    "# by hand, 2020\n",
  ),
  header: fc.constantFrom("plain", "commented", "units", "none"),
  absent: fc.constantFrom("NA", "nan", "-", "--", "."),
  encoding: fc.constantFrom("utf8", "utf16le"),
});

slowTest(
  "however a table is saved, it reads back exactly",
  () =>
    check(saved, async ({ rows, labelled, delimiter, comma, end, title, header, ...rest }) => {
      const from = labelled ? 0 : 1;
      const commas = comma && !delimiter.includes(",");
      const write = (cell) => {
        if (typeof cell === "string") {
          return /\W/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
        }
        return Number.isNaN(cell) ? rest.absent : String(cell).replace(".", commas ? "," : ".");
      };
      // The last row has the fraction that shows which decimal mark the file uses.
      rows = [...rows, ["M33", 0.5, 1, 2]];
      const names = ["name", "x", "y", "z"].slice(from);
      const top = {
        plain: [names.join(delimiter)],
        commented: [`# ${names.join(delimiter)}`],
        units: [names, ["-", "km", "mag", "[Fe]"].slice(from)].map((cells) =>
          cells.join(delimiter)
        ),
        none: [],
      }[header];
      // Without a header, a title that splits into cells cannot be told from one.
      if (header === "none" || header === "commented") title = title.includes(",") ? "" : title;
      const body = rows.map((row) => row.slice(from).map(write).join(delimiter));
      const text = `\ufeff${title}${[...top, ...body].join(end)}`;
      const expected = names.map((name, j) => [
        header === "none" ? `c${j + 1}` : name,
        rows.map((row) => row[j + from]),
      ]);
      const read = await table(Buffer.from(text, rest.encoding));
      assert.deepEqual(contents(read), Object.fromEntries(expected), text);
    }, 3000),
);

Deno.test("any bytes give a table or a one-line message", () =>
  check(fc.uint8Array({ maxLength: 60 }), givesResultOrMessage, 1000));

slowTest("any jumble of cells and delimiters gives a table or a one-line message", () => {
  const pieces = [..."\n\n\n\r\t ,,;|&#\"'-.\\[", "1", "2.5", "x", "km", "NA", "---", "Total"];
  pieces.push("±", "<", "(1)", "(2)", "Note.", "\\\\", "{", "}", "\\hline");
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 40, size: "max" });
  const options = fc.record({
    header: fc.nat(4),
    delimiter: fc.constantFrom(",", " ", "|"),
    decimal: fc.constantFrom(".", ","),
  }, { requiredKeys: [] });
  const holds = ([parts, given]) => givesResultOrMessage(parts.join(""), given);
  return check(fc.tuple(text, fc.oneof(fc.constant({}), options)), holds, 4000);
});

for (const [format, sample] of Object.entries({ ...SAMPLES, ...ARRAY_SAMPLES })) {
  Deno.test(`${format} with damage gives a table or a one-line message`, () => {
    const bytes = Buffer.from(sample);
    // Most of a FITS header is padding, where damage would test nothing.
    const places = [...bytes.keys()].filter((at) => bytes[at] !== 32 || bytes[at + 1] !== 32);
    const edit = fc.tuple(
      fc.constantFrom(...places),
      fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from("09-* \n<|'\""))),
    );
    const length = fc.option(fc.nat(bytes.length), { nil: undefined, freq: 2 });
    return check(fc.tuple(fc.array(edit, { maxLength: 3 }), length), ([edits, end]) => {
      const damaged = Uint8Array.from(bytes);
      for (const [at, byte] of edits) damaged[at] = byte;
      return givesResultOrMessage(damaged.subarray(0, end));
    }, 500);
  });
}
