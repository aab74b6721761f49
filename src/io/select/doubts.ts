/** Warnings of what is used as it stands, although the table suggests that it should not be. */
import { standardise } from "../../stats/standardise.ts";
import type { Warning } from "../../warning.ts";
import { type Column, listSome, quote } from "../table/table.ts";
import { conversionFor } from "./bars.ts";
import type { Carried } from "./carry.ts";
import type { Link } from "./correlation.ts";
import { type ColumnExpression, flagOf, flagWith } from "./expression.ts";
import { asExpression, columnsNamed } from "./names.ts";
import { someRows } from "./rows.ts";
import { valuesAt } from "./slopes.ts";
import { type Context, isSigned, pairsAmong } from "./variable.ts";

/** Numbers closer than this share are the same but for rounding. */
const SAME = 1e-6;

/** The table's own errors, where their heading or their size says that they are something else. */
export function foundErrorWarnings({ declared }: Context, { terms, kept }: Carried): Warning[] {
  return terms.flatMap(({ source: { column, bars } }) => {
    if (!column || declared.has(column)) return [];
    const [{ cells, conversion: { ignored, scale } }] = bars.sides;
    const errors = kept.values.get(cells)!;
    const inDigits = scale === "absolute" && errors.every(Number.isInteger) &&
      countsLastDigits(errors, valuesAt(column, kept.rows));
    if (!ignored && !inDigits) return [];
    const doubt = ignored
      ? `${quote(ignored)} may qualify them`
      : "they are whole numbers larger than the spread of the values, and may count last digits";
    const message = `the errors in ${bars.text} are taken to be in the units of ` +
      `${quote(column.name)}, but ${doubt}; give --error '${asExpression(column.name)}=…' to ` +
      "say what is meant";
    return [{ code: "error-units", message }];
  });
}

/** Isotope ratios are printed as 0.512638 ± 7. */
function countsLastDigits(errors: Float64Array, values: Float64Array): boolean {
  const isFine = (value: number): boolean => Number(value.toFixed(2)) !== value;
  return errors.some(Boolean) && values.length > 2 && values.some(isFine) &&
    standardise(values).sd < 0.1;
}

/** The user's own errors, where they are plainly not standard errors of the variable. */
export function givenErrorWarnings(context: Context, carried: Carried): Warning[] {
  const { name, alias, keys, expression, givenErrors, sources } = carried.variable;
  const messages = givenErrors.flatMap((errors) => {
    const fault = faultOf(context, carried, errors);
    return fault ? [`${errors.flag} ${quote(errors.text)} is used as it stands, but ${fault}`] : [];
  });
  const [column] = sources.length === 1 ? sources[0].taken : [];
  const other = alias &&
    columnsNamed(context.table, alias).find((owner) =>
      !expression.operands.has(owner) && !context.declared.has(sources[0]?.column!) &&
      context.companions.of(owner, "error").some((one) => one.column === column)
    );
  if (other) {
    messages.push(
      `${quote(column.name)} is used as it stands for ${name} = ${expression.text}, but belongs ` +
        `to the column ${quote(other.name)}; give ${flagOf(keys.errors[0])} to say what is meant`,
    );
  }
  return messages.slice(0, 1).map((message) => ({ code: "error-units", message }));
}

function faultOf(context: Context, carried: Carried, errors: ColumnExpression): string | undefined {
  const { name, expression } = carried.variable;
  for (const column of expression.operands) {
    const own = context.companions.of(column, "error");
    const found = own.filter((one) => errors.columns.has(one.column));
    if (found.length === 0 || found.length < errors.columns.size) continue;
    const quantity = { name: column.name, column, logged: expression.logged.has(column) };
    const conversion = conversionFor(found[0], quantity);
    const advice = `without ${errors.flag}, the errors are converted to those of ${name}`;
    if (typeof conversion === "string") {
      if (errors.bare && expression.bare && !/dex/.test(conversion)) return conversion;
    } else if (conversion.scale === "absolute" && !hasUnitSlope(carried, column, errors)) {
      return `is in the units of ${quote(column.name)}, not of ${expression.text}; ${advice}`;
    } else if (errors.bare && conversion.text) {
      // A relative error is that of a natural logarithm, and one in dex that of a common one.
      const right = conversion.scale !== "absolute" && carried.slope(column)?.every((slope, i) => {
        const gain = slope * column.values[carried.kept.rows[i]] * conversion.factor;
        return Math.abs(Math.abs(gain) - 1) < SAME;
      });
      if (!right) return `the table gives it as ${conversion.text}; ${advice}`;
    }
  }
  const [column, ...more] = expression.operands;
  if (!errors.bare || expression.bare || !column || more.length > 0) return undefined;
  // With no name to go by: errors that swamp the variable, and would not if they were carried.
  const [stated, slope] = [carried.kept.values.get(errors)!, carried.slope(column)!];
  const { sd } = standardise(carried.values);
  const swamped = stated.filter((error, i) => error > sd && Math.abs(slope[i] * error) < sd);
  if (swamped.length <= stated.length / 2) return undefined;
  return `is larger than the whole spread of ${expression.text}; if it is in the units of ` +
    `${quote(column.name)}, give --error '${asExpression(column.name)}=${errors.text}' instead`;
}

