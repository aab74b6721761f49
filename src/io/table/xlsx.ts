import readWorkbook from "npm:read-excel-file@9.3.17/universal";
import { InputError } from "../../errors.ts";
import { causeOf } from "./bytes.ts";
import { isComment } from "./dialect.ts";
import { cellText } from "./grid.ts";
import type { Line } from "./header.ts";
import { readPage } from "./rows.ts";
import { chooseSheet, type Contents, type Reading } from "./table.ts";
import { percentColumns } from "./xlsx_percent.ts";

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
  const stated = header - 1 in data ? line(header - 1) : undefined;
  const page = { comments: [], stated, counts: "row" as const };
  const read = readPage(used.length, (index) => line(used[index]), page, reading);
  for (const j of percentColumns(bytes, chosen.index, read.lines)) {
    if (read.columns[j]) read.columns[j].percent = true;
  }
  return { format: "Excel workbook", ...read, notes: [...chosen.notes, ...read.notes] };
}

async function readSheets(bytes: Uint8Array, source: string) {
  try {
    return await readWorkbook(new Uint8Array(bytes).buffer);
  } catch (error) {
    throw new InputError(`${source}: the workbook is damaged or cut short (${causeOf(error)})`);
  }
}
