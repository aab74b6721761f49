import { isMissing } from "./numbers.ts";

const SYMBOL = "[fpnuµμmcdkMGT]?(?:m|s|g|K|Hz|Jy|pc|eV|W|V|A|J|N|Pa|yr|mol|L|l|T|G|Ω|as|bar|rad)";
const WORD = "mag|dex|deg|degrees?|arcsec|arcmin|erg|au|AU|Å|Angstroms?|[MLR]_?(?:sun|sol|☉|⊙)|" +
  "sol(?:Mass|Lum|Rad)|h|hr|hours?|min|sec|seconds?|d|days?|years?|met(?:er|re)s?|ppm|ppb|" +
  "counts?|%|‰|°[CF]?|[Uu]nits?|unitless|a\\.u\\.|Ma|Ga|ka";
const UNIT = new RegExp(`^(?:${SYMBOL}|${WORD})(?:[-^*]*\\d|[²³])?$`, "u");
/** The second line of an RDB table: N for a number and S for a string, after an optional width. */
const RDB_TYPE = /^\d*[NS]$/;

function isUnit(cell: string): boolean {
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
