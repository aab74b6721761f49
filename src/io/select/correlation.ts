/** The columns that hold correlations between errors. */
import type { Column } from "../table/table.ts";
import { isUnit } from "../table/wording.ts";
import { plain } from "./companions.ts";
import { ColumnExpression } from "./expression.ts";
import { folded } from "./marks.ts";
import { columnsNamed, unitOf, withoutUnit } from "./names.ts";
import { type Context, hasErrors, type Variable } from "./variable.ts";

/** A correlation between the errors of two columns or, with no `pair`, of x and y themselves. */
export interface Link {
  cells: ColumnExpression;
  pair?: [Column, Column];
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

const pairsOf = <T>(items: T[]): [T, T][] =>
  items.flatMap((a, k) => items.slice(k + 1).map((b): [T, T] => [a, b]));

const noisyColumns = (variables: Variable[]): Column[] => [
  ...new Set(variables.flatMap(({ sources }) => sources.flatMap(({ column }) => column ?? []))),
];

/** The correlations that the table has for the errors of x and y, and of the columns in them. */
export function linksOf(context: Context, x: Variable, y: Variable): Link[] {
  const { table, named, given } = context;
  const free = table.columns.filter((column) => !named.has(column) && column.kind !== "array");
  const between = (a: string, b: string): Column | undefined =>
    free.find((column) => column.kind === "number" && joins(column, a, b, CORRELATION));
  const link = (column: Column, pair?: [Column, Column]): Link => (
    { cells: new ColumnExpression(table, column, "--rho"), pair }
  );
  // --rho settles the correlation of x with y, and leaves those within each.
  const groups = given.has("rho") ? [[x], [y]] : [[x, y]];
  const links = groups.flatMap((group) => pairsOf(noisyColumns(group))).flatMap((pair) => {
    const column = between(pair[0].name, pair[1].name);
    return column ? [link(column, pair)] : [];
  });
  if (given.has("rho") || !hasErrors(x) || !hasErrors(y)) return links;

  const [ownX, ownY] = [x, y].map(({ expression }) => expression.bare?.name);
  const noisy = noisyColumns([x, y]);
  const rhos = columnsNamed(table, "rho")
    .filter((column) => free.includes(column) && !isDensity(context, column));
  const isOurs = (rho: Column): boolean =>
    measuredBefore(context, rho).every((column) => noisy.includes(column));
  const column = rhos.find(isOurs) ?? rhos[0] ??
    between(x.name, y.name) ?? (ownX && ownY ? between(ownX, ownY) : undefined);
  if (!column) return links;
  const [ofX, ofY] = [x, y].map((variable) => noisyColumns([variable]));
  if (ofX.length === 0 || ofY.length === 0) return [...links, link(column)];
  // "rho" is that of the columns x and y, or else of the only two columns that have errors.
  const called = [x, y].flatMap(({ name }) => columnsNamed(table, name))
    .filter((column) => noisy.includes(column));
  const pair = (called.length === 2 ? called : noisy) as [Column, Column];
  if (pair.length !== 2) return links;
  const others = links.filter((other) => !other.pair!.every((column) => pair.includes(column)));
  const isOthers = called.length < 2 && rhos.includes(column) && !isOurs(column);
  const follows = isOthers ? measuredBefore(context, column) : undefined;
  return [...others, { ...link(column, pair), follows }];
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

/** The columns that may hold a correlation or a covariance of these variables' errors. */
export function possibleLinks(context: Context, variables: Variable[]): Column[] {
  const { table, named, companions } = context;
  const operands = new Set(variables.flatMap(({ expression }) => [...expression.operands]));
  const pairs = [variables, [...operands]].flatMap((all) => pairsOf<{ name: string }>(all));
  return table.columns.filter((column, j) => {
    if (named.has(column) || column.kind !== "number" || isMeasured(context, column)) return false;
    const isBounded = (): boolean => column.values.every((rho) => !(Math.abs(rho) > 1));
    const name = squeezed(withoutUnit(column.name));
    // "r" alone is more often a radius or a magnitude.
    if (name === "r") return companions.has(table.columns[j - 1]) && isBounded();
    if (CORRELATION.test(name) || COVARIANCE.test(name)) return true;
    const joined = pairs.some(([a, b]) =>
      joins(column, a.name, b.name, CORRELATION) || joins(column, a.name, b.name, COVARIANCE)
    );
    if (joined) return true;
    // As corMJ is for logM and logj, unless it spells out the name of a column that is not used.
    const [, rest] = /^(?:[Cc]orr?|CORR?|[Rr]ho|RHO|ρ)(?![a-z])(.+)/.exec(column.name) ?? [];
    return rest && isBounded() &&
      !rest.split(/[\s_,()]/).flatMap((word) => columnsNamed(table, word))
        .some((other) => !operands.has(other));
  });
}
