import { InputError } from "../errors.ts";
import type { Warning } from "../warning.ts";
import { Carried } from "./select/carry.ts";
import { Companions } from "./select/companions.ts";
import { isBetween, type Link, linksOf } from "./select/correlation.ts";
import {
  correlationWarnings,
  flagWarnings,
  foundErrorWarnings,
  givenErrorWarnings,
  sideWarnings,
} from "./select/doubts.ts";
import { ColumnExpression, flagOf } from "./select/expression.ts";
import { firstOrderWarnings } from "./select/first_order.ts";
import { groupExpression, groupingOf } from "./select/groups.ts";
import { findColumn } from "./select/names.ts";
import { correlationPart, errorsPart, limitsPart, outputOf } from "./select/outputs.ts";
import { evaluateRows, type Need, someRows } from "./select/rows.ts";
import { unusedCorrelations, unusedErrors, unusedLimits } from "./select/unused.ts";
import type { Used } from "./select/used.ts";
import {
  aliasOf,
  type Context,
  pairsAmong,
  type Variable,
  variableOf,
  variablesAmong,
} from "./select/variable.ts";
import { type Column, placeOf, quote, type Table } from "./table/table.ts";

export { type Matrix, readMatrix } from "./table/matrix.ts";

/** The values of some expressions, in the rows of a table that are kept. */
export interface Selection {
  /** Finite numbers, by key; true and false are 1 and 0. An error that is absent has no entry. */
  values: Record<string, Float64Array>;
  /** If there is a `group`: the labels, among which its values are places. */
  groups?: string[];
  /** The 0-based table row of each kept row. */
  rows: Uint32Array;
  /** Where a kept row, or its value for `key`, is in the file. */
  place(row: number, key?: string): string;
  /** The expression behind each of `values` or, where it has none, its origin in words. */
  expressions: Record<string, string>;
  used: Used;
  /** What to announce: choices made in reading the table, and in finding its columns. */
  notes: string[];
  warnings: Warning[];
}

/** These say nothing of what a column is: weights of 1/yerr^2 leave yerr the error of y. */
const OF_ROWS = ["weight", "group"];
/** Numbers that catalogues write where they have none. */
const PLACEHOLDERS = new Set([-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -99999, -1234]);

/**
 * Evaluates `expressions` in the rows for which `where` is true. x and y default to columns, and
 * their errors, correlation and limits to what the table states for the columns in them, or to
 * `errors`, by column. Keys such as `x[m]` and `xerr[m]` take the place of x and its own. Any other
 * key is used only if it is given. Rows that lack a value are dropped.
 */
export function selectColumns(
  table: Table,
  expressions: Record<string, string | undefined>,
  where?: string,
  errors: Record<string, string> = {},
): Selection {
  const context = contextOf(table, expressions, errors, where);
  const variables = context.variables.map((key) => variableOf(context, key));
  requireDeclaredUsed(context, variables);
  const links = linksOf(context, variables);
  const needs = needsOf(context, variables, links);
  const { filter } = context;
  const { kept, carried, drops } = carry(table, needs, filter, variables, links);

  const [bars, limits] = [carried.map(errorsPart), carried.map(limitsPart)];
  const correlation = correlationPart(carried, links, context.given);
  const outputs = new Map([
    ...[...context.given].map(([key, expression]) => [key, outputOf(expression, kept)] as const),
    ...[...bars, correlation, ...limits].flatMap(({ outputs }) => outputs),
  ]);
  const [group, weight] = ["group", "weight"].map((key) => context.given.get(key));
  const grouping = group && groupingOf(table, group, kept);
  if (grouping) outputs.get("group")!.values = grouping.places;
  const isLimit = limits.map(({ isLimit }) => isLimit);
  const taken = new Set([
    ...context.named,
    ...variables.flatMap(({ sources }) => sources.flatMap(({ taken }) => taken)),
    ...links.map(({ cells }) => cells.bare!),
  ]);
  const evaluated = needs.map(({ expression }) => expression);
  return {
    values: Object.fromEntries([...outputs].map(([key, { values }]) => [key, values])),
    ...grouping && { groups: grouping.labels },
    rows: kept.rows,
    place: (row, key = "") =>
      outputs.get(key)?.origin.place(kept.rows[row]) ?? placeOf(table, kept.rows[row]),
    expressions: Object.fromEntries([...outputs].map(([key, { text }]) => [key, text])),
    used: {
      variables: Object.fromEntries(variables.map(({ name, expression }, k) => [
        name,
        { value: expression.text, errors: bars[k].used, limits: limits[k].used },
      ])),
      correlation: correlation.used,
      ...group && { group: group.text },
      ...weight && { weight: weight.text },
    },
    notes: [
      ...table.notes,
      ...[...evaluated, ...filter ? [filter] : []].flatMap(({ notes }) => notes),
      ...placeholderNotes(table, evaluated, kept.rows),
    ],
    warnings: [
      ...variables.flatMap((variable) => unusedErrors(context, variable, taken)),
      ...unusedCorrelations(context, variables, links),
      ...unusedLimits(context, variables, kept.rows, isLimit),
      ...carried.flatMap((one, k) => [
        ...flagWarnings(context, one),
        ...sideWarnings(context, one),
        ...foundErrorWarnings(context, one),
        ...givenErrorWarnings(context, one),
        ...firstOrderWarnings(table, one, isLimit[k]),
      ]),
      ...correlationWarnings(context, carried, links),
      ...grouping?.warnings ?? [],
      ...drops.map((text) => ({ code: "rows-dropped", message: `${table.source}: ${text}` })),
    ],
  };
}

