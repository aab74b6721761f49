/** The columns that hold correlations between errors. */
import { pairsOf } from "../keys.ts";
import type { Column } from "../table/table.ts";
import { isUnit } from "../table/wording.ts";
import { plain } from "./companions.ts";
import { ColumnExpression } from "./expression.ts";
import { folded } from "./marks.ts";
import { columnsNamed, unitOf, withoutUnit } from "./names.ts";
import { type Context, hasErrors, type Pair, pairsAmong, type Variable } from "./variable.ts";

/** A correlation between the errors of two columns or, with no `pair`, of two variables themselves. */
export interface Link {
  cells: ColumnExpression;
  pair?: [Column, Column];
  /** With no `pair`: the key of those variables' correlation. */
  key?: string;
  /** Two other columns with errors, which it stands after and so may belong to. */
  follows?: Column[];
}

const squeezed = (name: string): string => folded(plain(name)).replace(/[_,;()[\]]/g, "");

const CORRELATION = /^(?:err(?:or)?)?(?:rho|ρ|r|cor|corr|correl|correlation)(?:coeff?)?$/;
const COVARIANCE = /^(?:cov|covar|covariance)$/;

/** Whether `column` is called after both `a` and `b`, with a `mark` before or after them. */
function joins(column: Column, a: string, b: string, mark: RegExp): boolean {
  const [first, second] = [a, b].map((name) => squeezed(withoutUnit(name)));
  return [column.name, withoutUnit(column.name)].map(squeezed).some((name) =>
    [first + second, second + first].some((both) =>
      name.endsWith(both) && mark.test(name.slice(0, -both.length)) ||
      name.startsWith(both) && name.length > both.length + 1 && mark.test(name.slice(both.length))
    )
  );
}

const noisyColumns = (variables: Variable[]): Column[] => [
  ...new Set(variables.flatMap(({ sources }) => sources.flatMap(({ column }) => column ?? []))),
];

const freeColumns = ({ table, named }: Context): Column[] =>
  table.columns.filter((column) => !named.has(column) && column.kind !== "array");

const columnBetween = (context: Context, a?: string, b?: string): Column | undefined =>
  a && b
    ? freeColumns(context).find((one) => one.kind === "number" && joins(one, a, b, CORRELATION))
    : undefined;

const cellsOf = ({ table }: Context, column: Column): ColumnExpression =>
  new ColumnExpression(table, column, "--rho");

/** Whether a link joins a column of one variable with a column of the other, or the two themselves. */
export function isBetween({ pair, key }: Link, { key: own, both }: Pair): boolean {
  const [first, second] = both.map((variable) => noisyColumns([variable]));
  return pair
    ? [0, 1].some((k) => first.includes(pair[k]) && second.includes(pair[1 - k]))
    : key === own;
}

/** The pairs that have errors, and no --rho. Among several, one that is given an error of 0 has none. */
export function openPairs({ given }: Context, variables: Variable[]): Pair[] {
  const isExact = ({ givenErrors }: Variable): boolean =>
    variables.length > 2 && givenErrors.length > 0 &&
    givenErrors.every((errors) => errors.columns.size === 0 && errors.at(0) === 0);
  return pairsAmong(variables).filter(({ key, both }) =>
    !given.has(key) && both.every((one) => hasErrors(one) && !isExact(one))
  );
}

/** The correlations that the table has for the errors of the variables, and of the columns in them. */
export function linksOf(context: Context, variables: Variable[]): Link[] {
  const open = openPairs(context, variables);
  const links: Link[] = [];
  // --rho settles the correlation of two variables, and leaves those within each.
  const sets = [...open.map(({ both }) => both), ...variables.map((one) => [one])];
  for (const pair of sets.flatMap((set) => pairsOf(noisyColumns(set)))) {
    if (links.some((link) => link.pair!.every((column) => pair.includes(column)))) continue;
    const column = columnBetween(context, pair[0].name, pair[1].name);
    if (column) links.push({ cells: cellsOf(context, column), pair });
  }
  if (variables.length === 2) return open[0] ? withRho(context, open[0], links) : links;
  // Among several variables, a column must be called after both of its own to be taken.
  const wholes = open.filter((pair) => !links.some((link) => isBetween(link, pair)))
    .flatMap(({ key, both }): Link[] => {
      const column = columnBetween(context, ...both.map(({ expression }) => expression.bare?.name));
      return column ? [{ cells: cellsOf(context, column), key }] : [];
    });
  return [...links, ...wholes];
}

