/** A cell that holds more than a number: its error bars, a limit sign, a power of ten, a mark. */
import { type DecimalMark, isMissing, toNumber } from "./numbers.ts";
import { plainTex } from "./tex.ts";

/** What such a cell says. */
export interface Measurement {
  /** NaN where a footnote mark follows a sign for "no value". */
  value: number;
  /** The lengths of the error bars, or NaN. */
  lower: number;
  upper: number;
  /** 1 for an upper limit, -1 for a lower one, else 0. */
  limit: number;
  /** A footnote mark, or a sign for "roughly", was passed over. */
  marked: boolean;
  /** The error was written in units of the value's last digit, as in 1.23(4). */
  concise: boolean;
}

/** How a table writes its numbers. `letters` are the footnotes that it defines below its rows. */
export interface Notation {
  mark: DecimalMark;
  stated?: boolean;
  letters?: string;
}

/** Words and ASCII spellings of signs. The words are those of IOP's and AAS's text tables. */
const SPELLINGS: [RegExp, string][] = [
  [/[−–‐‑﹣－]/g, "-"],
  [/\+ ?(?:\/|or)? ?-|&plusmn;/g, "±"],
  [/^(?:<(?:or)?[=~]?|[≤≦⩽≲＜]|lsim|lesssim)/, "<"],
  [/^(?:>(?:or)?[=~]?|[≥≧⩾≳＞]|gsim|gtrsim)/, ">"],
  [/[x*·⋅✕] ?(?=10(?!\d*\.))/g, "×"],
  [/ ?([\^_×±]) ?/g, "$1"],
  // CODATA groups its digits: 6.674 30(15) e-11.
  [/(?<=\.(?:\d{3} )*\d{3}) (?=(?:\d{3} )*\d{1,4}\(\d+\))/g, ""],
];
/** Spares the cells of a column of names or dates any more work. */
const OPENING = /^(?:[^A-Za-z]|[lg]sim|lesssim|gtrsim|[cl]dots)/;
const SIGN = /[^-\w.,:/ ]|:$|x ?10|sim/;
/** The advice for a number such as 1,234. */
export const UNSETTLED =
  "the file does not settle its decimal mark: give --decimal point or --decimal comma";
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻";
const FOOTNOTE =
  /(?:\^\(?(?:[a-z](?:, ?[a-z])*|[*∗†‡§¶]+)\)?|[*∗†‡§¶]+|[ᵃᵇᶜᵈᵉᶠᵍʰ]|\([a-f]\)|\[[a-f]\]|:)$/;

const SIZE = String.raw`(?:\d+(?:[.,]\d+)*\.?|[.,]\d+)(?:[eEdD][-+]?\d+|×10(?:\^[-+]?|[-+])\d+)?`;
const VALUE = `([-+]?${SIZE})`;
const SIDE = String.raw`[\^_]?([-+]) ?(${SIZE})`;
const SIDES = `${SIDE} ?[/,;]? ?${SIDE}`;
const whole = (pattern: string): RegExp => new RegExp(`^${pattern}$`);
const FORMS = {
  alone: whole(VALUE),
  symmetric: whole(`${VALUE}±(${SIZE})`),
  bracketed: whole(String.raw`${VALUE} ?\((±?)(${SIZE})\)`),
  asymmetric: whole(String.raw`${VALUE} ?(?:${SIDES}|\(${SIDES}\))`),
};
const POWER = /(?:[eEdD]|×10(?:\^|(?=[-+])))([-+]?\d+)$/;

/** A number as printed: `digits` times ten to the `power`, with `decimals` digits after its mark. */
interface Printed {
  digits: number;
  decimals: number;
  power?: number;
}

/** A value and its errors: none, one, or the lower and the upper. */
interface Parts {
  value: Printed;
  errors: Printed[];
  concise?: boolean;
}

