/** How plain text is read: as a number, a boolean, or a missing value. */

const PLAIN = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?$/;
const MAY_BE_NUMBER = /^[^:A-Za-z]+(?:[dDeE][^:A-Za-z]+)?$|inf/i;
/** A date, or a row that is split at the wrong delimiter. */
const SEVERAL = /\d-\d+-|\.\d*,-?\d*\./;
const MISSING =
  /^(?:|[-−–—]+|\.|[.·] ?[.·] ?[.·]|[…⋯]|#?n\/a|na|<na>|[-+]?nan|null|none|\\nodata|\\?[cl]dots|(?:sdot ?){3})$/i;
const GROUPED = {
  ".": /^[-+]?[1-9]\d{0,2}(?:[,'’\s]\d{3})+(?:\.\d+)?$/,
  ",": /^[-+]?[1-9]\d{0,2}(?:[.'’\s]\d{3})+(?:,\d+)?$/,
};
/** 1,234 and 1.234 are each a thousand and more in one country, and a little over 1 in another. */
const EITHER_WAY = /^[-+−–]?[1-9]\d{0,2}[.,]\d{3}$/;

/** The character between a number's whole part and its fraction. */
export type DecimalMark = "." | ",";

const mayBeNumber = (cell: string): boolean =>
  cell.length <= 400 && MAY_BE_NUMBER.test(cell) && !SEVERAL.test(cell);

/** Whether the cell is one of the usual ways to write "no value". */
export const isMissing = (cell: string): boolean => MISSING.test(cell);

/**
 * The cell's value, or NaN. Unless the user has `stated` the mark, digits in groups of three count
 * only in a number that also shows its decimal mark.
 */
export function toNumber(cell: string, mark: DecimalMark = ".", stated = false): number {
  if (mark === "." && PLAIN.test(cell)) return Number(cell);
  if (!mayBeNumber(cell)) return NaN;
  let text = cell.replace(/[−–‐‑﹣－]/g, "-");
  if (/^[-+]?inf(?:inity)?$/i.test(text)) return text[0] === "-" ? -Infinity : Infinity;
  if ((stated || text.includes(mark)) && GROUPED[mark].test(text)) {
    text = text.replace(mark === "." ? /[,'’\s]/g : /[.'’\s]/g, "");
  }
  if (mark === ",") text = text.includes(".") ? "" : text.replace(",", ".");
  // Fortran writes D for E, and drops the letter to make room for a third digit of the exponent.
  text = text.replace(/[dD]/, "e").replace(/^([-+]?\d?\.\d{3,})([-+][123]\d\d)$/, "$1e$2");
  return PLAIN.test(text) ? Number(text) : NaN;
}

/** Whether the cell is a number with one decimal mark or the other. */
export function isNumber(cell: string): boolean {
  if (PLAIN.test(cell)) return true;
  if (!mayBeNumber(cell)) return false;
  return !Number.isNaN(toNumber(cell, ".", true)) || !Number.isNaN(toNumber(cell, ",", true));
}

/** Whether the cell is a number that shows `mark` to be the decimal mark. */
export function provesMark(cell: string, mark: DecimalMark): boolean {
  return cell.includes(mark) && !EITHER_WAY.test(cell) && !Number.isNaN(toNumber(cell, mark));
}

/** 1 or 0 for a word that means true or false, else NaN. */
export function toBoolean(cell: string): number {
  return /^(?:true|t|yes|y)$/i.test(cell) ? 1 : /^(?:false|f|no|n)$/i.test(cell) ? 0 : NaN;
}
