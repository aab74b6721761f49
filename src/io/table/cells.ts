/** What one cell of text holds, whichever decimal mark its table turns out to have. */
import { toMeasurement, UNSETTLED } from "./measurement.ts";
import { isMissing, isNumber } from "./numbers.ts";

export { toNumber } from "./numbers.ts";

/** Whether the cell is a number, alone or with errors, a limit sign or a mark. */
export function isQuantity(cell: string): boolean {
  return isNumber(cell) || (/\d/.test(cell) && toMeasurement(cell, { mark: "." }) !== undefined);
}

/** Damaged numbers ("1.2kg") belong to rows as quantities do, never to a header. */
export function isValue(cell: string): boolean {
  if (isNumber(cell)) return true;
  if (!/\d/.test(cell)) return false;
  return /^[<>~≤≥$€£]?\s*[-+−]?(?:\d*[.,]\d|\d[^\p{L}]*$)/u.test(cell) || isQuantity(cell);
}

/** The first test spares plain names the second, which takes a millisecond to compile. */
export const hasLetter = (cell: string): boolean => /[A-Za-z]/.test(cell) || /\p{L}/u.test(cell);

/** Whether the cell could be a name or a unit. */
export const isWord = (cell: string): boolean => !isMissing(cell) && !isValue(cell);

/** Whether this is several cells that the wrong delimiter has left as one. */
export function isRun(cell: string): boolean {
  const parts = cell.split(/\s+/);
  return parts.length > 1 && parts.every((part) => isNumber(part) || isMissing(part)) &&
    !isMissing(cell);
}

/** What to do about a cell that was needed as a number and is not one. */
export function adviceFor(cell: string): string {
  const read = toMeasurement(cell, { mark: "." });
  if (typeof read === "string") return read;
  if (read || isNumber(cell)) return UNSETTLED;
  return "correct it, leave the row out with --where, or declare it with --missing";
}
