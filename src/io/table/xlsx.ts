import { unzipSync } from "npm:fflate@0.8.4";
import readWorkbook from "npm:read-excel-file@9.3.17/universal";
import { InputError } from "../../errors.ts";
import { causeOf } from "./bytes.ts";
import { isComment } from "./dialect.ts";
import { toColumns } from "./grid.ts";
import type { Line } from "./header.ts";
import { findLayout } from "./layout.ts";
import { withoutSummaryRow } from "./summary_row.ts";
import { checkLimit, chooseSheet, type Contents, LIMITS, type Reading } from "./table.ts";

/** Reads one worksheet. A formula gives the value that the spreadsheet last saved for it. */
export async function readXlsx(bytes: Uint8Array, reading: Reading): Promise<Contents> {
  const { source, header = 0 } = reading;
  const sheets = await readSheets(bytes, source);
  const chosen = chooseSheet(sheets.map(({ sheet }) => sheet), reading);
  const { data } = sheets[chosen.index];
  const line = (index: number): Line => {
    const cells = data[index].map((cell) => cellText(cell, reading.decimal));
    return { number: index + 1, text: cells.join(" ").trim(), cells };
  };
  const used = data.map((_, index) => index).filter((index) => {
    const { text } = line(index);
    return index >= header && text !== "" &&
      (index < 10 && /^[#%] /.test(text) || !isComment(text));
  });
  const layout = findLayout({
    sample: used.slice(0, 1000).map(line),
    comments: [],
    stated: header - 1 in data ? line(header - 1) : undefined,
    spaces: false,
    counts: "row",
  }, reading);
  const lines = Uint32Array.from(used, (index) => index + 1).filter((row) => row >= layout.first);
  const cells = (row: number) => line(lines[row] - 1).cells;
  const grid = { fields: layout.fields, rows: lines.length, cells };
  const { columns, notes } = toColumns(grid, reading);
  notes.unshift(...chosen.notes, ...layout.notes);
  const format = "Excel workbook";
  return withoutSummaryRow({ format, columns, lines, counts: "row", notes }, source);
}

/** The decimal mark concerns numbers typed as text, so a stored number is written to match it. */
function cellText(cell: unknown, mark = "."): string {
  if (typeof cell === "number") return String(cell).replace(".", mark);
  if (cell instanceof Date) return cell.toJSON()?.replace("T00:00:00.000Z", "") ?? "#DATE";
  return String(cell ?? "").trim();
}

async function readSheets(bytes: Uint8Array, source: string) {
  try {
    let [size, isWorkbook] = [0, false];
    unzipSync(bytes, {
      filter: ({ name, originalSize }) => {
        if (name.endsWith(".xml")) size += originalSize;
        isWorkbook ||= name === "xl/workbook.xml";
        return false;
      },
    });
    if (!isWorkbook) {
      throw new InputError(
        `${source}: this zip archive is not an xlsx workbook; unpack it, or save it as xlsx or CSV`,
      );
    }
    checkLimit(source, size, LIMITS.markupBytes, "bytes of XML");
    return await readWorkbook(new Uint8Array(bytes).buffer);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`${source}: the workbook is damaged or cut short (${causeOf(error)})`);
  }
}