/** What a cell says; or, where it could be read in two ways or only in part, what to do about it. */
export function toMeasurement(cell: string, notation: Notation): Measurement | string | undefined {
  if (cell.length > 200 || !OPENING.test(cell)) return undefined;
  if (!notation.letters && !SIGN.test(cell)) return undefined;
  const spelled = normalise(cell);
  const text = withoutMarks(spelled, notation.letters);
  const limit = text[0] === "<" ? 1 : text[0] === ">" ? -1 : 0;
  const found = { lower: NaN, upper: NaN, limit, marked: text !== spelled, concise: false };
  if (isMissing(text)) return text === "" ? undefined : { ...found, value: NaN };
  const parts = readPower(text.slice(Math.abs(limit)).trim(), notation);
  if (typeof parts !== "object") return parts ?? adviceOnForm(text);
  const [value, lower = NaN, upper = lower] = [parts.value, ...parts.errors].map(valueOf);
  if (Number.isNaN(value) || parts.errors.some(({ digits }) => Number.isNaN(digits))) {
    return UNSETTLED;
  }
  return { ...found, value, lower, upper, concise: parts.concise ?? false };
}

function normalise(cell: string): string {
  const plain = plainTex(cell.replaceAll("\\pm", "±")).replace(/(?<=.)~|\s+/g, " ")
    .replace(/[⁺⁻]?[⁰¹²³⁴-⁹]+/g, (raised) => {
      return `^${[...raised].map((sign) => "0123456789+-"[SUPERSCRIPTS.indexOf(sign)]).join("")}`;
    });
  return SPELLINGS.reduce((text, [from, to]) => text.replace(from, to), plain.trim())
    .replace(/\^\(([-+]?\d+)\)$/, "^$1").replace(/^([<>]? ?[-+]) /, "$1")
    .replace(/^([<>]? ?[-+]?)10\^(?=[-+]?\d+$)/, (_, signs) => `${signs}1×10^`);
}

/** A letter alone may be a unit, so it is a mark only if the table has a footnote of that letter. */
function withoutMarks(text: string, letters = ""): string {
  let bare = text.replace(/^[~≈∼] ?/, "");
  for (let mark; (mark = FOOTNOTE.exec(bare));) bare = bare.slice(0, mark.index).trim();
  const letter = /(?<=[\d)]) ?([a-z])$/.exec(bare);
  return letter && letters.includes(letter[1]) ? bare.slice(0, letter.index) : bare;
}

/** The parts of a cell, each with the power of ten that applies to it. */
function readPower(text: string, notation: Notation): Parts | string | undefined {
  const outside = /^(?:[([] ?(.*?) ?[)\]]|(.*\)))(?: ?([eEdD×].*))?$/.exec(text);
  if (!outside) {
    const parts = readParts(text, notation);
    return typeof parts === "object" ? settlePower(parts, text) : parts;
  }
  const [, enclosed, concise, written] = outside;
  const power = written === undefined ? undefined : POWER.exec(written);
  if (power === null || (power && power.index > 0)) return undefined;
  const parts = readParts(enclosed ?? concise, notation);
  if (typeof parts !== "object") return parts;
  // "(5)" is a reference, a column's number, or an accountant's −5.
  if (!power) return enclosed && parts.errors.length === 0 ? undefined : parts;
  return scaled(parts, Number(power[1]));
}

function scaled(parts: Parts, by: number): Parts {
  const scale = (number: Printed) => ({ ...number, power: (number.power ?? 0) + by });
  return { ...parts, value: scale(parts.value), errors: parts.errors.map(scale) };
}

