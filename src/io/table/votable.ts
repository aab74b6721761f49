import sax from "npm:sax@1.8.1";
import { InputError } from "../../errors.ts";
import { causeOf } from "./bytes.ts";
import { toColumns } from "./grid.ts";
import {
  checkLimit,
  checkShape,
  chooseSheet,
  type Contents,
  LIMITS,
  quote,
  type Reading,
  rowNumbers,
} from "./table.ts";
import { References } from "./votable_references.ts";
import { readStream, toDecimal, toField, type VoField } from "./votable_stream.ts";

/** One TABLE element. A row is its cells joined by a zero, which XML text cannot contain. */
interface VoTable {
  name: string;
  fields: VoField[];
  rows: string[];
  serialisation?: string;
  stream?: { attributes: Record<string, string>; text: string };
}

/** Reads one table of a VOTable, serialised as TABLEDATA, BINARY or BINARY2. */
export function readVoTable(utf8: Uint8Array, reading: Reading): Contents {
  const { source } = reading;
  checkLimit(source, utf8.length, LIMITS.markupBytes, "bytes of XML");
  const { tables, overflow } = parseXml(utf8, source);
  // A TABLE without rows may be there only to lend its fields to others.
  const filled = Math.max(0, tables.findIndex(({ rows, stream }) => rows.length > 0 || stream));
  const { index, notes } = chooseSheet(tables.map(({ name }) => name), reading, filled);
  if (overflow) notes.push(`${source}: the service that wrote it says that it cut the rows short`);
  const { fields, rows, stream, serialisation } = tables[index];
  const base = { format: "VOTable", counts: "row" as const, notes };
  if (stream) {
    if (
      serialisation === "FITS" || stream.attributes.encoding !== "base64" || stream.attributes.href
    ) {
      throw new InputError(
        `${source}: the VOTable's rows are in another file, or are FITS or compressed; ` +
          "ask for TABLEDATA, BINARY or BINARY2",
      );
    }
    const columns = readStream(stream.text, fields, serialisation === "BINARY2", reading);
    return { ...base, columns, lines: rowNumbers(columns[0]?.values.length ?? 0) };
  }
  const cells = (row: number): string[] => {
    const found = rows[row].split("\0");
    if (found.length !== fields.length) {
      const problem = `expected ${fields.length} cells, found ${found.length}`;
      throw new InputError(`${source}, row ${row + 1}: ${problem}`);
    }
    return found.map((cell, j) => {
      if (fields[j].datatype === "boolean" && cell === "?") return "";
      return toDecimal(cell, fields[j].datatype);
    });
  };
  const grid = { fields: fields.map(toField), rows: rows.length, cells };
  const { columns } = toColumns(grid, { ...reading, decimal: "." });
  return { ...base, columns, lines: rowNumbers(rows.length) };
}

function parseXml(utf8: Uint8Array, source: string): { tables: VoTable[]; overflow: boolean } {
  const tables: VoTable[] = [];
  const open: string[] = [];
  let [text, overflow, failed] = ["", false, false];
  let cells: string[] = [];
  const references = new References(source);
  const parser = sax.parser(true);
  parser.onopentag = (tag: { name: string; attributes: Record<string, string> }) => {
    const { attributes } = tag;
    const name = tag.name.replace(/^.*:/, "");
    const parent = open.at(-1);
    const table = tables.at(-1);
    if (!parent && name !== "VOTABLE") {
      throw new InputError(`${source}: this is ${quote(name)} markup, not a VOTable or a table`);
    }
    open.push(name);
    text = "";
    const label = attributes.name ?? attributes.ID ?? "";
    if (name === "TABLE") {
      tables.push({ name: label, fields: [], rows: [] });
      references.addTable(attributes, tables.at(-1)!);
    } else if (name === "VALUES") {
      references.addValues(attributes, parent === "FIELD" ? table?.fields.at(-1) : undefined);
    } else if (name === "INFO" && label === "QUERY_STATUS") {
      overflow ||= attributes.value === "OVERFLOW";
      failed ||= attributes.value === "ERROR";
    } else if (!table) return;
    else if (name === "FIELD") {
      const { unit, datatype = "char", arraysize = "1" } = attributes;
      table.fields.push({
        name: label || `c${table.fields.length + 1}`,
        unit,
        datatype,
        arraysize,
      });
    } else if (name === "TR") cells = [];
    else if (name === "STREAM") {
      table.serialisation = parent;
      table.stream = { attributes, text: "" };
    }
  };
  parser.ontext = parser.oncdata = (piece: string) => text += piece;
  parser.onclosetag = () => {
    const name = open.pop();
    const table = tables.at(-1);
    if (name === "INFO" && failed) {
      throw new InputError(`${source}: the query that made it failed: ${quote(text.trim())}`);
    }
    if (name === "TD") cells.push(text.trim());
    else if (name === "DESCRIPTION" && open.at(-1) === "FIELD" && table?.fields.length) {
      table.fields.at(-1)!.description = text;
    } else if (name === "STREAM" && table?.stream) table.stream.text = text;
    else if (name === "TR" && table) {
      checkShape(source, table.rows.push(cells.join("\0")), table.fields.length);
    }
  };
  parser.onerror = (error: Error) => {
    const problem = `the XML is damaged or cut short (${causeOf(error)})`;
    throw new InputError(`${source}, line ${parser.line + 1}: ${problem}`);
  };
  const decoder = new TextDecoder();
  for (let at = 0; at < utf8.length; at += 1 << 16) {
    parser.write(decoder.decode(utf8.subarray(at, at + (1 << 16)), { stream: true }));
  }
  parser.close();
  references.resolve();
  return { tables, overflow };
}
