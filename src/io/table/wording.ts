import { isMissing } from "./numbers.ts";

const SYMBOL = "[fpnuµμmcdkMGT]?(?:m|s|g|K|Hz|Jy|pc|eV|W|V|A|J|N|Pa|yr|mol|L|l|T|G|Ω|as|bar|rad)";
const WORD = "mag|dex|deg|degrees?|arcsec|arcmin|erg|au|AU|Å|Angstroms?|[MLR]_?(?:sun|sol|☉|⊙)|" +
  "sol(?:Mass|Lum|Rad)|h|hr|hours?|min|sec|seconds?|d|days?|years?|met(?:er|re)s?|ppm|ppb|" +
  "counts?|%|‰|°[CF]?|[Uu]nits?|unitless|a\\.u\\.|Ma|Ga|ka";
const UNIT = new RegExp(`^(?:${SYMBOL}|${WORD})(?:[-^*]*\\d|[²³])?$`, "u");
/** The second line of an RDB table: N for a number and S for a string, after an optional width. */
const RDB_TYPE = /^\d*[NS]$/;

const QUALIFIER =
  /(?<![\w.])(?:[1-5] ?-?(?:σ|sigma|[Ss]\.?[DEde]\b\.?)|[12]s\b|(?:68|9\d)(?:\.\d+)? ?%(?: ?(?:C\.?[IL]\.?|conf\w*))?)(?: ?(?:%|abs|rel))?/;

/** Whether the text is a unit that tables often have, or is in brackets as a unit is. */
export function isUnit(cell: string): boolean {
  if (/^\[.*\]$|^\(.*\)$/.test(cell) || RDB_TYPE.test(cell) || UNIT.test(cell)) return true;
  const parts = cell.split(/[/\s.·]+/);
  return parts.length > 1 && parts.every((part) => UNIT.test(part) || /^[-+\d^e]+$/.test(part));
}

/** Whether most of these cells name units, so that the line above them has the columns' names. */
export function looksLikeUnits(cells: string[]): boolean {
  const given = cells.filter((cell) => !isMissing(cell) && cell !== "1");
  const units = given.filter(isUnit).length;
  const repeats = new Set(given).size < given.length;
  const words = given.every((cell) => /^[^\d<>+-]|\p{L}{2}|^\d*[NS]$/u.test(cell));
  return words && units > 0 && (2 * units > given.length || repeats);
}

/** Whether the words of a comment read as a sentence rather than as column names. */
export function looksLikeProse(words: string[]): boolean {
  if (words.some((word) => /^(?:the|of|by|from|with|and|for|is|are|this)$|[:.]$/i.test(word))) {
    return true;
  }
  const [first, ...rest] = words;
  return /^[A-Z][a-z]*$/.test(first) && rest.every((word) => /^[a-z]{3,}$/.test(word));
}

/** Whether the whole cell is in one pair of brackets, as a unit below a name is. */
export const isBracketed = (cell: string): boolean =>
  /^\((?:[^()]|\([^()]*\))*\)$|^\[(?:[^[\]]|\[[^[\]]*\])*\]$/.test(cell);

/** The words in some text that say how wide its error bars are, such as "2σ" or "95% CI". */
export function findQualifier(text: string): string | undefined {
  return QUALIFIER.exec(text)?.[0].trim();
}

/** Whether the text says that error bars are of some width other than one standard deviation. */
export function speaksOfWideErrors(text: string): boolean {
  return /\b(?:[2-5]|two|three)[ -]?(?:σ|sigma|S[ED]\b|standard (?:dev|err))/i.test(text) ||
    /\b9\d(?:\.\d+)? ?(?:%|per ?cent) ?(?:C\.?[IL]\b|conf|cred|err|unc|level|interval)/i.test(text);
}

/** Whether the cells number the columns, as journals do below the names: (1), (2), (3). */
export function isNumbering(cells: string[]): boolean {
  const numbers = cells.filter((cell) => cell !== "")
    .map((cell) => Number(/^(?:Col\.? ?)?[([](\d+)[)\]]$/i.exec(cell)?.[1]));
  return numbers.length > 1 && numbers[0] <= 2 &&
    numbers.every((number, j) => j === 0 || number > numbers[j - 1]);
}

/** Whether the line opens as a journal's title does. */
export const isTableTitle = (text: string): boolean =>
  /^[\s"]*(?:Table|TABLE|Tab\.)\s+(?:[A-Z]?\.?\d|[IVX]+\b)/.test(text);

/** Whether the text opens as the notes below a table do: "Note.", "References:", "^a", "*". */
export function opensNote(text: string): boolean {
  return /^[\s"]*(?:(?:(?:foot)?notes?|references?|refs?|sources?|comments?|abbreviations)\s*(?:[.:—–]|-+\s|\(\w\)|$)|\$?\{?\}?\^\{?\w|[*†‡§ᵃᵇᶜᵈᵉᶠ])/i
    .test(text);
}

/** Whether a lone number beside the columns may be the error, or the correlation, of every row. */
export const namesError = (name: string): boolean =>
  /err|unc(?!t)|sig(?!n)|std|^e_|^[ds][xy]$|^rho$/i.test(name);
