/** What the part of a name around another column's name says: the "e_" of e_M, the "_2se" of x_2se. */
import { isUnit } from "../table/wording.ts";

/**
 * How surely a mark means an error. The `usual` spellings outrank the other `certain` ones. A
 * `likely` mark, such as Δ, has other uses; a `possible` one does not say how to convert it.
 */
export type Certainty = "usual" | "certain" | "likely" | "possible";

export interface ErrorMark {
  kind: "error";
  certainty: Certainty;
  /** For one of two asymmetric bars. */
  side?: "lower" | "upper";
  /** Such as "2σ %". */
  qualifier: string;
  /** The mark itself, which is the same wherever a table repeats its convention. */
  text: string;
}

export interface LimitMark {
  kind: "limit";
  /** `signed` is the NASA Exoplanet Archive's flag; `vague` flags anything, limits among them. */
  style: "signed" | "named" | "vague";
}

export type Mark = ErrorMark | LimitMark;

type Word = "usual" | "error" | "level" | "qualifier" | "lower" | "upper" | "spread" | "filler";

/** Longer words come before their own beginnings. */
const WORDS: [Word, RegExp][] = [
  // Iolite's internal and propagated errors.
  ["filler", /(?:int|prop)(?=_?[12]s)|(?<=[12]s[de]_?)(?:int|prop)/y],
  ["qualifier", /(?:68|9[059])(?:_\d+)?_?(?:%|pct|percent)?_?(?:ci|cl)?|k_?=_?\d/y],
  ["level", /(?:1_96|[1-5])_?(?:sigma|sig|σ|sem|se|sd)|[12]s/y],
  ["qualifier", /relative|rel|fractional|frac|%|percentage|percent|perc|pct|pp[mb]|‰|dex/y],
  [
    "spread",
    /i?variance|i?var|weight|wt|ci|conf|hpd|cv|rsd|rms|mad|iqr|moe|pm|stat|syst?|[fh]whm/y,
  ],
  ["error", /uncertainties|uncert(?!ainty)|stdev|sdev|serr|esd|deviation|sem|se|±/y],
  ["usual", /errors?|errs?|sigma|sigm|sig|σ|uncertainty|unc|sd|stddev|stderr|std/y],
  ["lower", /lower|low|lo|minus|min|neg|down|dn|inf|−|(?<=(?:err|error|unc)_?)[lm]$|(?<=err)2$/y],
  ["upper", /upper|up|high|hi|plus|max|pos|sup|\+|(?<=(?:err|error|unc)_?)[uph]$|(?<=err)1$/y],
  ["filler", /standard|dev|absolute|abs|total|tot|bar|of|in|on/y],
];

/** The ends of an interval, as percentiles or confidence limits, or two bars, as in eMl. */
const ENDS = {
  lower: /^_?(?:[pq]?16|l(?:68|9[05]|c[il]))_?$|^el$/,
  upper: /^_?(?:[pq]?84|u(?:68|9[05]|c[il]))_?$|^e[hu]$/,
};

const NAMED_LIMIT = new RegExp(
  "^(?:is_?)?(?:l|[ul]l|(?:upper|up|lower|low|lo|u|l)?_?lim(?:it)?s?|upper|cens(?:ored)?|" +
    "(?:non_?|un)?det(?:ect(?:ed|ion))?)(?:_?(?:flag|bool))?$",
);

/** Lower case, with "_" for each separator and "−" for a minus sign. No character moves. */
export const folded = (name: string): string =>
  name.toLowerCase().replace(/(?<=^|[ _(])-(?=[a-zσ\d)])|-$/g, "−").replace(/[\s._-]/g, "_");

const trimmed = (text: string): string => text.replace(/^_+|_+$/g, "");

/** The words that make up all of `text`, if they do. */
function wordsOf(text: string): [Word, string][] | undefined {
  const words: [Word, string][] = [];
  for (let at = 0; at < text.length; at++) {
    if ("_,".includes(text[at])) continue;
    const found = WORDS.find(([, pattern]) => (pattern.lastIndex = at, pattern.test(text)));
    if (!found) return undefined;
    words.push([found[0], text.slice(at, found[1].lastIndex)]);
    at = found[1].lastIndex - 1;
  }
  return words;
}

