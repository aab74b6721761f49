/** `--cov`: a table's points with their part of a covariance matrix. */
import { InputError } from "../../src/errors.ts";
import { type AnyColumnOptions, type Chosen, chosenOf } from "../../src/io/choose.ts";
import { partsOf } from "../../src/io/keys.ts";
import { type Matrix, readMatrix, selectColumns, type Selection } from "../../src/io/select.ts";
import { expressionsOf } from "../../src/io/select/options.ts";
import { placeOf, type Table } from "../../src/io/table/table.ts";
import { validateCovariance } from "../../src/model/covariance/validate.ts";
import type { AnyData } from "../../src/model/variables.ts";

type Expressions = Record<string, string | undefined>;
type WithMatrix = Omit<Selection, "rows"> & { matrix: Matrix };

/** Given as constants, these keep the table's own error columns from being looked for. */
const NO_ERRORS = { xerr: "0", yerr: "0", rho: "0" };

const withoutErrors = <T>(record: Record<string, T>): Record<string, T> =>
  Object.fromEntries(Object.entries(record).filter(([key]) => !(partsOf(key).field in NO_ERRORS)));

export async function chooseWithMatrix(
  table: Table,
  options: AnyColumnOptions,
  path: string,
): Promise<Chosen<AnyData>> {
  const { matrix, ...selection } = await selectWithMatrix(table, options, path);
  const source = `the covariance in ${matrix.source}, as it stands`;
  for (const variable of Object.values(selection.used.variables)) variable.errors = source;
  selection.used.correlation = source;
  const chosen = chosenOf(table, selection);
  chosen.data.covariance = chosen.record.data.covariance = matrix.values;
  chosen.record.inputs.push({ role: "cov", source: matrix.source, checksum: matrix.checksum });
  return chosen;
}

async function selectWithMatrix(
  table: Table,
  options: AnyColumnOptions,
  path: string,
): Promise<WithMatrix> {
  const [given, { where }] = [expressionsOf(table, options), options];
  const twice = options.error
    ? "error"
    : Object.keys(NO_ERRORS).find((key) => options[key as keyof typeof NO_ERRORS] !== undefined);
  if (twice) throw new InputError(`--${twice} cannot go with --cov, which holds all the errors`);
  if (Object.keys(given).filter((key) => partsOf(key).field === "x").length > 1) {
    throw new InputError("--cov is for one variable; with several, give --xerr and --rho for each");
  }
  const matrix = await readMatrix(path);
  if (matrix.checksum === table.checksum) return stacked(table, matrix, { ...given, where });

  const selection = selectColumns(table, expressionsOf(table, { ...options, ...NO_ERRORS }), where);
  const [total, kept] = [table.lines.length, selection.rows.length];
  if (matrix.size !== 2 * total && matrix.size !== 2 * kept) {
    const other = kept < total
      ? `, or ${2 * kept} × ${2 * kept} for the ${kept} that are kept`
      : "";
    throw new InputError(
      `${matrix.source}: the covariance must be ${2 * total} × ${
        2 * total
      } for the ${total} rows ` +
        `of ${table.source}${other}, all x then all y (found ${matrix.size} × ${matrix.size})`,
    );
  }
  return {
    ...selection,
    values: withoutErrors(selection.values),
    expressions: withoutErrors(selection.expressions),
    notes: [...selection.notes, ...matrix.notes],
    matrix: matrix.size === 2 * kept ? matrix : cut(matrix, selection.rows),
  };
}

/** The whole matrix is checked first, so that a message counts rows as the file does. */
function cut(matrix: Matrix, rows: Uint32Array): Matrix {
  const whole = validateCovariance(matrix.values, matrix.size / 2);
  const kept = [...rows, ...rows.map((row) => row + matrix.size / 2)];
  const size = kept.length;
  const values = new Float64Array(size * size)
    .map((_, at) => whole[kept[Math.floor(at / size)] * matrix.size + kept[at % size]]);
  return { ...matrix, size, values };
}

/** IsoplotR's layout: one file, with all x and then all y in a column beside their covariance. */
function stacked(table: Table, matrix: Matrix, flags: Expressions): WithMatrix {
  const [column] = table.columns;
  const n = matrix.size / 2;
  const fits = Number.isInteger(n) && table.columns.length === matrix.size + 1 &&
    table.lines.length === matrix.size;
  if (!fits || Object.values(flags).some((text) => text !== undefined)) {
    throw new InputError(
      `${table.source}: one file can be both the table and --cov only if its first column holds all ` +
        "x and then all y, beside the matrix, and no flag picks columns or rows",
    );
  }
  const variable = (value: string) => ({ value, errors: null, limits: null });
  return {
    used: { variables: { x: variable("x"), y: variable("y") }, correlation: null },
    values: { x: column.values.slice(0, n), y: column.values.slice(n) },
    expressions: { x: "x", y: "y" },
    place: (row, key) => placeOf(table, key?.startsWith("y") ? n + row : row, column),
    notes: [...table.notes, `${table.source}: the first column is read as ${n} x, then ${n} y`],
    warnings: [],
    matrix,
  };
}
