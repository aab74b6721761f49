/** Tables in JSON: records, columns, rows, one record on each line, and each of pandas' forms. */
import { InputError } from "../../errors.ts";
import { causeOf } from "./bytes.ts";
import { isWord } from "./cells.ts";
import type { Field } from "./grid.ts";
import { isRecord, keysOf, valueColumns } from "./records.ts";
import {
  checkLimit,
  checkShape,
  chooseSheet,
  type Contents,
  LIMITS,
  listSome,
  noteIfWide,
  printable,
  quote,
  type Reading,
  rowNumbers,
} from "./table.ts";
import { namesError } from "./wording.ts";

type Json = Record<string, unknown>;

/** A table somewhere in the file. `read` gives each column's field and cells. */
interface Found {
  name: string;
  read(notes: string[]): [Field, unknown[]][];
}

/** JavaScript sorts keys that are whole numbers, so these get a prefix that columns drop again. */
const ORDERED = "\u200b";
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"(\s*:)?|-?Infinity|NaN|(?<![\d.eE+-])-?\d{16,}(?![\d.eE])/g;

/** Reads one table of a JSON file. */
export function readJson(utf8: Uint8Array, reading: Reading): Contents {
  const { source } = reading;
  checkLimit(source, utf8.length, LIMITS.markupBytes, "bytes of JSON");
  const tables = findTables(parse(new TextDecoder().decode(utf8), source), "", source);
  if (tables.length === 0) {
    throw new InputError(
      `${source}: this JSON holds no table; write records, [{"x": 1, "y": 2}, …], or columns, ` +
        '{"x": [1, …], "y": [2, …]}',
    );
  }
  const { index, notes } = chooseSheet(tables.map(({ name }) => name), reading);
  const found = tables[index].read(notes);
  const rows = found[0]?.[1].length ?? 0;
  checkShape(source, rows, found.length);
  const columns = found.flatMap(([field, cells], j) =>
    valueColumns({ ...field, name: field.name || `c${j + 1}` }, cells, reading, notes)
  );
  return { format: "JSON", columns, lines: rowNumbers(rows), counts: "row", notes };
}

