/** A header of several lines: which lines belong to it, and the name that it gives each column. */
import type { Field } from "./grid.ts";
import type { Line } from "./header.ts";
import { isMissing } from "./numbers.ts";
import { findQualifier, isBracketed, looksLikeUnits } from "./wording.ts";

/** Words that mean nothing without the name above them, or the column before them. */
const VALUE = /^val(?:ues?)?\.?$/i;
const ERROR =
  /^(?:±? ?\d? ?(?:err(?:ors?)?\.?|unc\w*\.?|σ|sigma|s\.?[de]\.?|std)|[±+-]|\+\/?-|\ds|low(?:er)?|up(?:per)?|high|min|max)(?: ?[([%].*)?$/i;

const isQualifier = (cell: string): boolean => findQualifier(cell) === cell.replace(/^± ?/, "");

/** Whether the last of these lines needs those above it, which could otherwise be titles. */
export function belongTogether(lines: Line[], numeric: number[]): boolean {
  const [{ cells }, uppers] = [lines.at(-1)!, lines.slice(0, -1)];
  const given = cells.filter((cell) => cell !== "");
  // pandas leaves the name of its index blank.
  const lacksName = (cell: string, j: number) =>
    cell === "" && (j > 0 || numeric[0] !== 0) && uppers.some((upper) => upper.cells[j]);
  const above = (j: number) =>
    uppers.map((upper) => upper.cells.slice(0, j + 1).findLast(Boolean)).join();
  const isToldApart = (cell: string, j: number) =>
    cell !== "" && above(cells.indexOf(cell)) !== above(j);
  const qualifies = (cell: string) => isBracketed(cell) || findQualifier(cell) !== undefined;
  return cells.some(lacksName) || cells.some(isToldApart) ||
    given.some((cell) => isBracketed(cell) || isQualifier(cell)) ||
    uppers.at(-1)!.cells.some(qualifies);
}

/** What stands above one column: its own words, those that it shares with others, and units. */
interface Stack {
  own: string[];
  shared: string[];
  units: string[];
}

/** The columns that lines of names describe. Each line has one cell for each column. */
export function mergeHeading(lines: Line[], units: string[] = []): Field[] {
  const unitOf = (parts: (string | undefined)[]) =>
    parts.map((part) => part?.replace(/^[[(](.*)[\])]$|^\d*[NS]$/, "$1")).filter(Boolean)
      .join(", ");
  const isPlain = lines.length === 1 && !lines[0].spans?.some((span) => span > 1);
  if (isPlain) return lines[0].cells.map((name, j) => ({ name, unit: unitOf([units[j]]) }));

  const stacks = toStacks(lines);
  const own = stacks.map(({ own }) => own.join(" "));
  const fields: Field[] = [];
  stacks.forEach(({ shared, units: written }, j) => {
    const titles = shared.map((title) => title.replace(/\s+[[(].*[\])]$/, ""));
    const repeated = own.indexOf(own[j]) !== own.lastIndexOf(own[j]);
    let name = own[j];
    // An error belongs to the last value before it, unless that is under another title.
    const before = own.findLastIndex((other, k) => k < j && !ERROR.test(other));
    const isBeside = before >= 0 && stacks[before].shared.join() === shared.join();
    const owner = isBeside && ERROR.test(name) ? fields[before].name : undefined;
    if (titles.length > 0 && owner === own[before] && owner) name = `${owner} ${name}`;
    else if (titles.length > 0 && (name === "" || VALUE.test(name))) name = titles.join(" ");
    else if (titles.length > 0 && (repeated || ERROR.test(name))) {
      name = [...titles, name].join(" ");
    } else if (ERROR.test(name) && repeated && before >= 0) name = `${fields[before].name} ${name}`;
    const inherited = shared.map((title) =>
      /\s([[(].*[\])])$/.exec(title)?.[1] ?? findQualifier(title)
    );
    fields.push({
      name,
      unit: unitOf([...inherited, ...written, units[j]]),
      description: shared.length > 0 ? [...shared, own[j]].join(" ") : undefined,
    });
  });
  const seen = new Map<string, number>();
  return fields.map((field) => {
    const count = (seen.get(field.name) ?? 0) + 1;
    seen.set(field.name, count);
    return count > 1 && field.name ? { ...field, name: `${field.name}_${count}` } : field;
  });
}

function toStacks(lines: Line[]): Stack[] {
  const stacks = lines[0].cells.map((): Stack => ({ own: [], shared: [], units: [] }));
  lines.forEach((line, i) => {
    const { cells } = line;
    const named = cells.every((cell, j) => cell === "" || stacks[j].own.length > 0);
    const unitsLine = named && looksLikeUnits(cells.map((cell) => isQualifier(cell) ? "%" : cell));
    cells.forEach((cell, j) => {
      if (cell === "" || (i > 0 && stacks[j].own.length > 0 && isMissing(cell))) return;
      const hasName = lines.some(({ cells }) => cells[j] && !isBracketed(cells[j])) ||
        stacks[j].shared.length > 0;
      const isAbove = lines.slice(i + 1).some(({ cells }) => cells[j]);
      const isUnit = unitsLine || (hasName && isBracketed(cell)) ||
        (isQualifier(cell) && (isAbove || stacks[j].own.length > 0));
      const span = line.spans?.[j] ?? (isUnit ? 1 : impliedSpan(lines, i, j));
      const part = isUnit ? "units" : span > 1 ? "shared" : "own";
      for (const stack of stacks.slice(j, j + span)) stack[part].push(cell);
    });
  });
  return stacks;
}

/** In text, a title over several columns is written above the first of them. */
function impliedSpan(lines: Line[], i: number, j: number): number {
  const isNamedBelow = (k: number) =>
    lines.slice(i + 1).some(({ cells }) => cells[k] && !isBracketed(cells[k]));
  let span = 1;
  while (isNamedBelow(j) && lines[i].cells[j + span] === "" && isNamedBelow(j + span)) span++;
  return span;
}
