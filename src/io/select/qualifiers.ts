/** Turns errors that are given as 2σ, in percent and so on into standard errors. */
import { normalQuantile } from "../../stats/normal.ts";
import { type Column, quote } from "../table/table.ts";
import { isUnit } from "../table/wording.ts";
import { unitOf } from "./names.ts";

/** A standard error is `factor` times the cell, and times the value too unless it is absolute. */
export interface Conversion {
  factor: number;
  /** A `logarithmic` error is that of the value's natural logarithm. */
  scale: "absolute" | "relative" | "logarithmic";
  /** What the cells were taken to be, such as "2σ, percent"; empty if they stand as they are. */
  text: string;
  /** Words that were passed over, although they may qualify the errors. */
  ignored?: string;
}

export const AS_IT_STANDS: Conversion = { factor: 1, scale: "absolute", text: "" };

/** The quantity whose errors are converted. */
export interface Quantity {
  name: string;
  column?: Column;
  /** Whether the fit takes its logarithm. */
  logged: boolean;
}

/** Other ways to write a qualifier, each with the way that the patterns below expect. */
const SPELLINGS: [RegExp, string][] = [
  [/\bper cent\b/gi, "percent"],
  [/\bper mil(?:le)?\b/gi, "permil"],
  [/\btwo[ -](?=σ|sigma|standard)/gi, "2 "],
  [/(?<=\d) ?(?:standard (?:error|deviation)s?|std(?:ev)?)\b/gi, "σ"],
  [/\b([12]) ?rs[de](?= ?%)/gi, "$1σ "],
  [/\bc[il][ _]?(68|9[059])(?: ?%)?(?![\d.])/gi, "$1%"],
  [/\bp ?= ?0?\.(68|9[059])\b/gi, "$1%"],
  [/\bprobable error\b/gi, "50%"],
];
/** Words that say where an error comes from, and nothing of its size. */
const ORIGIN = /^(?:stat|int|ext|tot|meas|obs|prop|anal|rand|formal|mean|standard)[a-z]*\.?$/i;
const SIGMAS =
  /(?<![\w.])(?:([1-5](?:\.\d+)?)[\s×*x·-]*(?:σ|sigmas?|sig|s\.?e\.?m?|s\.?d\.?)|([12])s|k\s*=\s*(\d(?:\.\d+)?))(?![\w/])/gi;
const CONFIDENCE =
  /(?<![\w.])([5-9]\d(?:\.\d+)?)\s*(?:%|pct|percent|(?=c[il]))\s*(?:c\.?[il]\.?|conf\w*\.?(?: (?:interval|level))?)?(?![\w/])/gi;
const RELATIVE = /\b(?:rel(?:ative|\.)?|frac(?:tion|tional)?)(?!\w)/gi;
const ABSOLUTE = /\babs(?:olute|\.)?(?!\w)/gi;
const FILLER = /±|\b(?:err(?:or)?s?|unc|uncertainty|sigma|sem?|sd|std|expanded)\b|σ/gi;
const PARTS: Record<string, [number, string]> = {
  "%": [1e-2, "percent"],
  pct: [1e-2, "percent"],
  perc: [1e-2, "percent"],
  percent: [1e-2, "percent"],
  percentage: [1e-2, "percent"],
  "‰": [1e-3, "parts per thousand"],
  permil: [1e-3, "parts per thousand"],
  ppm: [1e-6, "parts per million"],
  ppb: [1e-9, "parts per billion"],
};
/** What is no unit, and no fixed multiple of a standard error in the units of the value. */
const UNCERTAIN = new RegExp(
  "\\b(?:[fh]whm|i?var|variance|range|max|width|iqr|mad|c[ilv]|conf\\w*|rsd|log\\w*|ln|dex|" +
    "pp[mbt]|pct|percent|two|three|twice|double)\\b|[%‰ε]|(?:^|\\s)[x×*]?\\d(?!/)",
  "i",
);
const PERCENT = /%|percent|pct/i;
const FRACTION = /%|‰|percent|pct|\bpp[mb]\b|permil/i;
const LOGARITHM =
  /^(?:[Ll]og(?!e)|LOG|lg)|(?:^|[\W_])(?:log|lg)(?:10)?(?![a-z])|^\[\w+\/\w+\]|^fe_?h$/i;
/** A number above this is no base-10 logarithm of anything measured. */
const LARGEST_LOGARITHM = 100;

/** The qualifiers in a description such as "90% confidence error on NH". */
export function describedQualifier({ description = "" }: Column): string {
  if (!description) return "";
  const text = description.replace(/[{}$\\]/g, "");
  const error = "(?= (?:\\w+ ){0,2}(?:error|uncertaint))";
  return [
    new RegExp(`\\b[1-5][ -]?(?:sigma|σ)${error}|(?<=\\()[1-5][ -]?(?:sigma|σ)(?=\\))`, "i"),
    new RegExp(`\\b(?:68|9[059])(?:\\.\\d+)? ?%(?:(?= ?(?:conf|credib|C\\.?[IL]))|${error})`, "i"),
    /\b(?:relative|fractional|percent(?:age)?)(?= (?:\S+ )?(?:error|uncertaint))/i,
  ].map((pattern) => pattern.exec(text)?.[0] ?? "").join(" ");
}