/** Whether `errors` can be right: a bare column needs a slope of ±1, and a multiple a constant. */
function hasUnitSlope(carried: Carried, column: Column, errors: ColumnExpression): boolean {
  const slope = carried.slope(column)?.map(Math.abs);
  if (!slope) return true;
  const wanted = errors.bare ? 1 : slope[0];
  return slope.every((value) => value === 0 || Math.abs(value - wanted) <= SAME * wanted);
}

/** A correlation that cannot be carried, because an error was not. */
export function correlationWarnings(
  context: Context,
  carried: Carried[],
  links: Link[],
): Warning[] {
  return pairsAmong(carried.map(({ variable }) => variable)).flatMap(({ key, both }) =>
    pairWarnings(context, key, carried.filter(({ variable }) => both.includes(variable)), links)
  );
}

function pairWarnings(
  { given, companions, declared }: Context,
  key: string,
  [x, y]: Carried[],
  links: Link[],
): Warning[] {
  const warning = (message: string): Warning[] => [{ code: "correlation", message }];
  for (const { cells, pair, follows } of links) {
    if (!follows) continue;
    const [taken, other] = [pair!, follows].map((both) => both.map(({ name }) => quote(name)));
    return warning(
      `${quote(cells.bare!.name)} is taken as the correlation of ${taken.join(" with ")}, but it ` +
        `follows ${other.join(" and ")}; give --rho to say what is meant`,
    );
  }
  const stated = given.get(key) ?? links.find((link) => link.key === key)?.cells;
  if (stated) {
    if (!stated.bare) return [];
    const falling = [x, y].filter((one) => {
      const [column, ...more] = one.variable.expression.operands;
      return more.length === 0 && one.slope(column)?.every((slope) => slope < 0);
    });
    if (falling.length !== 1) return [];
    const [{ variable: { name, expression } }] = falling;
    return warning(
      `${quote(stated.bare.name)} is used as it stands, but ${name} = ${expression.text} is a ` +
        `falling function; if it is the correlation of the columns, give ${
          flagWith(key, `-${stated.text}`)
        }`,
    );
  }
  const noisy = ({ variable, kept, bars }: Carried): boolean =>
    [...bars ?? [], ...variable.givenErrors.map((errors) => kept.values.get(errors)!)]
      .some((errors) => errors.some(Boolean));
  const shared = [...x.variable.expression.operands].filter((column) =>
    y.variable.expression.operands.has(column) &&
    ![x, y].every(({ terms }) => terms.some(({ source }) => source.column === column)) &&
    (column.errors || declared.has(column) || [x, y].some(({ variable }) =>
      variable.name !== "y" && column === variable.expression.bare
    ) ||
      companions.of(column, "error").some(({ certainty }) => certainty !== "possible"))
  );
  if (shared.length === 0 || !noisy(x) || !noisy(y)) return [];
  const [names, flags] = [
    [x, y].map(({ variable }) => variable.name),
    [x, y].map(({ variable }) => flagOf(variable.keys.errors[0])),
  ].map((both) => both.join(" and "));
  return warning(
    `${names} both depend on ${
      quote(shared[0].name)
    }, but their errors are taken as independent; ` +
      `give ${flagOf(key)}, or leave out ${flags} so that the errors are carried`,
  );
}

/** The user's flag describes the variable, so under a falling function it may be the wrong one. */
export function sideWarnings({ table, companions }: Context, carried: Carried): Warning[] {
  const { variable, kept, sides } = carried;
  const { name, expression, keys } = variable;
  return variable.givenLimits.flatMap((flag, k) => {
    if (!flag || isSigned(variable, flag)) return [];
    const owner = [...expression.operands].find((column) =>
      !variable.limits.has(column) &&
      companions.of(column, "limit").some((one) => flag.columns.has(one.column))
    );
    const [values, slope] = [kept.values.get(flag)!, carried.slope(owner)];
    const turned = kept.rows.filter((_, i) =>
      values[i] && (sides?.[i] === 2 * k - 1 || slope && slope[i] < 0)
    );
    if (turned.length === 0) return [];
    const message = `${table.source}: ${flag.flag} marks ${someRows(table, turned)} where the ` +
      `table seems to give ${k ? "an upper" : "a lower"} limit on ${name} = ${expression.text}; ` +
      `a flag is not turned over by a falling function, so ${
        flagOf(keys.limits[1 - k])
      } may be meant`;
    return [{ code: "limit-flag", message }];
  });
}

/** A flag counts wherever it is not 0, which is wrong if its values are codes. */
export function flagWarnings({ table }: Context, { variable, kept }: Carried): Warning[] {
  return variable.givenLimits.flatMap((flag) => {
    const values = flag && kept.values.get(flag)!;
    const odd = kept.rows.filter((_, i) => values && values[i] !== 0 && values[i] !== 1);
    if (odd.length === 0) return [];
    const found = listSome([...new Set(values)].filter((v) => v !== 0 && v !== 1), 5);
    const outcome = isSigned(variable, flag!)
      ? "1 is taken as an upper limit and -1 as a lower, as in the NASA Exoplanet Archive"
      : `all but 0 count as true, so give a condition such as ${flag!.flag} '${flag!.text} == 1'`;
    const message = `${table.source}: ${flag!.flag} ${quote(flag!.text)} is ${found} in ` +
      `${someRows(table, odd)}; ${outcome}`;
    return [{ code: "limit-flag", message }];
  });
}