/** Python writes NaN and Infinity, which JSON lacks. Long identifiers keep their digits as text. */
function parse(written: string, source: string): unknown {
  const text = written.replace(/^\s*```json\w*|```\s*$/g, "").replace(TOKEN, (token, colon) => {
    if (token[0] !== '"') return `"${token}"`;
    return colon && /^"\d+"/.test(token) ? `"${ORDERED}${token.slice(1)}` : token;
  });
  const damaged = (place: string, error: unknown) =>
    new InputError(
      `${place}: the JSON is damaged or cut short (${
        printable(causeOf(error).replace(/position \d+ /, ""))
      })`,
    );
  try {
    return JSON.parse(text);
  } catch (error) {
    if (!/^\s*[[{].*[\]}][ \t]*[\r\n]\s*[[{]/.test(text)) throw damaged(source, error);
  }
  return text.split(/\r\n?|\n/).flatMap((line, i) => {
    try {
      return line.trim() === "" ? [] : [JSON.parse(line)];
    } catch (error) {
      throw damaged(`${source}, line ${i + 1}`, error);
    }
  });
}

const isScalar = (value: unknown): boolean => typeof value !== "object" || value === null;
const shown = (key: string): string => quote(key.replace(ORDERED, ""));

function findTables(value: unknown, name: string, source: string, depth = 0): Found[] {
  if (Array.isArray(value)) {
    if (value.some(isRecord)) return [{ name, read: () => fromRecords(value, [], source) }];
    return value.some(Array.isArray)
      ? [{ name, read: (notes) => fromRows(value, source, notes) }]
      : [];
  }
  if (!isRecord(value) || depth > 4) return [];
  const fields = declaredFields(value);
  const { data } = value;
  if (fields && Array.isArray(data)) {
    const read = (notes: string[]) =>
      data.some(isRecord)
        ? fromRecords(data, fields, source)
        : fromRows(data, source, notes, fields);
    return [{ name, read }];
  }
  const entries = Object.entries(value);
  const isColumn = (cells: unknown) =>
    Array.isArray(cells) && cells.length > 0 && cells.every(isScalar);
  const isFlat = (cells: unknown) => isRecord(cells) && Object.values(cells).every(isScalar);
  if (entries.length > 1 && entries.every(([, cells]) => isFlat(cells))) {
    return [{ name, read: (notes) => fromNested(value as Record<string, Json>, source, notes) }];
  }
  const within = entries.flatMap(([key, inner]) =>
    findTables(inner, (name && `${name}.`) + key.replace(ORDERED, ""), source, depth + 1)
  );
  const columns = entries.filter(([, cells]) => isColumn(cells)).length;
  const own = { name, read: (notes: string[]) => fromColumns(value, source, notes) };
  return columns > 1 ? [own, ...within] : columns > 0 ? [...within, own] : within;
}

/** The columns that pandas' "split" and "table" forms, or a TAP service, list beside the data. */
function declaredFields({ columns, metadata, fields, schema }: Json): Field[] | undefined {
  const list = [columns, metadata, fields, isRecord(schema) && schema.fields].find(Array.isArray);
  const text = (value: unknown) => typeof value === "string" ? value : undefined;
  return list?.map((entry) =>
    isRecord(entry)
      ? {
        name: String(entry.name ?? ""),
        unit: text(entry.unit),
        description: text(entry.description),
      }
      : { name: [entry].flat().join(" ") }
  );
}

function fromRecords(rows: unknown[], fields: Field[], source: string): [Field, unknown[]][] {
  const stray = rows.findIndex((row) => !isRecord(row));
  if (stray >= 0) {
    throw new InputError(
      `${source}, row ${stray + 1}: this is not a record, as the other rows are`,
    );
  }
  const records = rows as Json[];
  return keysOf(records, source).map((name) => [
    fields.find((field) => field.name === name) ?? { name },
    records.map((record) => Object.hasOwn(record, name) ? record[name] : null),
  ]);
}

function fromRows(
  rows: unknown[],
  source: string,
  notes: string[],
  fields?: Field[],
): [Field, unknown[]][] {
  const first = rows.find(Array.isArray) ?? [];
  if (
    !fields && first === rows[0] && first.every((cell) => typeof cell === "string" && isWord(cell))
  ) {
    return fromRows(rows.slice(1), source, notes, first.map((name) => ({ name })));
  }
  const { length } = fields ?? first;
  const stray = rows.findIndex((row) => !Array.isArray(row) || row.length !== length);
  if (stray >= 0) {
    throw new InputError(`${source}, row ${stray + 1}: expected a list of ${length} cells`);
  }
  checkShape(source, rows.length, length);
  if (!fields) notes.push(...noteIfWide(source, rows.length, length));
  return Array.from({ length }, (_, j) => [
    fields?.[j] ?? { name: "" },
    rows.map((row) => (row as unknown[])[j]),
  ]);
}

function fromColumns(value: Json, source: string, notes: string[]): [Field, unknown[]][] {
  const lists = Object.entries(value).filter((entry): entry is [string, unknown[]] =>
    Array.isArray(entry[1])
  );
  const plain = lists.filter(([, cells]) => cells.every(isScalar));
  const [longest, { length }] = plain.reduce((a, b) => b[1].length > a[1].length ? b : a);
  const short = plain.find(([, cells]) =>
    cells.length < length && !cells.every((cell) => typeof cell === "string")
  );
  if (short) {
    throw new InputError(
      `${source}: ${shown(longest)} has ${length} values, but ${shown(short[0])} has ` +
        `${short[1].length}; write null for a missing value`,
    );
  }
  const columns = lists.filter(([, cells]) => cells.length === length);
  checkShape(source, length, Object.keys(value).length);
  // One error holds for every row. Matplotlib's two rows of bars are listed, but cannot be used.
  for (const [name, cell] of Object.entries(value)) {
    const isRows = Array.isArray(cell) && cell.length !== length && cell[0]?.length === length;
    if ((typeof cell === "number" || isRows) && namesError(name)) {
      columns.push([name, Array(length).fill(cell)]);
    }
  }
  const others = Object.keys(value).filter((key) => !columns.some(([name]) => name === key));
  if (others.length > 0) {
    notes.push(`${source}: skipped what is not a column (${listSome(others.map(shown))})`);
  }
  return columns.map(([name, cells]) => [{ name }, cells]);
}

/** pandas writes {column: {row: cell}} unless asked for {row: {column: cell}}. */
function fromNested(
  value: Record<string, Json>,
  source: string,
  notes: string[],
): [Field, unknown[]][] {
  const [outer, records] = [Object.keys(value), Object.values(value)];
  const inner = keysOf(records, source);
  const counts = (keys: string[]) => keys.every((key) => key.startsWith(ORDERED));
  let byRow = counts(outer) && !counts(inner);
  if (!counts(outer) && !counts(inner)) {
    const types = (record: Json) =>
      new Set(
        Object.values(record).filter((cell) => cell !== null && cell !== "NaN").map((cell) =>
          typeof cell
        ),
      );
    byRow = records.every((record) => types(record).size > 1) || outer.length > inner.length;
    notes.push(`${source}: took ${listSome((byRow ? outer : inner).map(shown), 3)} for rows`);
  }
  const labels = byRow ? outer : inner;
  const columns = byRow
    ? fromRecords(records, [], source)
    : outer.map((name): [Field, unknown[]] => [{ name }, inner.map((key) => value[name][key])]);
  const named = counts(labels) || columns.some(([{ name }]) => name === "index");
  return named ? columns : [...columns, [{ name: "index" }, labels]];
}
