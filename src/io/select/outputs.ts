/** The arrays that a fit takes for each error, correlation and limit, each with its origin. */
import { InputError } from "../../errors.ts";
import { quote } from "../table/table.ts";
import { type Carried, correlationOf } from "./carry.ts";
import { isBetween, type Link } from "./correlation.ts";
import type { ColumnExpression } from "./expression.ts";
import type { Rows } from "./rows.ts";
import { isSigned, type Pair, pairsAmong } from "./variable.ts";

export interface Output {
  values: Float64Array;
  /** The expression that gives the values or, where none does, their origin in words. */
  text: string;
  /** Names a row's place in the file. */
  origin: ColumnExpression;
}

/** Outputs by key, and the statement of them. */
export interface Part {
  outputs: [string, Output][];
  used: string | null;
}

export const outputOf = (origin: ColumnExpression, { values }: Rows): Output => (
  { values: values.get(origin)!, text: origin.text, origin }
);

const asGiven = ({ text, flag }: ColumnExpression): string => `${text} (${flag})`;

/** Only what is not among the user's own expressions has an output here. */
export function errorsPart({ variable, bars, terms, kept }: Carried): Part {
  const { expression, givenErrors, keys: { errors: [both, ...sides] } } = variable;
  if (!bars) {
    const some = givenErrors.some((errors) => kept.values.get(errors)!.some(Boolean));
    return { outputs: [], used: some ? givenErrors.map(asGiven).join(" and ") : null };
  }
  const exact = [...expression.operands].filter((column) =>
    !terms.some(({ source }) => source.column === column)
  ).map(({ name }) => quote(name));
  const [{ source, slope }] = terms;
  const used = !slope
    ? source.bars.text + (expression.bare ? "" : ", as it stands")
    : `carried from ${
      terms.map(({ source }) => `${quote(source.column!.name)} ± ${source.bars.text}`).join(", ")
    }${exact.length > 0 ? `, with ${exact.join(", ")} exact` : ""}`;
  const outputs = (bars[0] === bars[1] ? [both] : sides).map((key, side): [string, Output] => {
    const origin = (source.bars.sides[side] ?? source.bars.sides[0]).cells;
    const text = bars[side] === kept.values.get(origin) && source.taken[0] ? origin.text : used;
    return [key, { values: bars[side], text, origin }];
  });
  return { outputs, used };
}

/** The user's flag decides its own side, and the table's limits hold in the rows that it leaves. */
export function limitsPart({ variable, sides, kept }: Carried): Part & { isLimit: boolean[] } {
  const flags = variable.givenLimits.map((flag) =>
    flag && !isSigned(variable, flag) ? flag : undefined
  );
  const given = flags.map((flag) => flag && kept.values.get(flag));
  const stated = [...variable.limits.values()].map(({ text }) => text).join(" and ");
  const isLimit = new Array<boolean>(kept.rows.length).fill(false);
  const outputs: Part["outputs"] = [];
  const counts = variable.keys.limits.flatMap((key, k) => {
    const values = given[k] ?? sides?.map((side, i) => +(side === 1 - 2 * k && !given[1 - k]?.[i]));
    let count = 0;
    values?.forEach((value, i) => value && (isLimit[i] = true, count++));
    if (!given[k] && values && (count > 0 || variable.givenLimits[k])) {
      outputs.push([key, { values, text: `from ${stated}`, origin: variable.expression }]);
    }
    const from = flags[k] ? asGiven(flags[k]) : stated;
    return count > 0 ? [`${count} ${k ? "lower" : "upper"}, from ${from}`] : [];
  });
  return { outputs, used: counts.join(", and ") || null, isLimit };
}

/** Among several variables, the statement names each pair. */
export function correlationPart(
  carried: Carried[],
  links: Link[],
  given: Map<string, ColumnExpression>,
): Part {
  requireCorrelations(links, carried[0].kept);
  const pairs = pairsAmong(carried.map(({ variable }) => variable));
  const partOf = (pair: Pair, own: Link[]): Part =>
    pairPart(
      pair,
      carried.filter(({ variable }) => pair.both.includes(variable)),
      own,
      given.get(pair.key),
    );
  if (pairs.length === 1) return partOf(pairs[0], links);
  const parts = pairs.map((pair) =>
    partOf(pair, links.filter((link) => !given.has(pair.key) && isBetween(link, pair)))
  );
  const within = links.filter((link) => !pairs.some((pair) => isBetween(link, pair)));
  const statements = parts.flatMap(({ used }, k) =>
    used ? [`${pairs[k].both.map(({ name }) => name).join()}: ${used}`] : []
  );
  return {
    outputs: parts.flatMap(({ outputs }) => outputs),
    used: [...statements, ...within.map((link) => linkText(link, false))].join("; ") || null,
  };
}

const linkText = ({ cells, pair }: Link, simple: boolean): string =>
  quote(cells.bare!.name) +
  (pair && !simple ? ` for ${pair.map(({ name }) => quote(name)).join(" with ")}, carried` : "");

function requireCorrelations(links: Link[], kept: Rows): void {
  for (const { cells } of links) {
    const stated = kept.values.get(cells)!;
    const bad = stated.findIndex((rho) => Math.abs(rho) > 1);
    if (bad < 0) continue;
    throw new InputError(
      `${cells.place(kept.rows[bad])}: a correlation must be from -1 to 1 (found ${
        stated[bad]
      }); ` +
        "if this column is something else, give --rho 0",
    );
  }
}

function pairPart(
  { key, both }: Pair,
  [x, y]: Carried[],
  links: Link[],
  given?: ColumnExpression,
): Part {
  const { kept } = x;
  const names = both.map(({ name }) => name).join(" and ");
  const shared = x.terms.flatMap(({ source: { column } }) =>
    column && y.terms.some(({ source }) => source.column === column) ? [quote(column.name)] : []
  );
  const whole = links.find(({ pair }) => !pair)?.cells;
  const simple = [x, y].every(({ variable }) => variable.expression.bare);
  const origins = [
    ...given && kept.values.get(given)!.some(Boolean) ? [asGiven(given)] : [],
    ...links.map((link) => linkText(link, simple)),
    ...!given && !whole && shared.length > 0 ? [`${names} share ${shared.join(", ")}`] : [],
  ];
  const used = origins.join("; ") || null;
  if (given || !used) return { outputs: [], used };
  if (whole) return { outputs: [[key, outputOf(whole, kept)]], used };
  if (!x.bars || !y.bars) return { outputs: [], used };
  const origin = links[0]?.cells ?? x.variable.expression;
  const text = simple && links[0] ? origin.text : used;
  return { outputs: [[key, { values: correlationOf(x, y, links), text, origin }]], used };
}