/** The numbers of standard deviations that `text` states, each with its wording, and the rest. */
export function levelsIn(text: string): { levels: Map<number, string>; rest: string } {
  const levels = new Map<number, string>();
  const spelled = SPELLINGS.reduce((text, [from, to]) => text.replace(from, to), text);
  const rest = spelled.replace(SIGMAS, (_, ...groups) => {
    const sigmas = Number(groups.slice(0, 3).find(Boolean));
    levels.set(sigmas, `${sigmas}σ`);
    return " ";
  }).replace(CONFIDENCE, (_, percent) => {
    // These are how people write 1σ, 2σ and 3σ.
    const whole = [/^68(?:\.[23]\d*)?$/, /^95\.4\d*$/, /^99\.7\d*$/]
      .findIndex((pattern) => pattern.test(percent)) + 1;
    levels.set(whole || normalQuantile(0.5 + percent / 200), `${percent}% half-widths`);
    return " ";
  });
  return { levels, rest };
}

/** The conversion that `qualifier` calls for, or else the reason why its meaning is in doubt. */
export function conversionOf(
  qualifier: string,
  errors: Float64Array,
  quantity: Quantity,
): Conversion | string {
  if (qualifier.trim() === "") return AS_IT_STANDS;
  const own = quantity.column && tidy(levelsIn(unitOf(quantity.column) ?? "").rest);
  const { levels, rest } = levelsIn(qualifier);
  if (levels.size > 1) return `they are said to be both ${[...levels.values()].join(" and ")}`;
  if (levels.size === 0 && /expanded/i.test(qualifier)) {
    return "an expanded uncertainty needs its coverage factor, such as (k=2)";
  }
  const [[sigmas, level] = [1, ""]] = levels;
  const [relative, absolute] = [RELATIVE, ABSOLUTE].map((pattern) => rest.search(pattern) >= 0);
  const unit = tidy(rest.replace(RELATIVE, " ").replace(ABSOLUTE, " "));
  const converted = (factor: number, scale: Conversion["scale"], text = ""): Conversion => ({
    factor: factor / sigmas,
    scale,
    text: [sigmas !== 1 && level, text].filter(Boolean).join(", "),
  });
  const name = quote(quantity.name);
  const part = Object.hasOwn(PARTS, unit.toLowerCase()) ? PARTS[unit.toLowerCase()] : undefined;

  // "2σ %" is how geochemists write a relative error, even of a percentage.
  if (!relative && (unit === "" || unit === own && !(unit === "%" && level && !absolute))) {
    return converted(1, "absolute");
  }
  if (/^dex$/i.test(unit)) {
    if (isLogarithm(quantity)) return converted(1, "absolute");
    const linear = quantity.logged ||
      quantity.column?.values.some((value) => value > LARGEST_LOGARITHM);
    if (linear) return converted(Math.LN10, "logarithmic", "dex");
    return `they are in "dex", and ${name} may or may not be a logarithm already`;
  }
  if (part || relative && unit === "") {
    const said = part ? `in ${quote(unit)}` : '"relative"';
    if (absolute || isLogarithm(quantity)) {
      return `they are ${said}, but ${absolute ? "also absolute" : `${name} is a logarithm`}`;
    }
    if (!part) {
      const large = errors.filter((error) => error >= 1).length;
      if (large <= errors.filter((error) => error < 1).length) {
        return converted(1, "relative", "relative errors");
      }
      return `they are ${said}, but most are 1 or more, as percentages would be`;
    }
    // Only percent is seldom the unit of a value that states none.
    const heading = `${quantity.name} ${own}`;
    const unitLike = part[1] === "percent" ? PERCENT.test(heading) : !own || FRACTION.test(heading);
    if (relative || !unitLike) return converted(part[0], "relative", part[1]);
    return `they are ${said}, which may be a share of ${name} or its unit`;
  }
  if (relative || UNCERTAIN.test(unit)) return `${quote(tidy(rest))} has no certain meaning`;
  if (own && asPowers(own) !== asPowers(unit)) {
    return `they are in ${quote(unit)}, and ${name} is in ${quote(own)}`;
  }
  const known = own || isUnit(unit) || ORIGIN.test(unit);
  return { ...converted(1, "absolute"), ignored: known ? undefined : unit };
}

/** One way to write km/s, km s^-1 and km.s-1. */
const asPowers = (unit: string): string =>
  unit.replace(/[\^{}*]/g, "").replace(
    / ?\/ ?(\p{L}+)(\d?)/gu,
    (_, base, power) => ` ${base}-${power || 1}`,
  ).replace(/[.·](?=\p{L})/gu, " ");

/** A unit without the words and punctuation around it. A header may state it twice. */
function tidy(text: string): string {
  const words = text.replace(FILLER, " ").replace(/^\s*\((.*)\)\s*$/, "$1").split(/[\s,;]+/);
  return [...new Set(words)].filter((word) => !/^-*$/.test(word)).join(" ");
}

export function isLogarithm({ name, column, logged }: Quantity): boolean {
  // CDS writes the unit of a logarithm in square brackets.
  if (/^(?:\[.*\]$|dex|log)/i.test(column?.unit ?? (column && unitOf(column)) ?? "")) return true;
  return !logged && (LOGARITHM.test(name) || /^\W*log/i.test(column?.description ?? ""));
}
