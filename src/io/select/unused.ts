/** Warnings of columns that belong to a variable, and that the fit leaves out. */
import type { Warning } from "../../warning.ts";
import { type Column, listSome, quote } from "../table/table.ts";
import type { Candidate } from "./bars.ts";
import { hasErrorWord, plain } from "./companions.ts";
import { isBetween, isCalledAfter, type Link, openPairs, possibleLinks } from "./correlation.ts";
import { flagOf, flagWith } from "./expression.ts";
import { isFlagged, startsWithSign } from "./limits.ts";
import { markOf } from "./marks.ts";
import { columnsNamed } from "./names.ts";
import { someRows } from "./rows.ts";
import { type Context, pairsAmong, type Variable } from "./variable.ts";

/** How laboratories and catalogues mark a limit in a column of general flags. */
const UNDETECTED = /^(?:[<>].+|U|[UL]L|ND|BDL|(?:upper|lower)\b.*)$/i;

const listed = (columns: Iterable<Column>): string =>
  listSome([...new Set(columns)].map(({ name }) => quote(name)), 5);

/** `taken` holds every column that is used for some variable. */
export function unusedErrors(context: Context, variable: Variable, taken: Set<Column>): Warning[] {
  const { table, companions } = context;
  const { name, alias, keys, expression: { operands }, sources, givenErrors } = variable;
  if (givenErrors.length > 0) return [];
  const free = (column: Column): boolean => !taken.has(column) && /number|array/.test(column.kind);
  const suspects = [...alias ? [alias] : [], ...operands].flatMap((owner) => {
    const served = sources.some(({ column }) => !column || owner === alias || column === owner);
    const all = companions.of(owner, "error");
    return [
      ...all.filter((one) => isSuspect(one, all, served)).map(({ column }) => column),
      ...served || typeof owner === "string" ? [] : followingErrors(context, owner),
    ];
  });
  if (sources.length === 0 && !suspects.some(free)) {
    const errorsOf = (owner: Column): Column[] =>
      companions.of(owner, "error").map(({ column }) => column);
    const claimed = [...context.named].flatMap(errorsOf);
    suspects.push(
      ...alias ? columnsNamed(table, alias).flatMap(errorsOf) : [],
      ...table.columns.filter((column) =>
        !companions.has(column) && hasErrorWord(column.name) && !claimed.includes(column)
      ),
    );
  }
  if (!suspects.some(free)) return [];
  const names = listed(suspects.filter(free));
  const [key] = keys.errors;
  const message = sources.length === 0
    ? `${key} is taken as 0, but ${table.source} has ${names}; ` +
      `give --error or ${flagOf(key)} an expression, or ${flagWith(key, "0")} if that is meant`
    : `the errors of ${name} leave out ${names} of ${table.source}; ` +
      `give --error or ${flagOf(key)} an expression for the whole error`;
  return [{ code: "errors-unused", message }];
}

/** Beside errors that are used, only another error counts, and not a weight or the like. */
function isSuspect(one: Candidate, all: Candidate[], served: boolean): boolean {
  if (one.certainty === "usual" || one.certainty === "certain") return true;
  if (hasErrorWord(one.column.name) || /sys|stat/.test(one.text)) return true;
  // A lone "v_max" is another quantity, but with "v_min" it is the end of an interval.
  return !served && (!one.side || all.some(({ side }) => side && side !== one.side));
}

