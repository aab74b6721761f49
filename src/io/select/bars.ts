/** The error bars of one column: where they are, and how they become standard errors. */
import { InputError } from "../../errors.ts";
import { type Column, quote, type Table } from "../table/table.ts";
import type { Companion } from "./companions.ts";
import { ColumnExpression } from "./expression.ts";
import type { ErrorMark } from "./marks.ts";
import { asExpression, unitOf } from "./names.ts";
import {
  AS_IT_STANDS,
  type Conversion,
  conversionOf,
  describedQualifier,
  isLogarithm,
  levelsIn,
  type Quantity,
} from "./qualifiers.ts";

export interface Bars {
  /** The lower bar and then the upper, or one for both. */
  sides: { cells: ColumnExpression; conversion: Conversion }[];
  /** Where they come from, in words. */
  text: string;
}

export type Candidate = Companion<ErrorMark>;

const withConversion = (text: string, conversion: Conversion): string =>
  conversion.text ? `${text} (converted from ${conversion.text})` : text;

/** What some text says of the width of error bars, such as "2σ", without the rest. */
const onlyLevels = (text: string): string =>
  [...levelsIn(text).levels.values()].join(" ").replaceAll(" half-widths", "");

/** Standard errors that the user gave as an expression. */
export const declaredBars = (cells: ColumnExpression): Bars => ({
  sides: [{ cells, conversion: AS_IT_STANDS }],
  text: `${cells.text} (--error)`,
});

/** The bars written in a column's own cells. Its heading may qualify them, as in "Age ± 2σ". */
export function cellBars(table: Table, quantity: Quantity, column: Column): Bars {
  const { lower, upper } = column.errors!;
  const heading = [column.name, column.unit ?? ""];
  const stated = heading.map((text) => /±([^[\]()]*)/.exec(text)?.[1]).find(Boolean);
  const qualifier = `${stated ?? onlyLevels(unitOf(column) ?? "")} ` +
    describedQualifier(column);
  const conversion = certain(table, column, quantity, conversionOf(qualifier, lower, quantity));
  const sides = [...new Set([lower, upper])].map((values) => {
    const bars = { name: `${column.name} ±`, kind: column.kind, values, text: column.text };
    return { cells: new ColumnExpression(table, bars, "--error"), conversion };
  });
  return { sides, text: withConversion(`the cells of ${quote(column.name)}`, conversion) };
}

/** The bars in a column, or in a lower and an upper one. */
export function columnBars(table: Table, quantity: Quantity, found: Candidate[]): Bars {
  const sides = found.map((candidate) => {
    const { column } = candidate;
    // One of two bars may be written as a step down from the value.
    const lengths = found.length > 1 ? { ...column, values: column.values.map(Math.abs) } : column;
    return {
      cells: new ColumnExpression(table, lengths, "--error"),
      conversion: certain(table, column, quantity, conversionFor(candidate, quantity)),
    };
  });
  const texts = found.map(({ column }, k) =>
    withConversion(quote(column.name), sides[k].conversion)
  );
  return { sides, text: found.length > 1 ? `${texts[0]} below and ${texts[1]} above` : texts[0] };
}

export function conversionFor(found: Candidate, quantity: Quantity): Conversion | string {
  const { column, qualifier } = found;
  const unit = column.unit?.replace(/^\((.*)\)$/, "$1") ?? "";
  let all = `${qualifier} ${unit} ${describedQualifier(column)}`;
  if (column.percent) {
    // The cells are fractions already: of the value, or in its units if it is a percentage too.
    all = onlyLevels(all);
    if (!quantity.column?.percent) {
      if (/%|percent|pct/i.test(`${quantity.name} ${quantity.column?.unit}`)) {
        return `they are shown in "%", which may be a share of ${quote(quantity.name)} or its unit`;
      }
      all += " relative";
    }
  }
  const conversion = conversionOf(all, column.values, quantity);
  const ofLogarithm = column.description &&
    /\b(?:error|uncertainty) (?:in|on|of) (?:the )?(?:log|ln)/i.test(column.description);
  // The value may be a logarithm without saying so, so this is no ground for a refusal.
  const inDoubt = typeof conversion !== "string" && conversion.scale === "absolute" &&
    ofLogarithm && !isLogarithm(quantity);
  return inDoubt ? { ...conversion, ignored: column.description } : conversion;
}

function certain(
  table: Table,
  column: Column,
  quantity: Quantity,
  conversion: Conversion | string,
): Conversion {
  if (typeof conversion !== "string") return conversion;
  const remedy = quantity.column
    ? `--error '${asExpression(quantity.name)}=…'`
    : `--${quantity.name}err`;
  throw new InputError(
    `${table.source}: the errors in ${quote(column.name)} cannot be converted: ${conversion}; ` +
      `give ${remedy} an expression for the 1σ error, in the units of ${quote(quantity.name)}`,
  );
}

/**
 * The best sets of columns among `candidates`, each one column or a lower and an upper one. More
 * than one set means that there is no telling.
 */
export function bestCandidates(candidates: Candidate[]): Candidate[][] {
  const sure = candidates.filter(({ certainty, column }) =>
    certainty === "usual" || certainty === "certain" && column.kind !== "text"
  );
  // In CDS tables e_M is the lower bar where there is an E_M, and else both.
  const [small, capital] = ["e_", "E_"].map((mark) =>
    sure.filter(({ column, side }) => !side && column.name.startsWith(mark))
  );
  const cds = small.length === 1 && capital.length === 1 ? [...small, ...capital] : [];
  const single = sure.filter((one) => !one.side && !cds.includes(one));
  const [lower, upper] = ["lower", "upper"].map((side) => sure.filter((one) => one.side === side));
  const pairs = lower.flatMap((low) => upper.map((high) => [low, high])).filter((
    [{ column, text }],
  ) =>
    // Two numbered errors are the sides of one only if the second points down, as the Archive's do.
    !text.endsWith("err2") || column.values.some((value) => value < 0) ||
    !column.values.some((value) => value > 0)
  );
  const usual = single.filter(({ certainty }) => certainty === "usual");
  const ranks = [
    usual.filter(({ column }) => /^[xy]err$/i.test(column.name)).map((one) => [one]),
    [...usual.map((one) => [one]), ...cds.length > 0 ? [cds] : []],
    pairs,
    single.map((one) => [one]),
  ];
  return ranks.find((rank) => rank.length > 0) ?? [];
}