function readParts(text: string, { mark, stated }: Notation): Parts | string | undefined {
  const read = (number: string): Printed => {
    const power = POWER.exec(number);
    const digits = number.slice(0, power?.index);
    return {
      digits: toNumber(digits, mark, stated),
      decimals: digits.split(mark)[1]?.length ?? 0,
      power: power ? Number(power[1]) : undefined,
    };
  };
  let match;
  if ((match = FORMS.alone.exec(text))) return { value: read(match[1]), errors: [] };
  if ((match = FORMS.symmetric.exec(text))) {
    return { value: read(match[1]), errors: [read(match[2])] };
  }
  if ((match = FORMS.bracketed.exec(text))) {
    const parts = { value: read(match[1]), errors: [read(match[3])] };
    return !match[2] && parts.errors.every(isWhole) ? inLastDigits(parts) : parts;
  }
  if (!(match = FORMS.asymmetric.exec(text))) return undefined;
  const [value, sign, first, otherSign, second] = match.slice(1).filter(Boolean);
  if (sign === otherSign) return undefined;
  const errors = (sign === "-" ? [first, second] : [second, first]).map(read);
  const parts = { value: read(value), errors };
  const { decimals } = parts.value;
  if (decimals === 0 || !errors.every(isWhole)) return parts;
  // Whole errors count last digits in 1.234(+5-6), and units in 12.3 +5 -6.
  const bracketed = text.endsWith(")");
  if (bracketed === decimals > 1) return bracketed ? inLastDigits(parts) : parts;
  return "its errors may count last digits or whole units, so write them with a decimal mark";
}

const isWhole = ({ decimals, power }: Printed): boolean => decimals === 0 && power === undefined;

function inLastDigits({ value, errors }: Parts): Parts {
  const power = (value.power ?? 0) - value.decimals;
  return { value, errors: errors.map((error) => ({ ...error, power })), concise: power !== 0 };
}

/**
 * Without brackets, a power of ten at the end may be the last error's own (1.234 ± 5e-3) or be
 * shared (1.2 ± 0.3 × 10^5). A value and its error are printed to the same digit, which tells.
 */
function settlePower(parts: Parts, text: string): Parts | string {
  const { value, errors } = parts;
  const powered = errors.filter(({ power }) => power !== undefined);
  if (value.power !== undefined || powered.length !== 1 || !POWER.test(text)) return parts;
  const [{ power = 0, decimals, digits }] = powered;
  const bare = errors.map((error) => ({ ...error, power: undefined }));
  const shared = scaled({ value, errors: bare }, power);
  const gap = value.decimals - decimals;
  const [ifShared, ifOwn] = [Math.abs(gap), Math.abs(gap + power)];
  if (power === 0) return parts;
  if (text.includes("×")) {
    if (ifShared < ifOwn && (ifShared <= 1 || power > 0)) return shared;
    if (ifOwn <= 1 && ifOwn < ifShared) return parts;
  } else {
    // A program that prints "%.2f ± %.2e" gives each number its own power.
    const size = valueOf(powered[0]);
    const fits = size >= 0.05 / 10 ** value.decimals && size <= Math.abs(value.digits);
    const printf = digits >= 1 && /[-+]\d\d$/.test(text) && fits;
    if (printf || ifShared > 1 || (ifShared === 1 && (fits || power < 0))) return parts;
  }
  return "its power of ten may apply to the value or only to the error, so write (1.2 ± 0.3)e5 " +
    "or 1.2e0 ± 0.3e5";
}

/** Shifts the exponent in decimal, so that 1.1 × 10^2 is exactly the number 1.1e2. */
function valueOf({ digits, power }: Printed): number {
  if (!power) return digits;
  const [mantissa, exponent] = digits.toExponential().split("e");
  return Number(`${mantissa}e${Number(exponent) + power}`);
}

function adviceOnForm(text: string): string | undefined {
  if (!/^[(<>]?[-+]?[\d.,]+ ?(?:±|\^[-+])/.test(text)) return undefined;
  if (/%\)?$/.test(text)) {
    return "the % may be the unit or make the error relative, so give the error a column of its own";
  }
  if (text.split(/±|(?<!10)\^\+/).length > 2) {
    return "it has several errors, so combine them or give each a column of its own";
  }
  return "a value and its error are written as 1.2 ± 0.3, with any unit in the header";
}
