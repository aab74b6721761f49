import { InputError } from "../../errors.ts";
import { type Column, listSome, quote, type Table } from "../table/table.ts";
import type { ColumnExpression } from "./expression.ts";
import { columnsNamed, unitOf, withoutUnit } from "./names.ts";

const WORDS = [
  "err",
  "error",
  "errors",
  "errs",
  "sigma",
  "sigm",
  "sig",
  "σ",
  "unc",
  "uncertainty",
  "sd",
  "std",
  "stddev",
  "stderr",
];
/** Single letters mark an error only where they cannot be the start of another word. */
const LETTERS = ["e", "s", "d", "u", "δ"];
const ERROR_LIKE = /err|unc(?!t)|sigm|σ|std|(?:^|_)(?:e|sd|se)(?:_|$)/;

/** Lower case, with "_" for whatever parts the words of a name. */
const spelling = (name: string): string =>
  withoutUnit(name).toLowerCase().replace(/[\s._-]+/g, "_");

function spellingsFor(name: string): Set<string> {
  const base = spelling(name);
  const short = base === "x" || base === "y";
  // In CDS tables u_NAME is a flag, not an uncertainty.
  const marks = [...WORDS, ...short ? LETTERS : []];
  return new Set([
    `e_${base}`,
    ...marks.flatMap((mark) => [mark + base, base + mark, `${mark}_${base}`, `${base}_${mark}`]),
  ]);
}

/** A column to use for an option that was left out, and what to tell the user. */
export interface Default {
  column: Column;
  note?: string;
}

/**
 * The column that holds the errors of `value`, the expression for x or y. Apart from the column
 * "xerr" itself, none is taken for a transformed value, since its error needs transforming too.
 */
export function defaultError(
  table: Table,
  axis: "x" | "y",
  value: ColumnExpression,
  used: Set<Column>,
): Default | undefined {
  const key = `${axis}err`;
  const { bare } = value;
  const spelled = (name: string) => {
    const spellings = spellingsFor(name);
    return table.columns.filter((column) =>
      !used.has(column) && column.kind !== "array" && spellings.has(spelling(column.name))
    );
  };
  const exact = columnsNamed(table, key).filter((column) => !used.has(column));
  const plain = bare !== undefined && spelling(bare.name) === axis;
  let found = bare ? spelled(bare.name) : [];
  if (exact.length > 0) found = plain ? exact : [...new Set([...exact, ...found])];
  else if (bare && found.length === 0 && columnsNamed(table, axis).length === 0) {
    found = spelled(axis);
  }
  if (found.length > 1) {
    throw new InputError(
      `${table.source}: the errors of ${axis} could be ` +
        `${found.slice(0, 5).map(({ name }) => quote(name)).join(" or ")}; choose with --${key}`,
    );
  }
  const [column] = found;
  if (!column) return undefined;
  const units = [bare && unitOf(bare), unitOf(column)];
  const differ = units[0] !== units[1] && (units.every(Boolean) || units[1] === "%");
  if (differ) {
    throw new InputError(
      `${table.source}: the errors in ${quote(column.name)} are in ${quote(units[1]!)}, unlike ` +
        `${axis}; give --${key} an expression that converts them`,
    );
  }
  if (plain && column.name === key) return { column };
  const caveat = bare ? "" : `, as it stands, although ${axis} is ${value.text}`;
  return {
    column,
    note: `${axis} errors are taken from the column ${quote(column.name)}${caveat}`,
  };
}

/** The column of correlations between the errors of x and y. */
export function defaultCorrelation(table: Table, used: Set<Column>): Default | undefined {
  const found = [
    ...columnsNamed(table, "rho"),
    ...table.columns.filter(({ name }) => /^(?:rho|r|corr|ρ)_?xy$/.test(spelling(name))),
  ].find((column) => !used.has(column));
  const note = `error correlations are taken from the column ${quote(found?.name ?? "")}`;
  return found && { column: found, note };
}

/** A warning if `key` is taken as 0 although an unused column may hold it. */
export function unusedErrors(
  table: Table,
  key: string,
  value: ColumnExpression | undefined,
  used: Set<Column>,
): string | undefined {
  const own = [...value?.columns ?? []].map(({ name }) => spelling(name));
  const spellings = [key[0], ...own].map(spellingsFor);
  // The errors of the table's other columns are no concern of this fit.
  const others = new Set(
    table.columns.filter(({ name }) => !own.includes(spelling(name)))
      .flatMap(({ name }) => [...spellingsFor(name)]),
  );
  const suspects = table.columns.filter((column) => {
    if (used.has(column) || column.kind !== "number") return false;
    const name = spelling(column.name);
    if (!value) return /^(?:corr|correlation|(?:rho|r|corr|cov)_?xy)$/.test(name);
    const marked = own.some((base) => [`d${base}`, `e${base}`, `w_${base}`].includes(name));
    if (marked || spellings.some((set) => set.has(name))) return true;
    return ERROR_LIKE.test(name) && !others.has(name);
  });
  if (suspects.length === 0) return undefined;
  const names = listSome(suspects.map(({ name }) => quote(name)), 5);
  return `${key} is taken as 0, but ${table.source} has ${names}; ` +
    `give --${key} an expression, or 0 if that is meant`;
}