function contextOf(
  table: Table,
  expressions: Record<string, string | undefined>,
  errors: Record<string, string>,
  where?: string,
): Context {
  const given = new Map<string, ColumnExpression>();
  const variables = variablesAmong(Object.keys(expressions));
  for (const key of new Set([...variables, ...Object.keys(expressions)])) {
    const text = expressions[key] ?? variables.find((name) => name === key);
    if (text === undefined) continue;
    given.set(
      key,
      key === "group"
        ? groupExpression(table, text)
        : new ColumnExpression(table, text, flagOf(key)),
    );
  }
  const declared = new Map<Column, ColumnExpression>();
  for (const [name, text] of Object.entries(errors)) {
    const column = findColumn(table, name, "--error");
    if (declared.has(column)) throw new InputError(`--error gives ${quote(column.name)} twice`);
    declared.set(column, new ColumnExpression(table, text, "--error"));
  }
  const named = new Set(
    [...given].flatMap(([key, { columns, bare }]) =>
      OF_ROWS.includes(key) && !bare ? [] : [...columns]
    ),
  );
  const filter = where === undefined ? undefined : new ColumnExpression(table, where, "--where");
  const companions = new Companions(
    table,
    variables.flatMap((key) => aliasOf(key, variables) ?? []),
  );
  return { table, variables, given, declared, named, filter, companions };
}

function requireDeclaredUsed({ declared }: Context, variables: Variable[]): void {
  for (const column of declared.keys()) {
    const users = variables.filter(({ expression }) => expression.operands.has(column));
    if (users.some(({ givenErrors }) => givenErrors.length === 0)) continue;
    const reason = users.length > 0
      ? `${users[0].givenErrors[0].flag} takes its place; give one or the other`
      : `that column is in neither ${
        variables.map(({ expression }) => expression.flag).join(" nor ")
      }`;
    throw new InputError(`--error gives an error for ${quote(column.name)}, but ${reason}`);
  }
}

/** All that must be evaluated. A limit needs no error bar of its own, nor a correlation. */
function needsOf({ given }: Context, variables: Variable[], links: Link[]): Need[] {
  const needs = new Map([...given.values()].map((expression) => [expression, [] as Variable[]]));
  for (const variable of variables) {
    const own = variable.sources.flatMap(({ bars }) => bars.sides.map(({ cells }) => cells));
    for (const errors of [...variable.givenErrors, ...own]) {
      needs.set(errors, [...needs.get(errors) ?? [], variable]);
    }
  }
  const stated = ({ limits }: Variable, row: number): boolean =>
    [...limits.values()].some(({ side }) => side(row));
  const flagged = ({ givenLimits }: Variable, row: number): boolean =>
    givenLimits.some((flag) => flag?.at(row));
  return [
    ...[...needs].map(([expression, users]) => ({
      expression,
      excused: (row: number) =>
        users.length > 0 && users.every((one) => flagged(one, row) || followed(one, row)),
    })),
    ...links.map((link) => {
      const joined = pairsAmong(variables).filter((pair) => isBetween(link, pair)).flatMap((
        { both },
      ) => both);
      const users = variables.length === 2
        ? variables
        : variables.filter((one) =>
          joined.includes(one) || link.pair?.some((column) => one.expression.operands.has(column))
        );
      return {
        expression: link.cells,
        excused: (row: number) => users.some((one) => followed(one, row)),
      };
    }),
  ];
  /** Where the user gives flags, a row that they leave may end up as a measurement. */
  function followed(variable: Variable, row: number): boolean {
    const { givenLimits, limits, expression } = variable;
    if (!givenLimits.some(Boolean)) return stated(variable, row);
    const side = expression.bare && limits.get(expression.bare)?.side(row);
    return Boolean(side) && !givenLimits[side === 1 ? 0 : 1];
  }
}

/** Evaluates and carries, without the rows in which a variable is a limit on both sides at once. */
function carry(
  table: Table,
  needs: Need[],
  filter: ColumnExpression | undefined,
  variables: Variable[],
  links: Link[],
) {
  const unbounded = new Set<number>();
  for (;;) {
    const kept = evaluateRows(table, needs, filter, unbounded.size > 0 ? unbounded : undefined);
    const which = "whose limits point opposite ways, and so bound nothing";
    const drops = [
      ...kept.lacking ? [kept.lacking] : [],
      ...unbounded.size > 0 ? [`dropped ${someRows(table, [...unbounded], which)}`] : [],
    ];
    if (kept.rows.length === 0) {
      const cause = drops.join("; ") ||
        `--where ${quote(filter!.text)} is false in all ${table.lines.length} rows`;
      throw new InputError(`${table.source}: no rows are left; ${cause}`);
    }
    const carried = variables.map((variable) => new Carried(variable, kept, links));
    const before = unbounded.size;
    for (const { sides, variable } of carried) {
      if (variable.givenLimits.some(Boolean)) continue;
      sides?.forEach((side, i) => Number.isNaN(side) && unbounded.add(kept.rows[i]));
    }
    if (unbounded.size === before) return { kept, carried, drops };
  }
}

function placeholderNotes(table: Table, used: ColumnExpression[], rows: Uint32Array): string[] {
  return [...new Set(used.flatMap(({ columns }) => [...columns]))].flatMap((column) => {
    const row = rows.find((row) =>
      column.values[row] <= -99 && PLACEHOLDERS.has(column.values[row])
    );
    if (row === undefined) return [];
    const value = column.values[row];
    return `${placeOf(table, row, column)}: ${value} is used as a number; ` +
      `if it stands for no value, give --missing=${value}`;
  });
}
