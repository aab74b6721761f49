/** The expressions that a user gave, by key, with the names of their variables checked. */
import { InputError } from "../../errors.ts";
import { requireVariableName, type VariableField } from "../../model/variables.ts";
import { splitNaming } from "../../split.ts";
import { FIELDS, keyOf, pairsOf } from "../keys.ts";
import { quote, type Table } from "../table/table.ts";
import { flagOf, flagWith } from "./expression.ts";

type Given = string | Record<string, string> | undefined;

// deno-fmt-ignore
const BY_VARIABLE: Record<VariableField, true> = {
  x: true, xerr: true, rho: true, xerrLower: true, xerrUpper: true, xUpperLimit: true,
  xLowerLimit: true,
};

export function requireExpression(key: string, text: unknown): void {
  if (text === undefined || typeof text === "string") return;
  throw new InputError(`${key} must be an expression in a string (found ${typeof text})`);
}

/** Only what was given has a key. A pair's key has its variables in the order of `x`, and y last. */
export function expressionsOf(
  table: Table,
  options: Partial<Record<keyof typeof FIELDS, Given>>,
): Record<string, string> {
  const fields = Object.keys(FIELDS).map((field): [string, Given] => {
    const given = options[field as keyof typeof FIELDS];
    if (!(field in BY_VARIABLE) || !isByName(given)) {
      requireExpression(field, given);
      return [field, given];
    }
    for (const [name, text] of Object.entries(given)) requireExpression(keyOf(field, name), text);
    return [field, wholeName(table, given) ?? given];
  });
  const { x } = Object.fromEntries(fields);
  const names = typeof x === "object" ? namesOf(x) : undefined;
  return Object.fromEntries(fields.flatMap(([field, given]) => {
    if (given === undefined) return [];
    if (names && field in BY_VARIABLE) return byKey(field, given, names);
    if (typeof given === "string") return [[field, given]];
    return Object.entries(given).map(([name, text]) => {
      throw new InputError(
        `${flagOf(field)} ${name}=${text} is for a named variable, but --x names none: write ` +
          '--x NAME=EXPR, or leave the name out; to compare, write "=="',
      );
    });
  }));
}

const isByName = (given: unknown): given is Record<string, string> =>
  typeof given === "object" && given !== null && !(Symbol.iterator in given);

/** A column called "T=300K" needs no backticks when it stands alone, and names no variable. */
function wholeName({ columns }: Table, given: Record<string, string>): string | undefined {
  const [only, ...more] = Object.entries(given);
  if (!only || more.length > 0) return undefined;
  return columns.find(({ name }) => splitNaming(name)?.join("=") === only.join("="))?.name;
}

function namesOf(x: Record<string, string>): string[] {
  const names = Object.keys(x);
  if (names.length === 0) throw new InputError("x names no variable");
  names.forEach(requireVariableName);
  return names;
}

function byKey(field: string, given: NonNullable<Given>, names: string[]): [string, string][] {
  const all = [...names, "y"];
  const offered = field === "rho" ? pairsOf(all).map((pair) => pair.join()) : names;
  if (typeof given === "string") {
    if (given.trim() === "0") return offered.map((name) => [keyOf(field, name), given]);
    throw new InputError(
      `the variables are named, so ${flagOf(field)} ${quote(given)} must say which it is for, ` +
        `as in ${flagWith(keyOf(field, offered[0]), given)}`,
    );
  }
  const found = new Map<string, string>();
  for (const [written, text] of Object.entries(given)) {
    if (text === undefined) continue;
    const name = written.split(",").map((one) => one.trim())
      .sort((a, b) => all.indexOf(a) - all.indexOf(b)).join();
    const problem = !offered.includes(name)
      ? field === "rho"
        ? `${quote(written)} is not a pair from ${all.join(", ")}, as "${offered[0]}" is`
        : `there is no variable ${quote(written)}; the variables are ${names.join(", ")}`
      : found.has(name)
      ? `${quote(name)} is given twice`
      : text.trim() === "" && `${quote(`${written}=`)} needs an expression`;
    if (problem) throw new InputError(`${flagOf(field)}: ${problem}`);
    found.set(name, text);
  }
  return [...found].map(([name, text]) => [keyOf(field, name), text]);
}