/** With one x, a column such as "rho" can only be its correlation with y. */
function withRho(context: Context, { key, both: [x, y] }: Pair, links: Link[]): Link[] {
  const { table } = context;
  const free = freeColumns(context);
  const [ownX, ownY] = [x, y].map(({ expression }) => expression.bare?.name);
  const noisy = noisyColumns([x, y]);
  const rhos = columnsNamed(table, "rho")
    .filter((column) => free.includes(column) && !isDensity(context, column));
  const isOurs = (rho: Column): boolean =>
    measuredBefore(context, rho).every((column) => noisy.includes(column));
  const column = rhos.find(isOurs) ?? rhos[0] ??
    columnBetween(context, x.alias, y.alias) ?? columnBetween(context, ownX, ownY);
  if (!column) return links;
  const cells = cellsOf(context, column);
  const [ofX, ofY] = [x, y].map((variable) => noisyColumns([variable]));
  if (ofX.length === 0 || ofY.length === 0) return [...links, { cells, key }];
  // "rho" is that of the columns x and y, or else of the only two columns that have errors.
  const called = [x, y].flatMap(({ alias }) => columnsNamed(table, alias!))
    .filter((column) => noisy.includes(column));
  const pair = (called.length === 2 ? called : noisy) as [Column, Column];
  if (pair.length !== 2) return links;
  const others = links.filter((other) => !other.pair!.every((column) => pair.includes(column)));
  const isOthers = called.length < 2 && rhos.includes(column) && !isOurs(column);
  const follows = isOthers ? measuredBefore(context, column) : undefined;
  return [...others, { cells, pair, follows }];
}

const isMeasured = ({ companions }: Context, column: Column): boolean =>
  Boolean(column.errors) ||
  companions.of(column, "error").some(({ certainty }) => /usual|certain/.test(certainty));

/** A correlation has neither a unit nor an error. */
const isDensity = (context: Context, column: Column): boolean =>
  isMeasured(context, column) || isUnit(unitOf(column)?.replace(/^[[(]|[\])]$/g, "") ?? "");

/** The last two columns with errors that stand before this one, or none if there are not two. */
function measuredBefore(context: Context, column: Column): Column[] {
  const { columns } = context.table;
  const before = columns.slice(0, columns.indexOf(column)).filter((one) =>
    isMeasured(context, one)
  );
  return before.length < 2 ? [] : before.slice(-2);
}

/** Whether a column is called after two variables or columns, as their correlation or covariance. */
export const isCalledAfter = (column: Column, [a, b]: { name: string }[]): boolean =>
  [CORRELATION, COVARIANCE].some((mark) => joins(column, a.name, b.name, mark));

/** The columns that may hold a correlation or a covariance of these variables' errors. */
export function possibleLinks(context: Context, variables: Variable[]): Column[] {
  const { table, named, companions } = context;
  const operands = new Set(variables.flatMap(({ expression }) => [...expression.operands]));
  const aliases = variables.flatMap(({ alias }) => alias ? [{ name: alias }] : []);
  const pairs = [variables, aliases, [...operands]].flatMap((all) =>
    pairsOf<{ name: string }>(all)
  );
  return table.columns.filter((column, j) => {
    if (named.has(column) || column.kind !== "number" || isMeasured(context, column)) return false;
    const isBounded = (): boolean => column.values.every((rho) => !(Math.abs(rho) > 1));
    const name = squeezed(withoutUnit(column.name));
    // "r" alone is more often a radius or a magnitude.
    if (name === "r") return companions.has(table.columns[j - 1]) && isBounded();
    if (CORRELATION.test(name) || COVARIANCE.test(name)) return true;
    if (pairs.some((pair) => isCalledAfter(column, pair))) return true;
    // As corMJ is for logM and logj, unless it spells out the name of a column that is not used.
    const [, rest] = /^(?:[Cc]orr?|CORR?|[Rr]ho|RHO|ρ)(?![a-z])(.+)/.exec(column.name) ?? [];
    return rest && isBounded() &&
      !rest.split(/[\s_,()]/).flatMap((word) => columnsNamed(table, word))
        .some((other) => !operands.has(other));
  });
}