/** The mark made of what stands `before` and `after` the name of the column `owner`. */
export function markOf(before: string, owner: string, after: string): Mark | undefined {
  const called = ["()", "[]"].includes(before.slice(-1) + after.slice(0, 1));
  if (called) [before, after] = [before.slice(0, -1), after.slice(1)];
  const [, suffix, brackets] = /^([^[(]*)(.*)$/s.exec(after)!;
  const text = trimmed(`${trimmed(folded(before))}_${trimmed(folded(suffix))}`);
  if (NAMED_LIMIT.test(text) && (text !== "l" || before === "l_")) {
    return { kind: "limit", style: text === "lim" && !before ? "signed" : "named" };
  }
  if (/^(?:f|flag|sign|op|qual(?:ifier)?|remark)$/.test(text)) {
    return { kind: "limit", style: "vague" };
  }
  const end = (["lower", "upper"] as const)
    .find((side) => owner && ENDS[side].test(folded(before + suffix)));
  if (end) return { kind: "error", certainty: "possible", side: end, qualifier: "", text };

  const notes = brackets.split(/[[\]()]/).map((note) => note.trim()).filter(Boolean);
  const noted = notes.flatMap((note) => wordsOf(folded(note)) ?? []);
  const isSide = ([word]: [Word, string]): boolean => word === "lower" || word === "upper";
  const letter = /^(?:[esduwbδ]|delta|e[mp]|u_?[cr])(?=_|$)/.exec(text)?.[0];
  const words = wordsOf(text.slice(letter?.length));
  if (!words || letter === "b" && !owner) return undefined;
  // "x (2σ)" has its whole mark in the brackets.
  const kinds = (text ? words : noted).map(([word]) => word);
  const side = letter === "em" ? "lower" : letter === "ep" ? "upper" : [...words, ...noted]
    .find(isSide)?.[0] as ErrorMark["side"];
  const qualifier = [
    ...words.filter(([word]) => word === "level" || word === "qualifier")
      .map(([, text]) => text.replace(/(?<=\d)_(?=\d)/, ".").replaceAll("_", ""))
      .map((text) => /^[\d.]+$/.test(text) ? `${text}%` : text),
    ...notes.filter((note) => !wordsOf(folded(note))?.every(isSide)),
    // The GUM's notation for relative and for expanded uncertainties.
    ...letter?.endsWith("r") ? ["relative"] : [],
    ...called && before === "U" ? ["expanded"] : [],
  ].join(" ");
  const mark = (certainty: Certainty): Mark => (
    { kind: "error", certainty, side, qualifier, text }
  );

  const apart = /[\s._-]$/.test(before) || /^[\s._-]/.test(suffix) || called;
  const camel = /[a-z][A-Z]/.test(before ? before.at(-1) + owner[0] : owner.at(-1) + suffix[0]);
  const worded = kinds.includes("usual") || kinds.includes("error");
  if (kinds.includes("spread") || letter === "w" || letter === "b") return mark("possible");
  if (!letter && kinds.join() === "usual") return mark(text ? "usual" : "certain");
  // Run together with a name, "se" may be any two letters.
  if (worded) return mark(/^sem?$/.test(text) && owner && !apart && !camel ? "likely" : "certain");
  // Where there is no word for an error, 3σ and 5σ are more often thresholds of detection.
  const level = (text ? words : noted).find(([word]) => word === "level");
  if (level) return mark(/^[12]/.test(level[1]) ? "certain" : "possible");
  if (!letter) return side || /^(?:68|9)/.test(qualifier) ? mark("possible") : undefined;
  if (!owner) return /^(?:δ|delta)$/.test(letter) ? mark("likely") : undefined;
  // E(B-V) is a colour excess.
  if (called && letter === "e") return undefined;
  // d (m) is a distance in metres, whether or not the table has a mass M.
  const unitLike = before.endsWith(" ") || letter[0] !== "u" && /^[a-z]/.test(owner);
  if (called && unitLike && isUnit(owner)) return mark("likely");
  const cds = /^e[mp]?_/i.test(before);
  if (cds || /^[xy]$/i.test(owner) && /^[esduδ]$/.test(letter)) {
    return mark(text === letter && !called ? "usual" : "certain");
  }
  if (called) return mark("certain");
  if (/^(?:δ|delta|u)$/.test(letter) && (before || apart)) return mark("likely");
  return before || apart ? mark("possible") : undefined;
}
