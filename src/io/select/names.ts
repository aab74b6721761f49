import { InputError } from "../../errors.ts";
import { nearest } from "../../nearest.ts";
import { type Column, listSome, notesAside, numberOf, quote, type Table } from "../table/table.ts";

const UNIT = /(?<=\S)\s*[[(]([^[(]*)[\])]$/;

/** The name without a unit in brackets after it: "mass" for "mass [kg]" or "mass ± 2σ". */
export const withoutUnit = (name: string): string =>
  name.replace(/(?<=[^\s[(,])\s*±[^[(]*/, " ").trimEnd().replace(UNIT, "");

/** The unit of a column, from the file's own header or from brackets after its name. */
export const unitOf = (column: Column): string | undefined =>
  column.unit ?? UNIT.exec(column.name)?.[1];

const fold = (name: string): string => name.trim().normalize("NFKC").toLowerCase();

/** The columns that a name could mean: those of the strictest rule that any column meets. */
export function columnsNamed(table: Table, name: string): Column[] {
  const rules = [
    (offered: string) => offered === name,
    (offered: string) => fold(offered) === fold(name),
    // "log(M)" is not the column "log" in the unit M.
    (offered: string) => /\s[[(]|[[±]/.test(offered) && fold(withoutUnit(offered)) === fold(name),
  ];
  for (const rule of rules) {
    const found = table.columns.filter((column) => rule(column.name));
    if (found.length > 0) return found;
  }
  // Numbers reach the columns of any table, unless that could be mistaken for a real name.
  if (!/^c[1-9]\d*$/.test(name)) return [];
  const numbers = table.columns.map(({ number }, j) => `c${number ?? j + 1}`);
  if (table.columns.some(({ name }, j) => /^c\d+$/i.test(name) && name !== numbers[j])) return [];
  const column = table.columns[numbers.indexOf(name)] ?? table.words?.()[Number(name.slice(1)) - 1];
  return column ? [column] : [];
}

/** The one column of this name. `asker` is the flag that wants it, for the message. */
export function findColumn(table: Table, name: string, asker: string): Column {
  const found = columnsNamed(table, name);
  if (found.length === 1) return found[0];
  if (found.length > 1) {
    const which = found.map((column) => `${quote(column.name)} (c${numberOf(table, column)})`);
    throw new InputError(
      `${table.source}: ${quote(name)} in ${asker} could be column ${
        which.slice(0, 5).join(" or ")
      }; ` +
        "give the exact name or the number",
    );
  }
  const names = table.columns.map((column) => column.name);
  const near = nearest(name, names);
  const guess = near === undefined ? "" : ` did you mean ${quote(asExpression(near))}?`;
  throw new InputError(
    `${table.source}: there is no column ${quote(name)} for ${asker};${guess} ` +
      `${guess ? "The" : "the"} columns are ${listSome(names.map(quote), 40)}` +
      notesAside(table, table.source),
  );
}

/** A column's name as an expression writes it. */
export function asExpression(name: string): string {
  // Unicode classes take a millisecond to compile, which plain names are spared.
  const isName = /^[A-Za-z_]\w*$/.test(name) || /^[\p{L}_][\p{L}\p{M}\p{Nd}_]*$/u.test(name);
  return isName ? name : `\`${name}\``;
}