/** The next column, if it has a word for an error, or no name of its own and small positive values. */
function followingErrors({ table, companions }: Context, column: Column): Column[] {
  const next = table.columns.find((_, j, all) => all[j - 1] === column);
  if (!next || companions.has(next)) return [];
  if (hasErrorWord(next.name) || /sig(?!n)|^(?:Δ|∆|u\()/.test(next.name)) return [next];
  const unnamed = /^(?:c\d+|Unnamed: \d+|)$/.test(next.name) || next.name === `${column.name}_2`;
  if (!unnamed) return [];
  const [errors, values] = [next, column].map(({ values }) =>
    values.slice(0, 1000).filter(Number.isFinite).sort()
  );
  const small = errors[errors.length >> 1] < (values[values.length - 1] - values[0]) / 4;
  return errors[0] >= 0 && errors[errors.length - 1] > 0 && small ? [next] : [];
}

export function unusedCorrelations(
  context: Context,
  variables: Variable[],
  links: Link[],
): Warning[] {
  const open = openPairs(context, variables).filter((pair) =>
    !links.some((link) =>
      link.key === pair.key ||
      pair.both.every(({ expression }) => expression.bare) && isBetween(link, pair)
    )
  );
  const settled = pairsAmong(variables).filter(({ key }) => !open.some((pair) => pair.key === key));
  const found = open.flatMap((pair) =>
    possibleLinks(context, pair.both).filter((column) =>
      !links.some(({ cells }) => cells.bare === column) &&
      !settled.some(({ both }) => isCalledAfter(column, both))
    ).map((column) => ({ column, ...pair }))
  );
  if (found.length === 0) return [];
  const { key } = found.find(({ column, both }) => isCalledAfter(column, both)) ?? found[0];
  const flag = open.length > 1 ? `each pair's --rho, such as ${flagOf(key)},` : flagOf(key);
  const message =
    `the correlation of the errors leaves out ${listed(found.map(({ column }) => column))} of ` +
    `${context.table.source}; give ${flag} an expression, or 0 if that is meant`;
  return [{ code: "errors-unused", message }];
}

/** Flags that mark rows which the fit takes as measurements. `isLimit` is by variable and row. */
export function unusedLimits(
  { table, companions, named }: Context,
  variables: Variable[],
  rows: Uint32Array,
  isLimit: boolean[][],
): Warning[] {
  const warnings: Warning[] = [];
  const check = (text: string, marks: (row: number) => unknown, among: Variable[]): void => {
    // A constant flag says that what it gives is meant.
    const open = among.filter((one) => !one.givenLimits.some((flag) => flag?.columns.size === 0));
    const limits = among.map((one) => isLimit[variables.indexOf(one)]);
    const lost = rows.filter((row, i) => marks(row) && !limits.some((limit) => limit[i]));
    if (open.length < among.length || lost.length === 0) return;
    const flags = among.toReversed().flatMap(({ keys }) => keys.limits.map(flagOf));
    warnings.push({
      code: "limits-unused",
      message: `${table.source}: ${someRows(table, lost, `marked in ${text}`)} ` +
        `${lost.length > 1 ? "are" : "is"} fitted as measured; if there are limits, give ` +
        `${flags.join(" or ")} an expression, and else 0`,
    });
  };
  const checkFlags = (flags: Column, among: Variable[]): void => {
    const inverted = /(?<!non.?|un)det/i.test(flags.name);
    // A number in every row is a depth or a threshold, and no flag.
    const threshold = flags.values.every((value) => value && Math.abs(value) !== 1);
    if (named.has(flags) || threshold) return;
    check(quote(flags.name), (row) => isFlagged(flags, row) !== inverted, among);
  };
  for (const variable of variables) {
    for (const column of variable.expression.operands) {
      const stated = variable.limits.get(column);
      if (stated && variable.givenLimits.some(Boolean)) check(stated.text, stated.side, [variable]);
      for (const { column: flags, style } of companions.of(column, "limit")) {
        const followed = flags === stated?.flags;
        if (style === "vague") {
          const marks = (row: number): boolean =>
            !!flags.invalid?.[row] && !stated?.side(row) && UNDETECTED.test(flags.text(row));
          if (!named.has(flags)) check(quote(flags.name), marks, [variable]);
        } else if (followed) {
          check(stated.text, (row) => isFlagged(flags, row) && !stated.side(row), [variable]);
        } else checkFlags(flags, [variable]);
      }
    }
  }
  for (const flags of table.columns) {
    if (companions.has(flags) || flags.kind === "array") continue;
    const mark = markOf("", "", plain(flags.name));
    const isFlag = mark?.kind === "limit" && mark.style !== "vague" &&
      flags.values.every((value) => !value || Math.abs(value) === 1);
    if (isFlag || startsWithSign(flags)) checkFlags(flags, variables);
  }
  return warnings;
}
