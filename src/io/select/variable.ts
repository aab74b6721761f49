/** Decides where the errors and limits of one variable, such as x, come from. */
import { InputError } from "../../errors.ts";
import { keyOf, pairsOf, partsOf } from "../keys.ts";
import { type Column, quote, type Table } from "../table/table.ts";
import {
  type Bars,
  bestCandidates,
  type Candidate,
  cellBars,
  columnBars,
  declaredBars,
} from "./bars.ts";
import type { Companions } from "./companions.ts";
import { type ColumnExpression, flagOf } from "./expression.ts";
import { type Limits, limitsOf } from "./limits.ts";
import { columnsNamed } from "./names.ts";

/** A variable's keys among the expressions, and among the values that they give. */
export interface Keys {
  value: string;
  /** For both bars, the lower and the upper. */
  errors: [string, string, string];
  /** For upper limits and lower ones. */
  limits: [string, string];
}

/** `value` is x, y, or a key such as x[m]. */
function keysOf(value: string): Keys {
  const { field, name } = partsOf(value);
  const key = (ending: string): string => keyOf(field + ending, name);
  return {
    value,
    errors: [key("err"), key("errLower"), key("errUpper")],
    limits: field === "y" ? ["upperLimit", "lowerLimit"] : [key("UpperLimit"), key("LowerLimit")],
  };
}

/** The keys of the variables, with y last. */
export function variablesAmong(keys: string[]): string[] {
  const named = keys.filter((key) => key.startsWith("x["));
  return [...named.length > 0 ? named : ["x"], "y"];
}

/**
 * What a table may call the variable of this key, as in "xerr". The user's own names say nothing of
 * the table, so that one of several has an alias only if it is called x.
 */
export function aliasOf(key: string, variables: string[]): string | undefined {
  if (key === "y") return key;
  return variables.length === 2 || key === "x[x]" ? "x" : undefined;
}

/** One of a variable's independent sources of error. */
export interface Source {
  /** The column that has these errors. With none, they are those of the variable itself. */
  column?: Column;
  bars: Bars;
  /** The columns of the table that hold them. */
  taken: Column[];
}

export interface Variable {
  name: string;
  alias?: string;
  keys: Keys;
  expression: ColumnExpression;
  /** The user's own expressions for its errors, which leave it no `sources`. */
  givenErrors: ColumnExpression[];
  /** The user's own flags, for upper limits and lower ones. */
  givenLimits: (ColumnExpression | undefined)[];
  sources: Source[];
  limits: Map<Column, Limits>;
}

/** What is known before any error is looked for. */
export interface Context {
  table: Table;
  companions: Companions;
  /** The keys of the variables, with y last. */
  variables: string[];
  /** The user's expressions, by key. */
  given: Map<string, ColumnExpression>;
  /** The errors that the user declared for columns. */
  declared: Map<Column, ColumnExpression>;
  /** The columns that `given` names, which are therefore no one's errors. */
  named: Set<Column>;
  /** The rows to keep. */
  filter?: ColumnExpression;
}

export function variableOf(context: Context, key: string): Variable {
  const { given, companions } = context;
  const keys = keysOf(key);
  const expression = given.get(key)!;
  const own = {
    name: partsOf(key).name ?? key,
    alias: aliasOf(key, context.variables),
    keys,
    expression,
  };
  const givenErrors = keys.errors.flatMap((key) => given.get(key) ?? []);
  const limits = new Map<Column, Limits>();
  for (const column of expression.operands) {
    const stated = limitsOf(column, companions.of(column, "limit"));
    if (stated) limits.set(column, stated);
  }
  return {
    ...own,
    givenErrors,
    givenLimits: keys.limits.map((key) => given.get(key)),
    sources: givenErrors.length > 0 ? [] : sourcesOf(context, own),
    limits,
  };
}

function sourcesOf(
  context: Context,
  { name, alias, keys, expression }: Pick<Variable, "name" | "alias" | "keys" | "expression">,
): Source[] {
  const { table, companions, declared, named, filter } = context;
  const hasBars = ({ errors }: Column): boolean =>
    errors?.lower.some((bar, row) => bar >= 0 && filter?.at(row) !== 0) ?? false;
  const { bare, operands, logged } = expression;
  const free = (owner: Column | string): Candidate[] =>
    companions.of(owner, "error").filter(({ column }) => !named.has(column));
  const choose = (sets: Candidate[][], column?: Column): Source[] => {
    if (sets.length > 1) {
      const names = sets.slice(0, 5).map((set) => set.map(({ column }) => quote(column.name)));
      throw new InputError(
        `${table.source}: the errors of ${bare || !column ? name : quote(column.name)} could be ` +
          `${names.map((set) => set.join(" with ")).join(" or ")}; ` +
          `choose with ${flagOf(keys.errors[0])} or --error`,
      );
    }
    const quantity = { name: column?.name ?? alias!, column, logged: logged.has(column!) };
    return sets.map((set) => (
      { column, bars: columnBars(table, quantity, set), taken: set.map(({ column }) => column) }
    ));
  };

  // Where no column is called x, "xerr" can only be the error of the variable itself.
  const ofVariable = alias ? bestCandidates(free(alias)) : [];
  const exact = ofVariable.filter(([{ column }]) =>
    columnsNamed(table, `${alias}err`)[0] === column
  );
  const stated = [...operands].some((column) => declared.has(column) || hasBars(column));
  if (exact.length > 0 && !bare && !stated) return choose(exact);

  const sources = [...operands].flatMap((column): Source[] => {
    const cells = declared.get(column);
    if (cells) return [{ column, bars: declaredBars(cells), taken: [...cells.columns] }];
    if (hasBars(column)) {
      const quantity = { name: column.name, column, logged: logged.has(column) };
      // The cells 1.2, ±, 0.3 leave the same errors in a column of their own.
      const taken = companions.of(column, "error").map((one) => one.column).filter(({ values }) =>
        values.every((bar, row) => Object.is(bar, column.errors!.lower[row]))
      );
      return [{ column, bars: cellBars(table, quantity, column), taken }];
    }
    const own = bestCandidates(free(column));
    if (!bare) return choose(own, column);
    const usual = own.filter(([{ certainty }]) => certainty === "usual");
    if (exact.length > 0) return choose([...exact, ...usual], column);
    return choose(own.length > 0 ? own : ofVariable, column);
  });
  if (sources.length > 0 || !alias) return sources;

  // A corrected copy of the column x, with no errors of its own, borrows "xerr".
  const borrowed = columnsNamed(table, alias).filter((column) => !operands.has(column)).flatMap(
    free,
  )
    .filter(({ column }) => columnsNamed(table, `${alias}err`).includes(column));
  return choose(borrowed.map((one) => [one]), bare);
}

/** Whether it has errors, if only a 0 that the user gave. */
export const hasErrors = ({ givenErrors, sources }: Variable): boolean =>
  givenErrors.length + sources.length > 0;

/** Two variables, and the key of the correlation of their errors. */
export interface Pair {
  key: string;
  both: [Variable, Variable];
}

export const pairsAmong = (variables: Variable[]): Pair[] =>
  pairsOf(variables).map((both) => ({
    key: keyOf("rho", both[0].keys.value === "x" ? undefined : both.map(({ name }) => name).join()),
    both,
  }));

/** Whether `flag` is a column that the table itself uses for limits on both sides. */
export const isSigned = ({ limits }: Variable, flag: ColumnExpression): boolean =>
  [...limits.values()].some(({ flags }) =>
    flags && flags === flag.bare && flags.values.includes(-1)
  );
